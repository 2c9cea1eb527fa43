"""Compressed sparse columns as bare arrays. SciPy's classes cost more to make than many steps."""

from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp

from sparse_rrge._kernels import products, structure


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
        return cls(*structure.nonzeros(array), array.shape)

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
        arrays = structure.submatrix(self, self.data, cols, positions(rows, self.shape[0]))
        return Compressed(*arrays, (len(rows), len(cols)))

    def products(self, cols: np.ndarray, x: np.ndarray) -> np.ndarray:
        """M[:, cols].T @ x."""
        if x.size == 0:
            return np.zeros((len(cols), x.shape[1]), self.data.dtype)
        out = np.empty((len(cols), x.shape[1]), self.data.dtype)
        products.multiply(self, cols, x, out)
        return out

    def first(self, count: int) -> "Compressed":
        """The first columns, as a view."""
        end, shape = self.indptr[count], (self.shape[0], count)
        return Compressed(self.data[:end], self.indices[:end], self.indptr[: count + 1], shape)

    def beside(self, other: "Compressed") -> "Compressed":
        return Compressed(
            np.concatenate([self.data, other.data]),
            np.concatenate([self.indices, other.indices]),
            np.concatenate([self.indptr, other.indptr[1:] + self.nnz]),
            (max(self.shape[0], other.shape[0]), self.shape[1] + other.shape[1]),
        )

    def with_entries(self, rows: np.ndarray, values: np.ndarray | float) -> "Compressed":
        """With one more at the end of each column."""
        ends, indptr = self.indptr[1:], self.indptr + names(len(self.indptr))
        data, indices = np.insert(self.data, ends, values), np.insert(self.indices, ends, rows)
        return Compressed(data, indices, indptr, self.shape)

    def to_dense(self) -> np.ndarray:
        """Fortran-ordered."""
        array = np.zeros(self.shape, self.data.dtype, order="F")
        structure.fill(self, array)
        return array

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
    return structure.complement(np.ascontiguousarray(chosen, np.intc), count)


def positions(chosen: np.ndarray, count: int) -> np.ndarray:
    """Where each number under `count` stands among the chosen, or −1."""
    return structure.positions(np.ascontiguousarray(chosen, np.intc), count)
