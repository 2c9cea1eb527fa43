"""Iterations for the projection on the row space of Â, and the race between them.

The basis is a good preconditioner where A is badly conditioned or nearly square. Where there are
many lines outside A11, as in a regression, ‖Y‖ is large and mere scaling does far better. The
triangle of a sparse QR factorization always serves, but must be computed first.
"""

import itertools
import math
from collections.abc import Callable

import numpy as np

from sparse_rrge._core.basis import Basis, Block
from sparse_rrge._core.matrix import EPS, Triangle, column_squares, names
from sparse_rrge._core.solve.gradients import Gradients
from sparse_rrge._core.solve.spans import SparseSpan, shorter
from sparse_rrge._core.tuning import CALL_WORK

# A turn has the work of this many of the dearest steps.
TURN = 4
# Who trails may yet converge all at once, and gets this share of what the leader needs in all.
TRAILING = 0.1
# The scaled iteration has rounding errors of eps times the length of its coefficients. It leaves
# the race once they pass both the accuracy that is asked for and this.
SCALED_ERROR = 1e-11
# A gradient that has fallen to this share is rounding noise.
VANISHED = 4 * EPS

# From the nearest vector in a span to the part of x in the row space.
Finish = Callable[[np.ndarray], np.ndarray]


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
        self.gradients, self._first = Gradients(trip, g), g
        self.step = self.gradients.step

    def errors(self) -> np.ndarray:
        return np.sqrt(self.gradients.squares)

    def range_part(self) -> np.ndarray:
        return self._x - self._basis.null_vectors(self.gradients.z)

    def start(self) -> np.ndarray:
        """x, or what is left of it by the rows that match it within A11."""
        return shorter(self._basis.spread(self._basis.other_cols, self._first), self._x)


class ByScaling:
    """The combination of a span's scaled columns that comes nearest to `start`.

    With `stable` it also ends once the gradient is rounding noise, as LSQR does.
    """

    def __init__(
        self, span: SparseSpan, start: np.ndarray, finish: Finish, accuracy: float, stable: bool
    ) -> None:
        self._span, self._M, self._finish = span, span.scaled, finish
        self._longest = max(accuracy, SCALED_ERROR) / EPS
        self.work = 2 * CALL_WORK + start.shape[1] * self._M.work
        self.gradients = Gradients(self._M.trip, self._M.adjoint(start.conj()))
        size = stable * np.maximum(column_squares(start), self.gradients.squares)
        self._noise, self._harmless = VANISHED**2 * size, (EPS * max(span.B.shape)) ** 2 * size
        self.gradients.least = np.maximum(self.gradients.least, self._noise)
        self._lowest, self._best = self._harmless, np.empty_like(self.gradients.z)

    def step(self) -> None:
        """Dependent columns make it diverge once the gradient is their noise, which may be more.

        If that is under the default tolerance, the iteration ends at its lowest gradient.
        """
        self.gradients.step()
        z, squares = self.gradients.z, self.gradients.squares
        if (
            self._span.dependent
            and (lowest := np.minimum(squares, self._lowest)).min() < self._harmless.max()
        ):
            np.copyto(self._best, z, where=squares < self._lowest)
            diverged, self._lowest = (lowest < self._harmless) & (squares > 1e3 * lowest), lowest
            np.copyto(z, self._best, where=diverged)
            squares[diverged] = 0

    def errors(self) -> np.ndarray:
        if not column_squares(self._M.coefficients(self.gradients.z)).max() <= self._longest**2:
            return np.array([math.nan])
        errors = self._span.errors(self._M.products(self.gradients.gradient))
        return np.where(self.gradients.squares <= self._noise, 0.0, errors)

    def range_part(self) -> np.ndarray:
        return self._finish(self._M.apply(self.gradients.z).conj())


class ByTriangle:
    """The same for its independent columns, which R⁻¹ makes nearly orthonormal."""

    def __init__(self, span: SparseSpan, R: Triangle, start: np.ndarray, finish: Finish) -> None:
        B, every = span.B, names(len(start))

        def adjoint(y: np.ndarray) -> np.ndarray:
            return R.solve_adjoint(B.T.multiply(span.independent, y.conj()).conj())

        def trip(z: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            y = self._apply(z)
            return adjoint(y), column_squares(y)

        self._apply = lambda z: B.multiply_part(every, span.independent, R.solve(z))
        self._finish = finish
        self.work = 6 * CALL_WORK + 6 * start.shape[1] * (B.nnz + 2 * len(start))
        self.gradients = Gradients(trip, adjoint(start.conj()))
        self.step = self.gradients.step

    def errors(self) -> np.ndarray:
        return np.sqrt(self.gradients.squares)

    def range_part(self) -> np.ndarray:
        return self._finish(self._apply(self.gradients.z).conj())


Run = ByBasis | ByScaling | ByTriangle


def race(
    runs: list[Run],
    accuracy: float,
    go_on: Callable[[float, float], bool],
    roughly: bool = False,
    favourite: type | None = None,
) -> Run | None:
    """The first whose error is at most `accuracy`. They take their first turns in this order.

    Their bounds overstate the errors unequally. But what a run gains is what its error loses, so
    they are ranked by the gain in the last third of their turns. `go_on` is told the work of each
    turn, and how much more the leader needs at its pace. `roughly` takes that gain for the error.
    A run of the `favourite` kind leads after the first two turns, whatever it gains.
    """
    left, dearest = dict.fromkeys(runs, 1.0), max(run.work for run in runs)
    gains: dict[Run, list[float]] = {run: [] for run in runs}
    steps = {
        run: 1 if isinstance(run, ByTriangle) else int(TURN * min(dearest / run.work, 4))
        for run in runs
    }
    foretold = 0.0
    for turn in itertools.count():
        ranked = sorted(left, key=lambda run: (turn > 1 and type(run) is not favourite, left[run]))
        lead, last = ranked[0], ranked[-1]
        spent, trailing = (len(gains[run]) * steps[run] * run.work for run in (lead, last))
        due = min(spent / 2, TRAILING * (spent + foretold))
        run = last if turn > 1 and trailing + steps[last] * last.work / 2 < due else lead
        run.gradients.gains[:] = 0
        for _ in range(steps[run]):
            run.step()
        (own := gains[run]).append(abs(run.gradients.gains.max()))
        left[run] = math.sqrt(sum(own[2 * len(own) // 3 :]))
        if roughly and steps[run] > 1 and left[run] <= 4 * accuracy:
            return run
        near = steps[run] == 1 or len(own) == 1 or not own[-1] > (1e3 * accuracy) ** 2
        if (error := run.errors().max() if near else 1.0) <= accuracy:
            return run
        if not error < math.inf:
            del left[run]
        if not left:
            break
        lead = lead if lead in left else next(iter(left))
        digits, turns = -math.log(min(max(left[lead], accuracy), 0.99)), len(gains[lead])
        ahead = max(2 * turns // 3, 1) * -math.log(accuracy) / digits - turns
        foretold = max(ahead, 0) * steps[lead] * lead.work
        if not go_on(steps[run] * run.work, foretold):
            break
    return None
