"""Whatever the caller passes as a matrix becomes a checked copy in double precision."""

import os
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp

from sparse_rrge._input import containers, frames
from sparse_rrge._input.formats import checked_copy, checked_dense, clean_copy
from sparse_rrge._input.labels import Lines, entry_name
from sparse_rrge._input.numbers import from_objects, precision, working_type
from sparse_rrge._memory import require_memory

# The kernels and splu index with 32 bits, and a few slots are kept for updates.
MOST = 2**31 - 2**16
# What the method keeps for each row and column, however few entries there are.
BYTES_PER_LINE = 120
# The types whose repeated entries add up as doubles do.
REAL_TYPES = np.typecodes["AllInteger"] + "fd"


class Checked(NamedTuple):
    """Finite doubles: an ndarray that may be the caller's, or a canonical CSC or CSR copy."""

    array: Any
    precision: float  # the eps of the caller's coarsest type, if coarser than double's; else 0
    lines: tuple[Lines, Lines]  # the rows and the columns
    precisions: np.ndarray | None = None  # that of each column, if they differ


def check_matrix(
    A: Any, name: str = "A", dense_cells: int = 0, origin: tuple[int, int] = (0, 0)
) -> Checked:
    """A sparse matrix of up to `dense_cells` cells may come back as an ndarray.

    If A is a block of a larger matrix, `origin` is where it lies there.
    """
    sparse = type(A) is not np.ndarray
    if sparse and not sp.issparse(A):
        return _check_container(A, name, containers.labels_of(A), origin)
    lines = _lines(A.shape, name, (None, None), origin)
    small = sparse and 0 < lines[0].size * lines[1].size <= dense_cells
    if sparse and (array := clean_copy(A, small)) is not None:
        check_entries(0 if small else len(array.data), name)
        return Checked(array, 0.0, lines)
    array = checked_dense(A, name) if small and A.dtype.char in REAL_TYPES else A
    return Checked(_check_numbers(array, name, lines), precision(A.dtype), lines)


def as_csc(A: Any, name: str = "A") -> sp.csc_array:
    """A checked copy with sorted indices and neither duplicates nor zeros."""
    return sp.csc_array(check_matrix(A, name).array)


def check_array(values: Any, name: str) -> np.ndarray:
    """A dense array of finite doubles, of any dimension. It may be the caller's."""
    if any(containers.is_instance(values, module, "Series") for module in ("pandas", "polars")):
        return check_array(values.to_frame(), name)[:, 0]
    if containers.is_dask(values):
        require_memory(values.nbytes, f"computing {name}")
        values = values.compute()
    if containers.is_pydata(values):
        values = values.todense()
    if sp.issparse(values) and values.ndim != 2:
        values = values.toarray()
    if sp.issparse(values) or containers.labels_of(values)[1] is not None:
        array = check_matrix(values, name).array
        return array.toarray() if sp.issparse(array) else array
    return _check_numbers(_as_ndarray(values, name), name, ())


def precision_of(values: Any) -> float:
    """The eps of an array's type, or a DataFrame's coarsest, if coarser than double's; else 0."""
    if containers.is_labelled(values):
        return precision_of(values.matrix)
    by_columns = hasattr(values, "columns") and hasattr(values, "dtypes")
    dtypes = set(values.dtypes) if by_columns else [getattr(values, "dtype", None)]
    return max(map(precision, dtypes), default=0.0)


def check_entries(count: int, name: str) -> None:
    if count > MOST:
        raise ValueError(f"{name} has {count} nonzeros; the most that can be indexed is {MOST}")


