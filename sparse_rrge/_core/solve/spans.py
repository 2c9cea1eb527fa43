"""Sparse vectors that span the row space or the null space.

Both are conjugated, because the rows of A are stored that way in Aᵀ.
"""

import numpy as np

from sparse_rrge._cached import cached_property
from sparse_rrge._core.basis import Basis, Block, SchurNorm
from sparse_rrge._core.matrix import (
    EPS,
    Fronts,
    SparseMatrix,
    Triangle,
    analyse,
    column_squares,
    long_rows,
    names,
    where,
)
from sparse_rrge._core.solve.coefficients import Coefficients
from sparse_rrge._core.solve.gradients import ScaledColumns
from sparse_rrge._core.solve.incomplete import incomplete


class SparseSpan:
    """Of the `independent` columns of B. Those in its `square` rows are nonsingular."""

    def __init__(self, B: SparseMatrix, independent: np.ndarray, square: np.ndarray) -> None:
        self.B, self.independent, self._square = B, independent, square
        self.triangle: Triangle | None = None

    @cached_property
    def left_out(self) -> np.ndarray:
        """The columns that the iteration does without."""
        return names(0)

    @cached_property
    def scaled(self) -> ScaledColumns:
        return ScaledColumns(self.B, self.left_out)

    @cached_property
    def dependent(self) -> bool:
        """Whether the scaled columns are."""
        return int(np.count_nonzero(self.scaled.scale)) > len(self.independent)

    def fronts(self, budget: float) -> Fronts | None:
        """For the triangle. Long rows are left to the steps."""
        B = self.B.columns(self.independent) if len(self.independent) < self.B.shape[1] else self.B
        long = long_rows(B)
        long[self._square] = False
        return analyse(B.T.columns(where(~long)).T if long.any() else B, budget)

    def precondition(self, budget: float) -> bool:
        """With an incomplete triangle, if one helps."""
        if (better := incomplete(self.B, self.left_out, self.dependent, budget)) is not None:
            self.scaled = better
        return better is not None

    def errors(self, products: np.ndarray) -> np.ndarray:
        """Bounds on the part within the span, of vectors with these products with its columns."""
        return np.sqrt(column_squares(products))


class RowSpan(SparseSpan):
    """The rows of A11. Others that depend on them to the last digits improve the condition."""

    def __init__(self, basis: Basis, others: bool, schur: SchurNorm | None) -> None:
        super().__init__(basis.matrix.sparse().T, np.sort(basis.rows), basis.cols)
        self._basis, self._others, self._schur = basis, others, schur

    @cached_property
    def left_out(self) -> np.ndarray:
        left_out = self._basis.other_rows
        sizes = self.B.largest[0][left_out]
        if self._others and sizes.any():
            schur = self._schur or SchurNorm(self._basis)
            left_out = left_out[sizes * 100 * EPS <= schur.estimate(2)]
        return left_out

    def errors(self, products: np.ndarray) -> np.ndarray:
        """No singular value of [I Y] is below 1, so its products bound the part."""
        products = products.take(self._basis.rows, axis=0).conj()
        return super().errors(self._basis.product(Block.INVERSE, products))

    def range_part(self, x: np.ndarray, start: np.ndarray, nearest: np.ndarray) -> np.ndarray:
        """Of x, from the vector in the span that is `nearest` to the start made of it."""
        return x - start + nearest


class NullSpan(SparseSpan):
    """N = [−Y; I] itself, for the columns of A that have entries, on the rows that it fills."""

    def __init__(self, N: SparseMatrix, support: np.ndarray, own: np.ndarray) -> None:
        super().__init__(N, names(len(own)), np.searchsorted(support, own))
        self.support = support

    @classmethod
    def of(cls, basis: Basis) -> "NullSpan | None":
        """None unless it has fewer entries than A. Far fewer, if its dimension is the greater."""
        own = basis.filled_cols()
        most = 0.7 * basis.matrix.nnz * min(1, 2 * basis.size / max(len(own), 1))
        if not 0 < 2 * len(own) < most:
            return None
        if (found := Coefficients(basis).null_vectors(own, most)) is None:
            return None
        N, own = found
        support = where(np.bincount(N.indices, minlength=N.shape[0]) > 0)
        N = N._replace(data=N.data.conj()).submatrix(support, names(len(own)))
        return cls(SparseMatrix.of(N), support, own)

    def start(self, x: np.ndarray) -> np.ndarray:
        """x, or what the null vector that matches it outside A11 leaves: the shorter."""
        x = x.take(self.support, axis=0)
        matched = self.B.multiply(names(len(x)), x.take(self._square, axis=0).conj()).conj()
        return shorter(x - matched, x)

    def range_part(self, x: np.ndarray, start: np.ndarray, nearest: np.ndarray) -> np.ndarray:
        part = x.copy()
        part[self.support] = start - nearest
        return part


def shorter(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """Column by column. Rounding errors grow with what an iteration starts from."""
    return np.where(column_squares(x) < column_squares(y), x, y)
