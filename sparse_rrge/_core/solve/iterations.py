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
from sparse_rrge._core.matrix import EPS, Triangle, column_squares
from sparse_rrge._core.solve.gradients import Gradients, ScaledColumns

# A turn has this many steps. The iteration that trails gets one turn in so many.
TURN, TRAILING_TURN = 5, 8
# The scaled iteration has rounding errors of eps times the length of its coefficients. It leaves
# the race once they pass both the accuracy that is asked for and this.
SCALED_ERROR = 1e-11
# A gradient that has fallen to this share is rounding noise.
NOISE = 4 * EPS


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

    def start(self) -> np.ndarray:
        """Before any step: x, or what is left of it by the rows that match it within A11.

        Rounding errors grow with what an iteration starts from, so this is the shorter of the two.
        """
        missed = self._basis.spread(self._basis.other_cols, self.gradients.gradient)
        return np.where(column_squares(missed) < column_squares(self._x), missed, self._x)


class ByScaling:
    """The combination of whole, scaled rows that comes nearest to x. Those of A11 are the first.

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
        self.gradients = Gradients(rows.apply, rows.adjoint, rows.adjoint(start.conj()))
        self._noise = stable * NOISE**2 * np.maximum(column_squares(start), self.gradients.squares)
        self.gradients.least = np.maximum(self.gradients.least, self._noise)

    def errors(self) -> np.ndarray:
        if not column_squares(self.gradients.z).max() <= self._longest**2:
            return np.array([math.nan])
        products = (self.gradients.gradient / self._rows.scale)[: self._basis.size].conj()
        errors = np.sqrt(column_squares(self._basis.product(Block.INVERSE, products)))
        return np.where(self.gradients.squares <= self._noise, 0.0, errors)

    def range_part(self) -> np.ndarray:
        return self._matched + self._rows.apply(self.gradients.z).conj()


class ByTriangle:
    """The same, where R⁻¹ makes the rows nearly orthonormal."""

    def __init__(self, R: Triangle, rows: ScaledColumns, x: np.ndarray, start: np.ndarray) -> None:
        def adjoint(y: np.ndarray) -> np.ndarray:
            return R.solve_adjoint(rows.adjoint(y))

        self._matched, self._apply = x - start, lambda z: rows.apply(R.solve(z))
        self.gradients = Gradients(self._apply, adjoint, adjoint(start.conj()))

    def errors(self) -> np.ndarray:
        return np.sqrt(self.gradients.squares)

    def range_part(self) -> np.ndarray:
        return self._matched + self._apply(self.gradients.z).conj()


Run = ByBasis | ByScaling | ByTriangle


def race(runs: list[Run], accuracy: float, go_on: Callable[[int, float], bool]) -> Run | None:
    """The first whose error is at most `accuracy`. They take their first turns in this order.

    Their bounds overstate the errors unequally, so they are ranked by what their last turn gained.
    `go_on` is told the steps of each turn, and how many more the leader needs at its pace.
    """
    left, steps = dict.fromkeys(runs, 1.0), dict.fromkeys(runs, 0)
    for turn in itertools.count():
        ranked = sorted(left, key=left.__getitem__)
        run = ranked[-1 if turn % TRAILING_TURN == 2 else 0]
        taken = 1 if isinstance(run, ByTriangle) else TURN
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
        if not go_on(taken, steps[lead] * (-math.log(accuracy) / digits - 1)):
            break
    return None
