"""Iterations for the projection on the row space of Â, with three preconditioners.

The basis is a good one where A is badly conditioned or nearly square. Where there are many lines
outside A11, as in a regression, ‖Y‖ is large and mere scaling does far better. No cheap test tells
which holds, so both start, and the one in the lead gets most of the turns. The triangle of a sparse
QR factorization always serves, but must be computed first.
"""

import itertools
import math
from collections.abc import Callable

import numpy as np

from sparse_rrge._core.basis import Basis, Block
from sparse_rrge._core.matrix import EPS, Triangle, column_squares, names
from sparse_rrge._core.solve.gradients import Gradients, ScaledColumns
from sparse_rrge._core.tuning import CALL_WORK

# A turn has the work of this many of the dearest steps. Who trails gets one turn in so many.
TURN, TRAILING_TURN = 4, 8
# The scaled iteration has rounding errors of eps times the length of its coefficients. It leaves
# the race once they pass both the accuracy that is asked for and this.
SCALED_ERROR = 1e-11
# A gradient that has fallen to this share is rounding noise.
VANISHED = 4 * EPS


def step_work(basis: Basis, width: int) -> float:
    """Of a step with the basis, for so many vectors."""
    matrix = basis.matrix
    return 6 * CALL_WORK + 3 * width * (matrix.nnz + basis.factors.work + 4 * matrix.shape[1])


class ByBasis:
    """x − N z for the z that makes it shortest, where N = [−Y; I].

    No singular value of N is below 1, so the gradient bounds the error.
    """

    def __init__(self, basis: Basis, x: np.ndarray) -> None:
        transposed = basis.T

        def back(inside: np.ndarray) -> np.ndarray:
            return transposed.product(Block.ROWS, inside.conj()).conj()

        def trip(z: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            y = basis.product(Block.COLUMNS, z)
            return z + back(y), column_squares(z) + column_squares(y)

        self._basis, self._x, self.work = basis, x, step_work(basis, x.shape[1])
        g = x.take(basis.other_cols, axis=0) - back(x.take(basis.cols, axis=0))
        self.gradients = Gradients(trip, g)

    def errors(self) -> np.ndarray:
        return np.sqrt(self.gradients.squares)

    def range_part(self) -> np.ndarray:
        return self._x - self._basis.null_vectors(self.gradients.z)

    def start(self) -> np.ndarray:
        """Before any step: x, or what is left of it by the rows that match it within A11.

        Rounding errors grow with what an iteration starts from, so this is the shorter of the two.
        """
        missed = self._basis.spread(self._basis.other_cols, self.gradients.gradient)
        return np.where(column_squares(missed) < column_squares(self._x), missed, self._x)


class ByScaling:
    """The combination of whole, scaled rows that comes nearest to x.

    What it leaves is r. No singular value of [I Y] is below 1, so ‖[I Y] r‖ bounds the error. With
    `stable` it also ends once the gradient is rounding noise, as LSQR does.
    """

    def __init__(
        self,
        basis: Basis,
        rows: ScaledColumns,
        x: np.ndarray,
        start: np.ndarray,
        accuracy: float,
        stable: bool,
    ) -> None:
        self._basis, self._rows, self._matched = basis, rows, x - start
        self._longest = max(accuracy, SCALED_ERROR) / EPS
        self.work = 2 * CALL_WORK + x.shape[1] * rows.work
        self.gradients = Gradients(rows.trip, rows.adjoint(start.conj()))
        self._noise = (
            stable * VANISHED**2 * np.maximum(column_squares(start), self.gradients.squares)
        )
        self.gradients.least = np.maximum(self.gradients.least, self._noise)

    def errors(self) -> np.ndarray:
        if not column_squares(self.gradients.z).max() <= self._longest**2:
            return np.array([math.nan])
        inside = self._basis.rows
        products = (self.gradients.gradient[inside] / self._rows.scale[inside]).conj()
        errors = np.sqrt(column_squares(self._basis.product(Block.INVERSE, products)))
        return np.where(self.gradients.squares <= self._noise, 0.0, errors)

    def range_part(self) -> np.ndarray:
        return self._matched + self._rows.apply(self.gradients.z).conj()


class ByTriangle:
    """The same for the rows of A11, which R⁻¹ makes nearly orthonormal."""

    def __init__(self, basis: Basis, R: Triangle, x: np.ndarray, start: np.ndarray) -> None:
        matrix, every = basis.matrix, names(len(x))

        def adjoint(y: np.ndarray) -> np.ndarray:
            return R.solve_adjoint(matrix.multiply(basis.rows, y.conj()).conj())

        def trip(z: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            y = self._apply(z)
            return adjoint(y), column_squares(y)

        self._apply = lambda z: matrix.T.multiply_part(every, basis.rows, R.solve(z))
        self._matched, self.work = x - start, step_work(basis, x.shape[1])
        self.gradients = Gradients(trip, adjoint(start.conj()))

    def errors(self) -> np.ndarray:
        return np.sqrt(self.gradients.squares)

    def range_part(self) -> np.ndarray:
        return self._matched + self._apply(self.gradients.z).conj()


Run = ByBasis | ByScaling | ByTriangle


def race(runs: list[Run], accuracy: float, go_on: Callable[[float, float], bool]) -> Run | None:
    """The first whose error is at most `accuracy`. They take their first turns in this order.

    Their bounds overstate the errors unequally, so they are ranked by what their last turn gained.
    `go_on` is told the work of each turn, and how much more the leader needs at its pace.
    """
    left, steps = dict.fromkeys(runs, 1.0), dict.fromkeys(runs, 0)
    dearest = max(run.work for run in runs)
    for turn in itertools.count():
        ranked = sorted(left, key=left.__getitem__)
        run = ranked[-1 if turn % TRAILING_TURN == 2 else 0]
        taken = 1 if isinstance(run, ByTriangle) else int(TURN * min(dearest / run.work, 4))
        run.gradients.gains[:] = 0
        for _ in range(taken):
            run.gradients.step()
        left[run], steps[run] = math.sqrt(abs(run.gradients.gains.max())), steps[run] + taken
        near = taken == 1 or not left[run] > 1e3 * accuracy or steps[run] == taken
        if (error := run.errors().max() if near else 1.0) <= accuracy:
            return run
        if not error < math.inf:
            del left[run]
        if not left:
            break
        lead = min(left, key=left.__getitem__)
        digits = -math.log(min(max(left[lead], accuracy), 0.99))
        if not go_on(
            taken * run.work, steps[lead] * lead.work * (-math.log(accuracy) / digits - 1)
        ):
            break
    return None
