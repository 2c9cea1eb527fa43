"""Some rows or columns of a matrix, in the caller's own container."""

import copy
import dataclasses
from contextlib import suppress
from types import SimpleNamespace
from typing import Any

import numpy as np
import scipy.sparse as sp

from sparse_rrge._input import containers


def take(A: Any, axis: int, positions: np.ndarray) -> Any:
    """A copy of these rows (axis 0) or columns, with the dtype, format and labels of A."""
    index = (slice(None), positions) if axis else (positions, slice(None))
    if sp.issparse(A):
        compressed = A if A.format in ("csc", "csr") else A.asformat(("csr", "csc")[axis])
        taken = compressed[index]
        # Leaving lines out breaks up diagonals and blocks.
        return taken if A.format in ("dia", "bsr") else taken.asformat(A.format)
    if containers.is_pandas(A):
        return A.iloc[index].copy()
    if containers.is_polars(A):
        return A[:, positions.tolist()] if axis else A[positions]
    if containers.is_pydata(A):
        coo = A.asformat("coo")
        if A.fill_value != 0:
            return coo[index].asformat(A.format)
        taken = take(coo.to_scipy_sparse(), axis, positions)  # its own indexing compiles at length
        return coo.from_scipy_sparse(taken).asformat(A.format)
    if containers.is_labelled(A):
        return _take_labelled(A, axis, positions)
    if hasattr(A, "__array_function__") and hasattr(A, "__getitem__"):  # NumPy, Dask, xarray
        return A[index]
    return np.asarray(A)[index]


def _take_labelled(A: Any, axis: int, positions: np.ndarray) -> Any:
    parts = {"matrix": take(A.matrix, axis, positions)}
    if (labels := containers.labels_of(A)[axis]) is not None:
        parts[("row_labels", "column_labels")[axis]] = [labels[i] for i in positions.tolist()]
    if dataclasses.is_dataclass(type(A)):
        return dataclasses.replace(A, **parts)
    if hasattr(A, "_replace"):
        return A._replace(**parts)
    with suppress(AttributeError):  # its parts may be read-only
        taken = copy.copy(A)
        for name, part in parts.items():
            setattr(taken, name, part)
        return taken
    return SimpleNamespace(**{"row_labels": A.row_labels, "column_labels": A.column_labels} | parts)
