"""Write a .mat file."""

import io

import numpy as np
import scipy.io
import scipy.sparse as sp

from .._errors import FileError


def write_mat(matrix: sp.csc_array) -> bytes:
    """The sparse variable A, in double precision, which every version of MATLAB reads."""
    buffer = io.BytesIO()
    double = sp.csc_matrix(matrix, dtype=np.result_type(matrix.dtype, np.float64))
    try:
        scipy.io.savemat(buffer, {"A": double}, do_compression=True)
    except (scipy.io.matlab.MatWriteError, OverflowError):
        raise FileError("the matrix is too large for a .mat file; write .npz or .mtx") from None
    return buffer.getvalue()
