"""An elimination of a dense matrix that keeps its factors, so that any first pivots are a basis."""

import numpy as np

from sparse_rrge._core.basis.backends.lapack import DenseFactors
from sparse_rrge._core.basis.basis import Basis
from sparse_rrge._core.context import Context
from sparse_rrge._core.eliminate import Rule, eliminate_dense
from sparse_rrge._core.matrix import DenseMatrix, norm
from sparse_rrge._kernels.rook import measure_factors, undo_pivots


class DenseElimination:
    """A + E = L U + S with `size` pivots above `floor`. The errors E follow the terms of L U."""

    def __init__(self, matrix: DenseMatrix, floor: float, rule: Rule) -> None:
        self.matrix, self._flipped = matrix, not matrix.array.flags.f_contiguous
        self._array = (matrix.array.T if self._flipped else matrix.array).copy(order="F")
        pivots = eliminate_dense(self._array, floor, rule.T if self._flipped else rule, keep=True)
        self._pivots, self.size = pivots.T if self._flipped else pivots, len(pivots.rows)

    def norms(self) -> tuple[float, float, float]:
        """Bounds on those of A11⁻¹, of S, and of the terms of L U."""
        return measure_factors(self._array.copy(order="F"), self.size)

    def basis(self, size: int, context: Context) -> Basis:
        """Of so many first pivots."""
        context.factorizations += size > 0
        factors = DenseFactors(np.asfortranarray(self._array[:size, :size]), True, self._flipped)
        rows, cols, *_ = self._pivots
        return Basis(self.matrix, rows[:size], cols[:size], factors, context)

    def schur(self, size: int) -> float:
        """The Frobenius norm of S after so many first pivots."""
        rest = self._array[size:, size:].copy(order="F")
        undo_pivots(rest, self.size - size)
        return norm(rest)
