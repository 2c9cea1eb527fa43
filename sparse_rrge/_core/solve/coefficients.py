"""Columns of A11⁻¹ A12 as a sparse matrix, refined and cleared of rounding noise."""

from functools import cached_property

import numpy as np
import scipy.sparse as sp

from sparse_rrge._core.basis import Basis, Block
from sparse_rrge._core.errors import NumericalError
from sparse_rrge._core.matrix import Compressed, DenseMatrix
from sparse_rrge._core.maxvolume import open_factors
from sparse_rrge._core.solve.denoise import denoise
from sparse_rrge._kernels.lines import solve_sparse
from sparse_rrge._memory import require_memory

# Columns are solved and cleaned in slices of about this many coefficients.
SLICE = 1 << 20
# The size of the whole is estimated from this many columns, unless it would fit even if full.
SAMPLE, UNSAMPLED = 64, 1 << 24
# Copies of the result that exist at once while it is put together.
COPIES = 3


def require_room(basis: Basis) -> None:
    """Raise MemoryError if the coefficients of all other columns would not fit."""
    if _is_sampled(basis, len(basis.other_cols)):
        Coefficients(basis).slice_width(basis.other_cols)


def _is_sampled(basis: Basis, count: int) -> bool:
    return count > SAMPLE and count * basis.size > UNSAMPLED


class Coefficients:
    """Expresses the other columns of A by those in A11."""

    def __init__(self, basis: Basis) -> None:
        self.basis, self._sparse = basis, basis.matrix.sparse()
        self._state = None
        self._rows, self.cols = basis.rows, basis.cols
        if not isinstance(basis.matrix, DenseMatrix):
            self._state = open_factors(basis, 0)
            self._rows, self.cols = self._state.names[:: -1 if basis.transposed else 1]
        self._A11 = self._sparse.by_columns.submatrix(self._rows, self.cols).to_scipy()
        self._A11.sum_duplicates()  # or SciPy would sort it later, under the eyes of other threads

    def of(self, columns: np.ndarray) -> sp.csc_array:
        """C with A[:, columns] = A[:, sorted_cols] @ C."""
        with np.errstate(all="ignore"):
            step = self.slice_width(columns)
            parts = [self._slice(columns[i : i + step]) for i in range(0, len(columns), step)]
        if not parts:
            return sp.csc_array((self.basis.size, 0), dtype=self._A11.dtype)
        C = parts[0] if len(parts) == 1 else sp.hstack(parts, format="csc")
        C = sp.csc_array((C.data, self._sorted_position[C.indices], C.indptr), shape=C.shape)
        C.sort_indices()
        return C

    def slice_width(self, columns: np.ndarray) -> int:
        """How many columns to solve at a time. Raises MemoryError if all of them would not fit."""
        count, matrix = len(columns), self.basis.matrix
        if self._state is None:
            return max(1, SLICE // max(1, *matrix.shape))
        if not _is_sampled(self.basis, count):
            return max(1, count)
        each = 1 + self._slice(columns[:: count // SAMPLE][:SAMPLE].copy()).nnz / SAMPLE
        size = each * count * (matrix.dtype.itemsize + 8)
        require_memory(COPIES * size, f"about {each * count:.2g} nonzero coefficients")
        return max(1, int(SLICE / each))

    @cached_property
    def sorted_cols(self) -> np.ndarray:
        return np.sort(self.cols).astype(np.intp)

    @cached_property
    def _sorted_position(self) -> np.ndarray:
        return np.argsort(np.argsort(self.cols)).astype(np.intc)

    @cached_property
    def _extended(self) -> sp.csc_array:
        return self._A11.astype(np.result_type(self._A11.dtype, np.longdouble))

    def _slice(self, columns: np.ndarray) -> sp.csc_array:
        B = self._sparse.by_columns.submatrix(self._rows, columns).to_scipy()
        if self._state is None:
            C = self._solve_dense(columns)
        else:
            C = self._solve_sparse(B)
            residual = (B - self._extended @ C).astype(C.dtype)
            if residual.nnz:
                C = C + self._solve_sparse(residual)
        if not np.isfinite(C.data).all():
            raise NumericalError("a coefficient overflowed")
        return denoise(C, self._A11, B, self._sparse.largest[0][self.cols])

    def _solve_dense(self, columns: np.ndarray) -> sp.csc_array:
        basis = self.basis
        x = basis.spread(columns, np.eye(len(columns)))
        for _ in range(2):
            x[basis.cols] -= basis.product(
                Block.INVERSE, basis.matrix.multiply_accurately(basis.rows, x)
            )
        return Compressed.from_dense(-x[basis.cols]).to_scipy()

    def _solve_sparse(self, B: sp.csc_array) -> sp.csc_array:
        (k, count), right_sides, done = B.shape, Compressed.of(B), 0
        side, room = int(self.basis.transposed), k + min(k * count, SLICE)
        assert self._state is not None
        parts = []
        while done < count:
            data, indices = np.empty(room, B.dtype), np.empty(room, np.intc)
            indptr = np.zeros(count - done + 1, np.intc)
            solved = solve_sparse(self._state, side, right_sides, done, data, indices, indptr)
            used = indptr[solved]
            arrays = data[:used].copy(), indices[:used].copy(), indptr[: solved + 1]
            parts.append(sp.csc_array(arrays, shape=(k, solved)))
            done += solved
        self.basis.context.solves += count
        return parts[0] if len(parts) == 1 else sp.hstack(parts, format="csc")
