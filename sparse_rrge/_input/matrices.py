"""The door for matrices: whatever the caller passes becomes a checked copy in double precision."""

from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp

from sparse_rrge._formats import checked_copy
from sparse_rrge._memory import require_memory

# The kernels and splu index with 32 bits, and a few slots are kept for updates.
MOST = 2**31 - 2**16
# What the method keeps for each row and column, however few entries there are.
BYTES_PER_LINE = 120


class Checked(NamedTuple):
    """Finite doubles: an ndarray that may be the caller's, or a canonical CSC or CSR copy."""

    array: Any
    precision: float  # the eps of the caller's type, if that is coarser than double's; else 0


def check_matrix(A: Any, name: str = "A") -> Checked:
    if _is_sparse_frame(A):
        A = A.sparse.to_coo()
    if not sp.issparse(A):
        array, precision = check_array(A, name)
        _check_shape(array.shape, name)
        return Checked(array, precision)
    _check_shape(A.shape, name)
    dtype = _working_type(A.dtype, name)
    copy = checked_copy(A, dtype, name)
    copy.sum_duplicates()
    if A.dtype == bool:
        np.minimum(copy.data, 1, out=copy.data)  # True + True is True
    if not np.isfinite(copy.data).all():
        entries = copy.tocoo()
        first = np.flatnonzero(~np.isfinite(entries.data))[0]
        position = entries.row[first], entries.col[first]
        raise ValueError(_not_finite(name, entries.data[first], position))
    if not copy.data.all():
        copy.eliminate_zeros()
    check_entries(copy.nnz, name)
    return Checked(copy, precision_of(A))


def as_csc(A: Any, name: str = "A") -> sp.csc_array:
    """A checked copy with sorted indices and neither duplicates nor zeros."""
    return sp.csc_array(check_matrix(A, name).array)


def check_array(values: Any, name: str) -> Checked:
    """A dense array of any dimension."""
    if np.ma.is_masked(values):
        raise ValueError(f"{name} has masked entries; fill them first")
    try:
        array = np.asarray(values)
    except ValueError:
        raise ValueError(f"{name} is ragged: its rows differ in length") from None
    precision = precision_of(values if _is_frame(values) else array)
    if array.dtype == object:
        array = _numbers(array, name, type(values).__name__)
    with np.errstate(over="ignore"):
        array = array.astype(_working_type(array.dtype, name), copy=False)
    if not np.isfinite(array).all():
        position = tuple(np.argwhere(~np.isfinite(array))[0])
        raise ValueError(_not_finite(name, array[position], position))
    return Checked(array, precision)


def precision_of(values: Any) -> float:
    """The eps of an array's type, or a DataFrame's coarsest, if coarser than double's; else 0."""
    dtypes = values.dtypes if _is_frame(values) else [getattr(values, "dtype", None)]
    return max(map(_precision, dtypes), default=0.0)


def check_entries(count: int, name: str) -> None:
    if count > MOST:
        raise ValueError(f"{name} has {count} nonzeros; the most that can be indexed is {MOST}")


def _check_shape(shape: tuple[int, ...], name: str) -> None:
    if len(shape) != 2:
        raise ValueError(f"{name} must have 2 dimensions, not {len(shape)} (shape {shape})")
    m, n = map(int, shape)
    if m + n > MOST:
        raise ValueError(f"{name} is {m} x {n}; rows and columns may number {MOST} together")
    require_memory(BYTES_PER_LINE * (m + n), f"a {m} x {n} matrix")


def _is_frame(A: Any) -> bool:
    return hasattr(A, "columns") and hasattr(A, "dtypes")


def _is_sparse_frame(A: Any) -> bool:
    """Whether A is a DataFrame of sparse columns that leave out zeros."""
    if not (_is_frame(A) and len(A.columns)):
        return False
    fills = [getattr(dtype, "fill_value", None) for dtype in A.dtypes]
    return all(isinstance(fill, int | float | np.number) and fill == 0 for fill in fills)


def _working_type(dtype: np.dtype, name: str) -> type:
    if dtype.kind not in "biufc":
        held = "text" if dtype.kind in "SUT" else f"values of type {dtype}"
        raise TypeError(f"{name} must hold numbers, not {held}")
    return complex if dtype.kind == "c" else float


def _precision(dtype: Any) -> float:
    dtype = getattr(dtype, "numpy_dtype", getattr(dtype, "subtype", dtype))  # pandas's own types
    if not (isinstance(dtype, np.dtype) and dtype.kind in "fc"):
        return 0.0
    eps = float(np.finfo(dtype).eps)
    return eps if eps > np.finfo(float).eps else 0.0


def _numbers(array: np.ndarray, name: str, given: str) -> np.ndarray:
    """An array of Python objects as real or complex numbers. Text is never parsed."""
    if array.ndim == 0:
        raise TypeError(f"{name} must be an array of numbers, not {given}")
    numbers = np.empty(array.shape, complex)
    for position, value in np.ndenumerate(array):
        try:
            if isinstance(value, str | bytes):
                raise TypeError
            numbers[position] = complex(value)
        except (TypeError, ValueError, OverflowError):
            where = ", ".join(map(str, position))
            raise TypeError(
                f"{name} must hold numbers within the range of a float, but {name}[{where}] is "
                f"{value!r:.40}"
            ) from None
    return numbers if numbers.imag.any() else numbers.real


def _not_finite(name: str, value: complex, position: tuple[Any, ...]) -> str:
    kind = "NaN" if np.isnan(value) else "infinite"
    return f"{name}[{', '.join(map(str, position))}] is {kind}; every entry must be finite"
