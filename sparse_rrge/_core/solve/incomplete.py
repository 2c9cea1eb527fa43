"""A preconditioner for scaled columns: the triangle of their large entries.

Columns that are dominated by the same few rows are nearly parallel, and slow an iteration down.
Those entries are few, and their triangle is sparse. The others count only by their lengths.
"""

import numpy as np

from sparse_rrge._core.matrix import (
    Compressed,
    SparseMatrix,
    Triangle,
    analyse,
    crowding,
    long_rows,
    names,
    where,
)
from sparse_rrge._core.solve.gradients import ScaledColumns, column_scale
from sparse_rrge._core.tuning import ENTRY_WORK, ROUGH_ACCURACY

# What counts as large in a column of length 1, for as long as the triangle stays sparse.
LARGE = (0.55, 0.4, 0.28, 0.2, 0.14, 0.1, 0.05, 0.0)
# It must shorten the columns by this share, in the geometric mean.
LEAST_GAIN = 0.15
# It magnifies the noise in a dependence by no more than the inverse of this.
LEAST_LOST = 0.05


class Preconditioned(ScaledColumns):
    """M = B D R⁻¹."""

    def __init__(self, B: SparseMatrix, left_out: np.ndarray, R: Triangle) -> None:
        super().__init__(B, left_out)
        self._R, self.work = R, self.work + 2 * R.work

    def coefficients(self, z: np.ndarray) -> np.ndarray:
        return self._R.solve(z)

    def products(self, gradient: np.ndarray) -> np.ndarray:
        return super().products(self._R.adjoint(gradient))

    def adjoint(self, y: np.ndarray) -> np.ndarray:
        return self._R.solve_adjoint(super().adjoint(y))


def incomplete(
    B: SparseMatrix, left_out: np.ndarray, dependent: bool, budget: float
) -> Preconditioned | None:
    """None if the large entries fill in, or would change little."""
    a, best, scale = B.by_columns, None, column_scale(B, left_out)
    data = a.data * np.repeat(scale, a.lengths)
    data[long_rows(B)[a.indices]] = 0  # each costs the iteration only a step or so
    for least in LARGE:
        K = _large_part(a._replace(data=data), least, LEAST_LOST if dependent else ROUGH_ACCURACY)
        if crowding(K.by_rows) > ENTRY_WORK * B.nnz:
            break
        fronts = analyse(K, budget + ENTRY_WORK * K.nnz)
        if fronts is None or fronts.entries > B.nnz + B.shape[1]:
            break
        best = fronts
    if best is None:
        return None
    R = Triangle(best)
    useful = R.log_volume < -LEAST_GAIN * np.count_nonzero(scale)
    return Preconditioned(B, left_out, R) if useful else None


def _large_part(a: Compressed, least: float, floor: float) -> SparseMatrix:
    """The rows with several entries above `least`, over a diagonal for what the columns lose."""
    (m, n), sizes = a.shape, np.abs(a.data)
    large, column = sizes > least, np.repeat(names(n), a.lengths)
    shared = np.bincount(a.indices[large], minlength=m) > 1
    large &= shared[a.indices]
    lost = np.bincount(column, np.where(large, 0, sizes * sizes), n)
    lost[np.bincount(column, sizes, n) == 0] = 1
    kept, height = where(large), int(shared.sum())
    ends = np.searchsorted(kept, a.indptr).astype(np.intc)
    rows = (np.cumsum(shared, dtype=np.intc) - 1)[a.indices[kept]]
    part = Compressed(a.data[kept], rows, ends, (height + n, n))
    return SparseMatrix.of(
        part.with_entries(height + names(n), np.sqrt(np.maximum(lost, floor**2)))
    )
