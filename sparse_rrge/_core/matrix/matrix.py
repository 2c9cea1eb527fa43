"""The matrix, sparse or dense, behind the few products that the method needs."""

import math
from typing import NamedTuple

import numpy as np

from sparse_rrge._cached import cached_property
from sparse_rrge._core.matrix.blas import matmul
from sparse_rrge._core.matrix.compressed import Compressed, names
from sparse_rrge._kernels import products
from sparse_rrge._kernels.sizes import dense_sizes, line_sizes, top_and_squares

# An accurate product splits both factors into 20 leading bits and a rest. Thousands of products of
# leading parts add up without error, and the rest has errors that many bits smaller. Adding and
# subtracting this rounds a number of at most 1 to its leading bits.
ROUNDER = 1.5 * 2.0 ** (52 - 20)
# Up to this many cells, the Python around the sparse path costs more than dense arithmetic.
SMALL_CELLS = 40_000


class Sizes(NamedTuple):
    """Cheap measures of a matrix: low ≤ σ₁ ≤ high."""

    largest: float
    low: float
    high: float


class SparseMatrix:
    """Stored by columns and by rows. `largest` has the largest entry of each column and row."""

    def __init__(
        self,
        by_columns: Compressed,
        by_rows: Compressed,
        largest: tuple[np.ndarray, np.ndarray],
        sizes: Sizes,
    ) -> None:
        self.by_columns, self.by_rows = by_columns, by_rows
        self.largest, self.sizes = largest, sizes
        self.shape, self.dtype, self.nnz = by_columns.shape, by_columns.data.dtype, by_columns.nnz

    @classmethod
    def of(cls, by_columns: Compressed) -> "SparseMatrix":
        by_rows = by_columns.transposed()
        largest = np.empty(by_columns.shape[1]), np.empty(by_columns.shape[0])
        norm1, column, squares = line_sizes(by_columns.indptr, by_columns.data, largest[0])
        norm_inf, row, _ = line_sizes(by_rows.indptr, by_rows.data, largest[1])
        sizes = _sizes(largest[0].max(initial=0), max(column, row), squares, norm1 * norm_inf)
        return cls(by_columns, by_rows, largest, sizes)

    @property
    def T(self) -> "SparseMatrix":
        return SparseMatrix(self.by_rows, self.by_columns, self.largest[::-1], self.sizes)

    def multiply(self, rows: np.ndarray, x: np.ndarray) -> np.ndarray:
        """A[rows] @ x."""
        return self.by_rows.products(rows, x)

    def multiply_part(self, rows: np.ndarray, cols: np.ndarray, w: np.ndarray) -> np.ndarray:
        """A[rows][:, cols] @ w, by the rows or by the columns, whichever are less of A."""
        m, n = self.shape
        if w.size == 0 or len(rows) * n <= len(cols) * m:
            return self.multiply(rows, spread(cols, w, n, self.dtype))
        out = np.zeros((m, w.shape[1]), self.dtype)
        products.combine(self.by_columns, cols, np.ascontiguousarray(w, self.dtype), out)
        return out.take(rows, axis=0)

    def multiply_accurately(self, rows: np.ndarray, x: np.ndarray) -> np.ndarray:
        """A[rows] @ x, for a product in which nearly everything cancels."""
        out = np.empty((len(rows), x.shape[1]), self.dtype)
        rounders = _rounder(self.sizes.largest, x), _rounder(largest_entry(x), x)
        products.multiply_split(self.by_rows, rows, x, *rounders, out)
        return out

    def submatrix(self, rows: np.ndarray, cols: np.ndarray) -> np.ndarray:
        return np.ascontiguousarray(self.by_columns.submatrix(rows, cols).to_dense())

    def columns(self, cols: np.ndarray) -> "SparseMatrix":
        """A[:, cols]."""
        return SparseMatrix.of(self.by_columns.submatrix(names(self.shape[0]), cols))

    def count_nonzeros(self, rows: np.ndarray, cols: np.ndarray) -> int:
        return self.by_columns.submatrix(rows, cols).nnz

    def is_symmetric(self) -> bool:
        a, b = self.by_columns, self.by_rows
        return a.shape == b.shape and all(map(np.array_equal, a[:3], b[:3]))

    def sparse(self) -> "SparseMatrix":
        return self


class Stored:
    """A dense array and its other forms, each made once for a matrix and its transpose."""

    def __init__(self, array: np.ndarray, sizes: Sizes) -> None:
        self.array, self.sizes = array, sizes

    @cached_property
    def parts(self) -> tuple[np.ndarray, np.ndarray]:
        return _split(self.array, self.sizes.largest)

    @cached_property
    def sparse(self) -> SparseMatrix:
        return SparseMatrix.of(Compressed.from_dense(self.array))


