"""Version 4, for which SciPy's reader is plain Python."""

import io
import warnings
from functools import partial
from typing import Any

import numpy as np
import scipy.io
import scipy.sparse as sp

from .._arrays import AS_ARRAY, from_dense, from_entries
from .._errors import FileError, decoding
from .variables import Variable


def variables(data: bytes) -> dict[str, Variable]:
    """The numeric arrays, by name."""
    if 0 not in data[:4]:
        raise FileError("this is not a binary MATLAB file; save it with save('-v7', ...)")
    with decoding("MATLAB file"), warnings.catch_warnings():
        warnings.simplefilter("error", UserWarning)  # SciPy only warns of a wrong byte order
        with np.errstate(all="raise"):
            loaded = scipy.io.loadmat(io.BytesIO(data), **AS_ARRAY)
    return {
        name: Variable(array.shape, partial(_matrix, array))
        for name, array in loaded.items()
        if name and getattr(array, "dtype", np.dtype("U")).kind != "U"
    }


def _matrix(array: Any) -> sp.csc_array:
    if not sp.issparse(array):
        return from_dense(array)
    entries = array.tocoo()
    return from_entries(entries.shape, entries.row, entries.col, entries.data)
