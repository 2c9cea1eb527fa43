"""Two iterations for the projection on the row space of Â, run against each other.

The basis is a good preconditioner where A is badly conditioned or nearly square. Where there are
many lines outside A11, as in a regression, ‖Y‖ is large and mere scaling does far better. No cheap
test tells which holds, so both start, and the one in the lead gets most of the turns.
"""

import math
from functools import cached_property

import numpy as np

from sparse_rrge._core.basis import Basis, Block
from sparse_rrge._core.matrix import EPS, SparseMatrix, column_squares, names
from sparse_rrge._core.solve.gradients import Gradients, ScaledColumns

# A turn has this many steps. The iteration that trails gets one turn in so many.
TURN, TRAILING_TURN = 5, 4
# The scaled iteration has rounding errors of eps times the length of its coefficients. It leaves
# the race once they pass both the accuracy that is asked for and this.
SCALED_ERROR = 1e-11


class ByBasis:
    """x − N z for the z that makes it shortest, where N = [−Y; I].

    No singular value of N is below 1, so the gradient bounds the error.
    """

    def __init__(self, basis: Basis, x: np.ndarray) -> None:
        transposed = basis.T

        def adjoint(r: np.ndarray) -> np.ndarray:
            inside = r.take(basis.cols, axis=0).conj()
            return r.take(basis.other_cols, axis=0) - transposed.product(Block.ROWS, inside).conj()

        self._basis, self._x = basis, x
        self.gradients = Gradients(basis.null_vectors, adjoint, adjoint(x))

    def errors(self) -> np.ndarray:
        return np.sqrt(self.gradients.squares)

    def range_part(self) -> np.ndarray:
        return self._x - self._basis.null_vectors(self.gradients.z)


class ByScaling:
    """The combination of the rows of A11, whole and scaled, that comes nearest to x.

    What it leaves is r. No singular value of [I Y] is below 1, so ‖[I Y] r‖ bounds the error.
    Its rounding errors grow with what it starts from. So it starts from `missed`, what is left of x
    by the combination that matches it within A11, where that is the shorter.
    """

    def __init__(
        self, basis: Basis, rows: ScaledColumns, x: np.ndarray, missed: np.ndarray, accuracy: float
    ) -> None:
        start = np.where(column_squares(missed) < column_squares(x), missed, x)
        self._basis, self._rows, self._matched = basis, rows, x - start
        self._longest = max(accuracy, SCALED_ERROR) / EPS
        self.gradients = Gradients(rows.apply, rows.adjoint, rows.adjoint(start.conj()))

    def errors(self) -> np.ndarray:
        if not column_squares(self.gradients.z).max() <= self._longest**2:
            return np.array([math.nan])
        products = (self.gradients.gradient / self._rows.scale).conj()
        return np.sqrt(column_squares(self._basis.product(Block.INVERSE, products)))

    def range_part(self) -> np.ndarray:
        return self._matched + self._rows.apply(self.gradients.z).conj()


Run = ByBasis | ByScaling


class Race:
    """Projects with an error of at most `accuracy` times the length.

    The last winner runs alone until it has had twice the turns that it needed then.
    """

    def __init__(self, basis: Basis, accuracy: float) -> None:
        self.basis, self.accuracy, self.steps = basis, accuracy, 0
        self._with_scaling = isinstance(basis.matrix, SparseMatrix)
        self._winner, self._head_start = 0, 0

    def range_part(self, x: np.ndarray, iterations: int) -> tuple[np.ndarray, bool]:
        """The projection, and whether one side got there in time. If not, it is too long."""
        lengths = np.sqrt(column_squares(x))
        lengths[lengths == 0] = 1
        x = np.ascontiguousarray(x / lengths, self.basis.matrix.dtype)
        runs: list[Run] = [ByBasis(self.basis, x)]
        if self._with_scaling:
            missed = self.basis.spread(self.basis.other_cols, runs[0].gradients.gradient)
            runs.append(ByScaling(self.basis, self._rows, x, missed, self.accuracy))
        errors, turns = [run.errors() for run in runs], [0] * len(runs)
        while True:
            worst = {k: error.max() for k, error in enumerate(errors) if error.max() < math.inf}
            ranked = sorted(worst, key=worst.__getitem__)
            if ranked and worst[ranked[0]] <= self.accuracy:
                self._winner, self._head_start = ranked[0], 2 * turns[ranked[0]]
                return runs[ranked[0]].range_part() * lengths, True
            if not (able := [k for k in ranked if turns[k] * TURN < iterations]):
                self._with_scaling = False  # only the other side is of use when stopped short
                return runs[0].range_part() * lengths, False
            k = self._next(able, sum(turns))
            for _ in range(TURN):
                runs[k].gradients.step(errors[k] > self.accuracy)
            errors[k], turns[k], self.steps = runs[k].errors(), turns[k] + 1, self.steps + TURN

    def _next(self, ranked: list[int], turn: int) -> int:
        if turn < self._head_start and self._winner in ranked:
            return self._winner
        return ranked[-1 if turn % TRAILING_TURN == 1 else 0]

    @cached_property
    def _rows(self) -> ScaledColumns:
        matrix = self.basis.matrix.sparse()
        return ScaledColumns(matrix.by_columns.submatrix(self.basis.rows, names(matrix.shape[1])))