class DenseMatrix:
    def __init__(self, stored: Stored, flip: bool) -> None:
        self._stored, self._flip = stored, flip
        self.array, self.sizes = stored.array.T if flip else stored.array, stored.sizes
        self.shape, self.dtype, self.nnz = self.array.shape, self.array.dtype, self.array.size

    @classmethod
    def of(cls, array: np.ndarray) -> "DenseMatrix":
        """From an array that is contiguous in either order."""
        sizes = dense_sizes(array if array.flags.c_contiguous else array.T)
        return cls(Stored(array, _sizes(*sizes)), False)

    @property
    def T(self) -> "DenseMatrix":
        return DenseMatrix(self._stored, not self._flip)

    def multiply(self, rows: np.ndarray, x: np.ndarray) -> np.ndarray:
        return matmul(self.array, x)[rows]

    def multiply_part(self, rows: np.ndarray, cols: np.ndarray, w: np.ndarray) -> np.ndarray:
        return self.multiply(rows, spread(cols, w, self.shape[1], self.dtype))

    def multiply_accurately(self, rows: np.ndarray, x: np.ndarray) -> np.ndarray:
        if x.shape[1] == 4 and "parts" not in vars(self._stored):  # probes need no copies of A
            flip, out = not self.array.flags.c_contiguous, np.empty((self.shape[0], 4), self.dtype)
            rounders = _rounder(self.sizes.largest, x), _rounder(largest_entry(x), x)
            products.multiply_split_dense(
                self.array.T if flip else self.array, flip, x, *rounders, out
            )
            return out[rows]
        leading, rest = (part.T if self._flip else part for part in self._stored.parts)
        head, tail = _split(x)
        return (matmul(leading, head) + (matmul(self.array, tail) + matmul(rest, head)))[rows]

    def submatrix(self, rows: np.ndarray, cols: np.ndarray) -> np.ndarray:
        if self.array.flags.c_contiguous:
            return self.array.take(rows, axis=0).take(cols, axis=1)
        return np.ascontiguousarray(self.array.T.take(cols, axis=0).take(rows, axis=1).T)

    def count_nonzeros(self, rows: np.ndarray, cols: np.ndarray) -> int:
        return int(np.count_nonzero(self.submatrix(rows, cols)))

    def is_symmetric(self) -> bool:
        return np.array_equal(self.array, self.array.T)

    def sparse(self) -> SparseMatrix:
        return self._stored.sparse.T if self._flip else self._stored.sparse


Matrix = SparseMatrix | DenseMatrix


def spread(places: np.ndarray, w: np.ndarray, size: int, dtype: np.dtype) -> np.ndarray:
    """Vectors of this size: w at `places`, and zero elsewhere."""
    x = np.zeros((size, w.shape[1]), dtype)
    products.scatter(places, np.ascontiguousarray(w, dtype), 1, x)
    return x


def largest_entry(x: np.ndarray) -> float:
    """The largest real or imaginary part; NaN if there is one."""
    top, square = top_and_squares(_flat(x))
    return math.nan if math.isnan(square) else top


def norm(x: np.ndarray) -> float:
    """The Frobenius norm, safe from overflow and underflow. Infinite if x holds a NaN."""
    top, square = top_and_squares(flat := _flat(x))
    if 1e-280 < square < 1e280 or square == top == 0:
        return math.sqrt(square)
    return top * norm(flat / top) if top < math.inf and not math.isnan(square) else math.inf


def _flat(x: np.ndarray) -> np.ndarray:
    return x.ravel("K").view(float) if x.dtype == complex else np.asarray(x.ravel("K"), float)


def column_squares(x: np.ndarray) -> np.ndarray:
    if x.shape[1] == 1:
        return np.array(top_and_squares(_flat(x))[1:])
    return np.einsum("ij,ij->j", x.conj(), x).real.copy()


def _sizes(largest: float, longest_line: float, squares: float, norms: float) -> Sizes:
    low = math.sqrt(longest_line)
    return Sizes(float(largest), low, max(low, math.sqrt(min(squares, norms))))


def _rounder(largest: float, like: np.ndarray) -> complex:
    rounder = math.ldexp(ROUNDER, min(math.frexp(largest)[1], 900))
    return rounder * (1 + 1j) if like.dtype.kind == "c" else rounder


def _split(x: np.ndarray, largest: float | None = None) -> tuple[np.ndarray, np.ndarray]:
    """x = head + tail, where the entries of head are short and lie on one grid."""
    rounder = _rounder(largest_entry(x) if largest is None else largest, x)
    head = x + rounder
    head -= rounder
    return head, x - head
