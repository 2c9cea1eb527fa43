"""Checks of the arguments."""

from numbers import Real
from typing import Any

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray


def dense_copy(A: Any) -> NDArray[Any]:
    """Return a copy of A in double precision."""
    array = A.toarray() if sp.issparse(A) else np.asarray(A)
    if array.dtype.kind not in "biufc":
        raise TypeError(f"A must hold numbers, not values of type {array.dtype}")
    if array.ndim != 2:
        raise ValueError(f"A must have 2 dimensions, not {array.ndim}")
    if not np.isfinite(array).all():
        i, j = np.argwhere(~np.isfinite(array))[0]
        raise ValueError(f"A[{i}, {j}] is {array[i, j]}; every entry must be finite")
    return array.astype(complex if array.dtype.kind == "c" else float)


def check_number(name: str, value: object, least: int) -> None:
    if not isinstance(value, Real):
        raise TypeError(f"{name} must be a real number, not {value!r}")
    if not least <= float(value) < np.inf:
        raise ValueError(f"{name} must be finite and at least {least}, not {value}")
