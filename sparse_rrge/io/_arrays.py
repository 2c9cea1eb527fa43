"""Build a matrix from arrays that a file supplied. SciPy trusts indices, so we do not."""

import inspect
from collections.abc import Sequence

import numpy as np
import scipy.io
import scipy.sparse as sp

from ._errors import FileError, listing, option, quote
from ._limits import check_size

# The readers of recent SciPy ask which sparse class is wanted. Older ones do not take the keyword.
AS_ARRAY = (
    {"spmatrix": False} if "spmatrix" in inspect.signature(scipy.io.mmread).parameters else {}
)


def working_type(dtype: np.dtype) -> type[np.inexact]:
    """Double precision, unless the numbers were stored in less: the tolerance depends on that."""
    if dtype.kind not in "biufc":
        raise FileError(f"the entries are of type {dtype}, not numbers")
    if dtype.kind == "c":
        return np.complex64 if dtype.itemsize <= 8 else np.complex128
    return np.float32 if dtype.kind == "f" and dtype.itemsize <= 4 else np.float64


def from_entries(
    shape: tuple[int, int], rows: np.ndarray, columns: np.ndarray, values: np.ndarray
) -> sp.csc_array:
    """The canonical matrix with these entries, counted from 0. Repeated numbers add up."""
    if not (values.ndim == 1 and rows.shape == columns.shape == values.shape):
        raise FileError("the arrays of indices and of values differ in length")
    check_size(*shape, len(values))
    for name, indices, size in (("row", rows, shape[0]), ("column", columns, shape[1])):
        _check_indices(indices, size, name)
    logical = values.dtype.kind == "b"
    with np.errstate(all="ignore"):  # what overflows is reported below
        values = values.astype(working_type(values.dtype), copy=False)
    positions = rows.astype(np.int32, copy=False), columns.astype(np.int32, copy=False)
    matrix = sp.coo_array((values, positions), shape=shape).tocsc()
    if not (finite := np.isfinite(matrix.data)).all():
        k = np.argmin(finite)
        row, column = matrix.indices[k] + 1, np.searchsorted(matrix.indptr, k, side="right")
        raise FileError(
            f"the entry in row {row}, column {column} (counting from 1) is {matrix.data[k]}, "
            "not a finite number"
        )
    matrix.eliminate_zeros()
    if logical:  # true and true is true
        matrix.data[:] = 1
    return matrix


def from_dense(array: np.ndarray) -> sp.csc_array:
    """The nonzero entries of an array."""
    working_type(array.dtype)
    if array.ndim != 2:
        raise FileError(f"the array has shape {array.shape}, and a matrix has two dimensions")
    with np.errstate(invalid="ignore"):  # a signalling NaN
        check_size(array.shape[0], array.shape[1], int(np.count_nonzero(array)))
        rows, columns = np.nonzero(array)
    return from_entries((array.shape[0], array.shape[1]), rows, columns, array[rows, columns])


def mirror(stored: sp.csc_array, symmetry: str, general: str) -> sp.csc_array:
    """The whole of a matrix of which one triangle is stored. `general` is how a file says no."""
    image = sp.csc_array(stored.T)
    columns = np.repeat(np.arange(image.shape[1], dtype=np.int32), np.diff(image.indptr))
    image.data[image.indices == columns] = 0
    image.eliminate_zeros()
    if symmetry != "symmetric":
        image = image.conj() if symmetry == "hermitian" else -image
    whole = stored + image
    if whole.nnz < stored.nnz + image.nnz:
        i, j = (index[0] + 1 for index in stored.astype(bool).multiply(image != 0).nonzero())
        raise FileError(
            f"both ({i}, {j}) and ({j}, {i}) are listed, but a {symmetry} file holds one "
            f"triangle; if this one holds the whole matrix, write {general}"
        )
    return whole


def expand_pointers(pointers: np.ndarray, size: int, stored: int) -> np.ndarray:
    """The row of each entry of a CSR matrix, or the column of each entry of a CSC matrix."""
    if pointers.shape != (size + 1,):
        raise FileError(f"there are {pointers.size} index pointers where {size + 1} are needed")
    _check_indices(pointers, stored + 1, "pointer")
    counts: np.ndarray = np.diff(pointers.astype(np.int64))
    if pointers[0] != 0 or (counts < 0).any():
        raise FileError("the index pointers do not rise from 0")
    return np.repeat(np.arange(size, dtype=np.int32), counts)


def _check_indices(indices: np.ndarray, size: int, name: str) -> None:
    if indices.dtype.kind not in "iu":
        raise FileError(f"the {name} indices are of type {indices.dtype}, not integers")
    for index in (int(indices.min()), int(indices.max())) if indices.size else ():
        if not 0 <= index < size:
            raise FileError(f"the {name} index {index} is outside the range 0 to {size - 1}")


def choose(names: Sequence[str], wanted: str | None, likely: Sequence[str]) -> str:
    """The part of a container to read: the one asked for, or the only likely one."""
    if not names:
        raise FileError("there is no matrix in it")
    if wanted is not None:
        if wanted not in names:
            raise FileError(f"there is no matrix {quote(wanted)} in it, only {listing(names)}")
        return wanted
    if len(likely or names) > 1:
        raise FileError(f"it holds {listing(names)}; choose one with {option('variable')}")
    return (likely or names)[0]
