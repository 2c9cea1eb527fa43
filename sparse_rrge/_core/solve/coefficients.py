"""Columns of A11⁻¹ A12 as a sparse matrix, refined and cleared of rounding noise."""

import math
from collections.abc import Callable

import numpy as np
import scipy.sparse as sp

from sparse_rrge._core.basis import Basis, renewed
from sparse_rrge._core.errors import NumericalError
from sparse_rrge._core.matrix import Compressed, DenseMatrix, names
from sparse_rrge._core.maxvolume import open_factors
from sparse_rrge._core.tuning import ENTRY_WORK
from sparse_rrge._kernels import lanes, polish
from sparse_rrge._kernels.lanes import WIDTH
from sparse_rrge._kernels.lines import solve_sparse
from sparse_rrge._memory import require_memory

# Columns are solved and cleaned in slices of about this many coefficients.
SLICE = 1 << 19
# Columns with this share of nonzeros are solved side by side, as are those that take much work.
FULL = 0.04
# Copies of the result that exist at once while it is put together.
COPIES = 3


def require_room(basis: Basis) -> None:
    """Raise MemoryError if the coefficients of all other columns would not fit."""
    if len(basis.other_cols) * basis.size > 32 * SLICE:
        Coefficients(basis).plan(basis.other_cols)


class Coefficients:
    """Expresses the other columns of A by those in A11."""

    def __init__(self, basis: Basis) -> None:
        self.basis = basis = renewed(basis, len(basis.other_cols))
        matrix = basis.matrix
        self._position = np.empty(matrix.shape[1], np.intc)
        self._cols = np.sort(basis.cols)
        self._position[self._cols], self.sorted_cols = names(basis.size), self._cols.astype(np.intp)
        self._state = None if isinstance(matrix, DenseMatrix) else open_factors(basis, 0)
        self._rows, self._slots = basis.rows, basis.cols
        if self._state is not None:
            self._rows, self._slots = self._state.names[:: -1 if basis.transposed else 1]
        self._A, self._scale = matrix.sparse().by_columns, matrix.sparse().largest[0][self._cols]
        self._A11 = self._A.submatrix(self._rows, self._cols)
        self._place, self._work = self._position[self._slots], 0

    def of(self, columns: np.ndarray) -> sp.csc_array:
        """C with A[:, columns] = A[:, sorted_cols] @ C."""
        if len(columns) == 0 or self.basis.size == 0:
            return sp.csc_array((self.basis.size, len(columns)), dtype=self._A.data.dtype)
        step, full = self.plan(columns)
        B = (
            self._A.submatrix(self._rows, part)
            for part in np.split(columns, range(step, len(columns), step))
        )
        parts = self.basis.context.map(lambda part: self._refined(part, full).to_scipy(), B)
        return parts[0] if len(parts) == 1 else sp.hstack(parts, format="csc")

    def null_vectors(
        self, columns: np.ndarray, most: float
    ) -> tuple[Compressed, np.ndarray] | None:
        """Those of the columns, and their order. None if they seem to have more entries."""
        stride = 1 + len(columns) // WIDTH
        columns = columns[np.argsort(np.arange(len(columns)) % stride, kind="stable")]
        done, noisy, C = 0, 0, self._A11.first(0)
        while done < len(columns):
            B = self._A.submatrix(self._rows, columns[done : 4 * done + WIDTH])
            solved, done = self._solve_sparse(B), done + B.shape[1]
            noisy, allowed = noisy + solved.nnz, most * done / len(columns) - done
            if noisy > 4 * allowed or self._work > ENTRY_WORK * allowed:
                return None
            C = C.beside(self._polished(B, solved, self._solve_sparse))
            if C.nnz > (2 if done < len(columns) / 4 else 1) * allowed:
                return None
        N = Compressed(-C.data, self._cols[C.indices], C.indptr, (self._A.shape[1], done))
        return N.with_entries(columns, 1), columns

    def plan(self, columns: np.ndarray) -> tuple[int, bool]:
        """How many columns to solve at a time, and whether side by side.

        Raises MemoryError if all of them would not fit.
        """
        count, each, work = len(columns), float(self.basis.size), -self._work
        if count <= WIDTH:
            return count, self._state is None
        if self._state is not None:
            sample = self._A.submatrix(self._rows, columns[:: count // WIDTH][:WIDTH].copy())
            each = 1 + (solved := self._solve_sparse(sample)).nnz / WIDTH
            work += self._work
            if each * count > 2 * SLICE:
                size = self._refined(sample, False).nnz / WIDTH * count
                require_memory(
                    COPIES * size * (solved.data.itemsize + 8),
                    f"about {size:.2g} nonzero coefficients",
                )
        size = self.basis.size
        full = each >= FULL * size or work > 2 * (self.basis.factors.work + 4 * size)
        return WIDTH * math.ceil(SLICE / WIDTH / (size if full else each)), full

    def _refined(self, B: Compressed, full: bool) -> Compressed:
        solve = self._solve_dense if full else self._solve_sparse
        return self._polished(B, solve(B), solve)

    def _polished(
        self, B: Compressed, C: Compressed, solve: Callable[[Compressed], Compressed]
    ) -> Compressed:
        D = Compressed(*polish.residual(self._A11, B, C, C.data), B.shape)
        D = solve(D) if D.nnz else D
        if not (np.isfinite(C.data).all() and np.isfinite(D.data).all()):
            raise NumericalError("a coefficient overflowed")
        return Compressed(*polish.polish(self._A11, B, C, D, C.data, self._scale), B.shape)

    def _solve_dense(self, B: Compressed) -> Compressed:
        if self._state is None:
            with np.errstate(all="ignore"):
                x = self.basis.ftran(np.ascontiguousarray(B.to_dense()))
            return self._renamed(Compressed.from_dense(x))
        self.basis.context.solves += B.shape[1]
        arrays = lanes.solve_sparse(self._state, int(self.basis.transposed), B, self._place)
        return Compressed(*arrays, B.shape)

    def _solve_sparse(self, B: Compressed) -> Compressed:
        (k, count), done, C = B.shape, 0, B.first(0)
        side, room = int(self.basis.transposed), k + min(k * count, 2 * SLICE)
        assert self._state is not None
        while done < count:
            data, indices = np.empty(room, B.data.dtype), np.empty(room, np.intc)
            indptr = np.zeros(count - done + 1, np.intc)
            solved, work = solve_sparse(self._state, side, B, done, data, indices, indptr)
            self._work += work
            part = Compressed(data, indices, indptr, B.shape).first(solved)
            C, done, room = (
                C.beside(part) if done else part,
                done + solved,
                min(2 * room, 2**30 + k),
            )
        self.basis.context.solves += count
        return self._renamed(C)

    def _renamed(self, C: Compressed) -> Compressed:
        return C._replace(indices=self._place.take(C.indices))
