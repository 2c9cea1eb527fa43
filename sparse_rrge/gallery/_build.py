"""What all families share: checking a size, and putting entries together."""

from numbers import Integral
from typing import Any

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

# Random weights differ enough to rule out cancellation, and too little to act as a bad scaling.
WEIGHTS = (0.5, 2.0)


def check_count(name: str, value: int, least: int = 1) -> int:
    """Return `value` as a Python integer, or say why it is no valid count."""
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise TypeError(f"{name} must be an integer, not {value!r}")
    if value < least:
        raise ValueError(f"{name} must be at least {least}, not {value}")
    return int(value)


def assemble(
    values: NDArray[Any], rows: NDArray[Any], cols: NDArray[Any], shape: tuple[int, int]
) -> sp.csc_array:
    return canonical(sp.coo_array((values, (rows, cols)), shape=shape))


def canonical(matrix: Any) -> sp.csc_array:
    """Convert to sorted CSC without zeros, with the 32-bit indices that much of SciPy needs."""
    A = sp.csc_array(matrix)
    A.sum_duplicates()
    A.eliminate_zeros()
    if max(A.nnz, *A.shape) <= np.iinfo(np.int32).max:
        A.indices = A.indices.astype(np.int32, copy=False)
        A.indptr = A.indptr.astype(np.int32, copy=False)
    return A