def _check_container(
    A: Any, name: str, labels: tuple[Any, Any], origin: tuple[int, int]
) -> Checked:
    if containers.is_labelled(A):
        A = A.matrix
    if containers.is_dask(A):
        from sparse_rrge._input.chunks import computed

        whole = computed(A, name)
        return whole._replace(lines=_lines(whole.array.shape, name, labels))
    if containers.is_frame(A):
        lines = _lines(A.shape, name, labels, origin)
        with np.errstate(over="ignore"):
            array = _check_numbers(frames.convert(A, name, lines), name, lines, "missing or NaN")
        dtypes = list(A.dtypes)
        known = {dtype: precision(dtype) for dtype in set(dtypes)}
        mixed = len(set(known.values())) > 1
        each = np.array([known[dtype] for dtype in dtypes]) if mixed else None
        return Checked(array, max(known.values(), default=0.0), lines, each)
    if containers.is_instance(A, "polars", "LazyFrame"):
        raise TypeError(f"{name} is a LazyFrame; pass {name}.collect()")
    if isinstance(A, str | os.PathLike):
        raise TypeError(
            f"{name} must hold numbers, not text; sparse_rrge.io.read_labelled reads a file"
        )
    if containers.is_pydata(A):
        A = _from_pydata(A, name)
    array = A if sp.issparse(A) else _as_ndarray(A, name)
    lines = _lines(array.shape, name, labels, origin)
    coarsest = max(precision_of(A), precision(array.dtype))
    return Checked(_check_numbers(array, name, lines), coarsest, lines)


def _from_pydata(A: Any, name: str) -> Any:
    _lines(A.shape, name, (None, None))
    if A.fill_value != 0:
        require_memory(A.size * A.dtype.itemsize, f"{name}, whose fill value is not zero,")
        return A.todense()
    return (A if hasattr(A, "to_scipy_sparse") else A.asformat("coo")).to_scipy_sparse()


def _as_ndarray(values: Any, name: str) -> np.ndarray:
    if np.ma.is_masked(values):
        raise ValueError(f"{name} has masked entries; fill them first")
    try:
        array = np.asarray(values)
    except ValueError:
        raise ValueError(f"{name} is ragged: its rows differ in length") from None
    if array.dtype != object:
        working_type(array.dtype, name)
    elif array.ndim == 0:
        raise TypeError(f"{name} must be an array of numbers, not {type(values).__name__}")
    return array


def _lines(
    shape: tuple[int, ...], name: str, labels: tuple[Any, Any], origin: tuple[int, int] = (0, 0)
) -> tuple[Lines, Lines]:
    if len(shape) != 2:
        raise ValueError(f"{name} must have 2 dimensions, not {len(shape)} (shape {shape})")
    m, n = int(shape[0]), int(shape[1])
    if m + n > MOST:
        raise ValueError(f"{name} is {m} x {n}; rows and columns may number {MOST} together")
    require_memory(BYTES_PER_LINE * (m + n), f"a {m} x {n} matrix")
    lines = Lines("row", m, labels[0], origin[0]), Lines("column", n, labels[1], origin[1])
    for side in lines:
        if side.labels is not None and len(side.labels) != side.size:
            raise ValueError(f"{name} has {side.size} {side.noun}s, but {len(side.labels)} labels")
    return lines


def _check_numbers(A: Any, name: str, lines: tuple[Lines, ...], nan: str = "NaN") -> Any:
    """Finite doubles, from an ndarray or any of SciPy's formats."""
    if isinstance(A, np.ndarray):
        if A.dtype != float:
            if A.dtype == object:
                A = from_objects(A, name, lambda position: entry_name(name, position, lines))
            with np.errstate(over="ignore"):
                A = A.astype(working_type(A.dtype, name), copy=False)
        if np.isfinite(A).all():
            return A
        position = tuple(np.argwhere(~np.isfinite(A))[0])
        value = A[position]
    else:
        copy = checked_copy(A, working_type(A.dtype, name), name)
        copy.sum_duplicates()
        if A.dtype == bool:
            np.minimum(copy.data, 1, out=copy.data)  # True + True is True
        if np.isfinite(copy.data).all():
            if not copy.data.all():
                copy.eliminate_zeros()
            check_entries(len(copy.data), name)
            return copy
        entries = copy.tocoo()
        first = np.flatnonzero(~np.isfinite(entries.data))[0]
        position, value = (entries.row[first], entries.col[first]), entries.data[first]
    kind = nan if np.isnan(value) else "infinite"
    raise ValueError(f"{entry_name(name, position, lines)} is {kind}; every entry must be finite")
