"""Compressed sparse columns as bare arrays. SciPy's classes cost more to make than many steps."""

from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp

from sparse_rrge._kernels import structure


class Compressed(NamedTuple):
    """A CSC matrix with 32-bit indices, none repeated within a column."""

    data: np.ndarray
    indices: np.ndarray
    indptr: np.ndarray
    shape: tuple[int, int]

    @classmethod
    def of(cls, csc: Any) -> "Compressed":
        count = csc.indptr[-1]
        return cls(
            np.ascontiguousarray(csc.data[:count]),
            np.ascontiguousarray(csc.indices[:count], np.intc),
            np.ascontiguousarray(csc.indptr, np.intc),
            csc.shape,
        )

    @classmethod
    def from_dense(cls, array: np.ndarray) -> "Compressed":
        cols, rows = array.T.nonzero()
        indptr = np.searchsorted(cols, np.arange(array.shape[1] + 1)).astype(np.intc)
        return cls(array[rows, cols], rows.astype(np.intc), indptr, array.shape)

    @property
    def nnz(self) -> int:
        return len(self.data)

    @property
    def lengths(self) -> np.ndarray:
        return self.indptr[1:] - self.indptr[:-1]

    def transposed(self) -> "Compressed":
        """The transpose, with sorted indices."""
        m, n = self.shape
        return Compressed(*structure.transpose(self, self.data, m), (n, m))

    def submatrix(self, rows: np.ndarray, cols: np.ndarray) -> "Compressed":
        position = np.full(self.shape[0], -1, np.intc)
        position[rows] = names(len(rows))
        arrays = structure.submatrix(self, self.data, cols, position)
        return Compressed(*arrays, (len(rows), len(cols)))

    def to_scipy(self) -> sp.csc_array:
        """A SciPy view of the same arrays."""
        return sp.csc_array(self[:3], shape=self.shape)

    def pattern(self) -> sp.csc_array:
        """A SciPy array with a one for each stored entry."""
        return self._replace(data=np.ones(self.nnz)).to_scipy()


def names(count: int) -> np.ndarray:
    """0, 1, ..., count - 1, in the index type of the kernels."""
    return np.arange(count, dtype=np.intc)


def where(mask: np.ndarray) -> np.ndarray:
    return mask.nonzero()[0].astype(np.intc)


def complement(chosen: np.ndarray, count: int) -> np.ndarray:
    mask = np.ones(count, bool)
    mask[chosen] = False
    return where(mask)
