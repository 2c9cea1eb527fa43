"""Copies of SciPy's sparse formats, made only after their index arrays have been checked.

SciPy's own conversions trust those arrays, and crash if a caller has edited them wrongly.
"""

from copy import copy
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp

from sparse_rrge._kernels import structure


class Arrays(NamedTuple):
    data: np.ndarray
    indices: np.ndarray
    indptr: np.ndarray


def clean_copy(A: Any, dense: bool) -> Any:
    """The usual case in one pass: CSC or CSR doubles that need no mending. Otherwise None."""
    if A.format not in ("csc", "csr"):
        return None
    (length, count), by_rows = A.shape[:: 1 if A.format == "csc" else -1], A.format == "csr"
    data, indices, indptr = map(np.asarray, (A.data, A.indices, A.indptr))
    if not (
        data.dtype in (float, complex)
        and indices.dtype == indptr.dtype == np.intc
        and data.ndim == indices.ndim == 1
        and indptr.shape == (count + 1,)
        and structure.is_clean(
            *(arrays := Arrays(data.copy(), indices.copy(), indptr.copy())), length
        )
    ):
        return None
    if not dense and type(A) is (kind := sp.csr_array if by_rows else sp.csc_array):
        clone = copy(A)  # a constructor would check it all again
        clone.data, clone.indices, clone.indptr = arrays
        return clone
    if not dense:
        return kind(tuple(arrays), shape=A.shape)
    array = np.zeros((length, count), arrays.data.dtype, order="F")
    if len(arrays.data):
        structure.fill(arrays, array)
    return array.T if by_rows else np.ascontiguousarray(array)


def checked_copy(A: Any, dtype: type, name: str) -> Any:
    """A as a CSC or CSR array of `dtype` that shares nothing with it."""
    with np.errstate(over="ignore"):
        if A.format in ("csc", "csr"):
            indices, indptr = _compressed(A, A.shape[:: 1 if A.format == "csr" else -1], 1, name)
            kind = sp.csc_array if A.format == "csc" else sp.csr_array
            data = A.data[: len(indices)].astype(dtype)
            width = np.intc if len(data) < 2**31 else np.int64
            return kind((data, indices.astype(width), indptr.astype(width)), shape=A.shape)
        rows, cols, values = _triplets(A, name)
        return sp.csc_array((np.array(values, dtype), (rows, cols)), shape=A.shape)


def checked_dense(A: Any, name: str) -> np.ndarray:
    """A small real matrix as an ndarray. Making a SciPy array would cost more than all of this."""
    (m, n), by_rows = A.shape, A.format == "csr"
    if A.format in ("csc", "csr"):
        minor, indptr = _compressed(A, (m, n) if by_rows else (n, m), 1, name)
        major = np.arange(len(indptr) - 1).repeat((indptr[1:] - indptr[:-1]).astype(np.intp))
        (rows, cols), values = (major, minor) if by_rows else (minor, major), A.data[: len(minor)]
    else:
        rows, cols, values = _triplets(A, name)
    cells = rows.astype(np.intp) * n + cols.astype(np.intp)
    return np.bincount(cells, values, m * n).reshape(m, n)


def _triplets(A: Any, name: str) -> tuple[np.ndarray, np.ndarray, Any]:
    rows, cols, values = TRIPLETS[A.format](A, name)
    if not (np.shape(rows) == np.shape(cols) == np.shape(values) and np.ndim(values) == 1):
        raise ValueError(f"{name} is malformed: its indices and values differ in number")
    return _indices(rows, A.shape[0], name), _indices(cols, A.shape[1], name), values


def _indices(indices: Any, size: int, name: str) -> np.ndarray:
    indices = np.asarray(indices)
    if indices.size == 0:
        return np.zeros(0, np.intc)
    if indices.ndim != 1 or indices.dtype.kind not in "iu":
        raise ValueError(f"{name} is malformed: its indices are not a vector of integers")
    for index in (indices[indices.argmin()], indices[indices.argmax()]):
        if not 0 <= index < size:
            raise ValueError(f"{name} is malformed: index {index} is out of range for size {size}")
    return indices


def _compressed(
    A: Any, shape: tuple[int, int], data_dimensions: int, name: str
) -> tuple[np.ndarray, np.ndarray]:
    """The indices in use and the pointers, for `shape[0]` lines of length `shape[1]`."""
    indptr = np.asarray(A.indptr)
    if not (
        indptr.shape == (shape[0] + 1,)
        and indptr.dtype.kind in "iu"
        and np.ndim(A.data) == data_dimensions
        and np.ndim(A.indices) == 1
        and indptr[0] == 0
        and indptr[-1] <= min(len(A.indices), len(A.data))
        and (indptr[:-1] <= indptr[1:]).all()
    ):
        raise ValueError(f"{name} is malformed: its indptr does not fit its shape and entries")
    return _indices(A.indices[: indptr[-1]], shape[1], name), indptr


def _from_coo(A: Any, name: str) -> tuple[Any, Any, Any]:
    return A.row, A.col, A.data


def _from_bsr(A: Any, name: str) -> tuple[Any, Any, Any]:
    if np.ndim(A.data) != 3 or 0 in A.data.shape[1:]:
        raise ValueError(f"{name} is malformed: its data are not a stack of blocks")
    height, width = A.data.shape[1:]
    indices, indptr = _compressed(A, (A.shape[0] // height, A.shape[1] // width), 3, name)
    block, i, j = A.data[: len(indices)].nonzero()
    block_row = np.repeat(np.arange(len(indptr) - 1), np.diff(indptr).astype(np.intp))
    return (
        block_row[block] * height + i,
        indices[block].astype(np.intp) * width + j,
        A.data[block, i, j],
    )


def _from_dia(A: Any, name: str) -> tuple[Any, Any, Any]:
    if np.ndim(A.data) != 2 or np.shape(A.offsets) != A.data.shape[:1]:
        raise ValueError(f"{name} is malformed: it needs one offset for each diagonal")
    diagonal, cols = A.data[:, : A.shape[1]].nonzero()
    rows = cols - np.asarray(A.offsets)[diagonal]
    inside = (rows >= 0) & (rows < A.shape[0])
    return rows[inside], cols[inside], A.data[diagonal[inside], cols[inside]]


def _from_lil(A: Any, name: str) -> tuple[Any, Any, Any]:
    lengths = [len(row) for row in A.rows]
    if lengths != [len(row) for row in A.data]:
        raise ValueError(f"{name} is malformed: its indices and values differ in number")
    rows = np.repeat(np.arange(len(lengths)), np.array(lengths, np.intp))
    return rows, list(chain.from_iterable(A.rows)), list(chain.from_iterable(A.data))


def _from_dok(A: Any, name: str) -> tuple[Any, Any, Any]:
    positions = np.array(list(A.keys())).reshape(-1, 2)
    return positions[:, 0], positions[:, 1], list(A.values())


TRIPLETS = {
    "coo": _from_coo,
    "bsr": _from_bsr,
    "dia": _from_dia,
    "lil": _from_lil,
    "dok": _from_dok,
}
