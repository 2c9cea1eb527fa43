"""Dependent lines as combinations of the kept ones, and the units in which those hold."""

from collections.abc import Callable

import numpy as np
import scipy.sparse as sp

from sparse_rrge._core.basis import Basis
from sparse_rrge._core.errors import NumericalError
from sparse_rrge._core.matrix import EPS, names
from sparse_rrge._core.reveal import Revealed
from sparse_rrge._core.solve import Coefficients, refit
from sparse_rrge._problem import STORAGE_ERRORS, Problem, array_of
from sparse_rrge._scaling import shifted

# Terms that cancel to ten digits count as cancelling: many files hold no more.
CANCELLATION = 1e-10
# A scaling is judged by at most this many relations. Trying the other costs less than more would.
JUDGED = 256
# A coefficient is a whole number if it is this many rounding errors from one, or fewer.
WHOLE_ERRORS = 128
# One explanation is solved for together with its neighbours, up to this many, and up to this many
# coefficients. A loop over all of them then costs little more than one solve for all.
BATCH, BATCH_CELLS = 256, 1 << 20


class Relations:
    """Those among the rows (axis 0) or the columns. `basis` is seen so that they are columns.

    With `limit`, no relation x leaves more than limit·‖x‖ if other coefficients avoid that.
    """

    def __init__(
        self, problem: Problem, basis: Basis, axis: int, limit: float | None = None
    ) -> None:
        self._limit = limit
        self.basis, self.lines = basis if axis else basis.T, problem.lines[axis]
        self.dependent = self.basis.other_cols
        self.exponents = None if problem.units is None else problem.units[axis]
        self._coefficients = Coefficients(self.basis)
        self.kept = self._coefficients.sorted_cols
        self._batch: tuple[int, sp.csc_array] | None = None

    def all(self) -> sp.csc_array:
        """C with A[:, dependent] = A[:, kept] @ C."""
        C = self._of(self.dependent)
        self._in_range(C.data)
        return C

    def explain(self, line: int) -> tuple[np.ndarray, np.ndarray]:
        k = int(np.searchsorted(self.dependent, line))
        if line not in self.dependent[k : k + 1]:
            raise ValueError(
                f"{self.lines.name(line)} is independent: only a dependent one has an explanation"
            )
        width = min(BATCH, max(1, BATCH_CELLS // max(1, self.basis.size)))
        start, batch = k - k % width, self._batch  # another thread may replace it
        if batch is None or batch[0] != start:
            batch = self._batch = start, self._of(self.dependent[start : start + width])
        C = batch[1]
        span = slice(*C.indptr[k - start : k - start + 2])
        return self.kept[C.indices[span]], self._in_range(C.data[span].copy())

    def null_basis(self) -> sp.csc_array:
        """[−C; I], in the order of the lines of A."""
        return self._null_vectors(self.all(), self.dependent)

    def cancel(self, lines: np.ndarray, rtol: float) -> bool:
        """Whether |Ax| ≤ rtol·|A||x| entry by entry, a test that no scaling can affect."""
        A, x = array_of(self.basis.matrix), self._null_vectors(self._coefficients.of(lines), lines)
        x = x if sp.issparse(A) else x.toarray()
        return not (abs(A @ x) > rtol * (abs(A) @ abs(x))).sum()

    def _null_vectors(self, C: sp.csc_array, lines: np.ndarray) -> sp.csc_array:
        shape = self.lines.size, len(lines)
        identity = sp.csc_array((np.ones(len(lines)), lines, names(len(lines) + 1)), shape)
        indices = self.kept.astype(C.indices.dtype).take(C.indices)
        return identity - sp.csc_array((C.data, indices, C.indptr), shape)

    def _of(self, lines: np.ndarray) -> sp.csc_array:
        C = self._coefficients.of(lines)
        if self._limit is not None:
            with np.errstate(all="ignore"):
                C = refit(self.basis, C, lines, self._limit)
        if self.exponents is None or not self.exponents.any():
            return C
        own = np.repeat(self.exponents[lines], np.diff(C.indptr))
        values = shifted(C.data, self.exponents[self.kept][C.indices] - own)
        # The core has rounded what is nearly whole in its own units.
        whole, errors = np.round(values), min(WHOLE_ERRORS, max(self.basis.matrix.shape))
        with np.errstate(all="ignore"):
            C.data = np.where(abs(values - whole) <= errors * EPS * abs(whole), whole, values)
        return C

    def _in_range(self, values: np.ndarray) -> np.ndarray:
        if self.exponents is not None and not (np.isfinite(values).all() and values.all()):
            raise NumericalError(
                f"a coefficient is beyond the range of a float: the {self.lines.noun}s differ "
                "too widely in size"
            )
        return values


def in_best_units(
    problem: Problem, ask: Callable[[Problem], Revealed], axis: int | None = None
) -> tuple[Problem, Revealed]:
    """The answer to `ask`, and the problem that it belongs to: this one, or its rival.

    No scaling makes dependent lines look independent, but a poor one can do the reverse. Then the
    relations fail in the entries that it made small, and the other scaling gets its turn. Those
    of `axis` are judged, or else of the side that has fewer.
    """
    rivals, revealed = problem.rivals, ask(problem)
    if rivals is None:
        return problem, revealed
    problem, shape, rank = problem._replace(rivals=None), problem.matrix.shape, revealed.basis.size
    side = int(shape[1] < shape[0]) if axis is None else axis
    if rank == shape[side]:
        return problem, revealed
    holds = _holds(problem, revealed, side)
    if holds and (shape[side] - rank <= JUDGED or rank == min(shape)):
        return problem, revealed
    for rival in rivals:
        other = ask(rival)
        gain = other.basis.size - rank
        if gain > 0 or (gain == 0 and not holds and _holds(rival, other, side)):
            return rival, other
    return problem, revealed


def _holds(problem: Problem, revealed: Revealed, axis: int) -> bool:
    """Whether the relations cancel, or a sample of them."""
    relations = Relations(problem, revealed.basis, axis)
    step = -(-len(relations.dependent) // JUDGED)
    error = STORAGE_ERRORS * problem.precision if problem.by_default else problem.tol()
    return relations.cancel(relations.dependent[::step].copy(), max(CANCELLATION, error))
