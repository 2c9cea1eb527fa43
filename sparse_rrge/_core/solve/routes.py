"""The iterations that are open to a projection. Better ones are bought as they come to pay.

No cheap test tells which suits a matrix. So the free ones start, and each dearer one is due once
their pace foretells a greater cost, and they have cost a good share of it.
"""

from functools import partial

import numpy as np

from sparse_rrge._core.basis import Basis, SchurNorm
from sparse_rrge._core.matrix import Fronts, SparseMatrix, Triangle
from sparse_rrge._core.solve.iterations import ByBasis, ByScaling, ByTriangle, Run
from sparse_rrge._core.solve.spans import NullSpan, RowSpan, SparseSpan
from sparse_rrge._core.tuning import ENTRY_WORK, SETUP_WORK

# The pace foretells little at first. So a route may cost only this many times what has been spent.
FORETOLD = 6.0


class Routes:
    """For one basis. `dense_work` is that of an orthonormal basis, which ends all iteration.

    Unless the caller `refines` its result, only the free iterations are open.
    """

    def __init__(
        self, basis: Basis, dense_work: float, refines: bool, schur: SchurNorm | None
    ) -> None:
        self._basis, self._dense_work, self._refines = basis, dense_work, refines
        self._span: RowSpan | NullSpan | None = None
        if isinstance(basis.matrix, SparseMatrix):
            self._span = RowSpan(basis, refines, schur)
        self._spent, self._foretold, self.dense = 0.0, 0.0, False
        self._untried = {"null", "incomplete"}
        self._refused = 0.0  # the budget of the last search for fronts
        self._fronts: Fronts | None = None

    def runs(self, x: np.ndarray, by_basis: ByBasis, accuracy: float) -> list[Run]:
        """Those that race for x, in the order of their first turns."""
        if (span := self._span) is None:
            return [by_basis]
        start = span.start(x) if isinstance(span, NullSpan) else by_basis.start()
        finish = partial(span.range_part, x, start)
        if span.triangle is not None:
            return [ByTriangle(span, span.triangle, start, finish)]
        by_scaling = ByScaling(span, start, finish, accuracy, self._refines)
        if isinstance(span, NullSpan):
            return [by_scaling]
        return [by_scaling, ByBasis(self._basis, x) if by_basis.gradients.z.any() else by_basis]

    def improve(self, taken: float, foretold: float) -> bool:
        """Count a turn, after which so much work is foretold. Is there a better route now?"""
        self._spent, self._foretold, span = self._spent + taken, foretold, self._span
        if span is not None and self._refines and span.triangle is None:
            if self._improve_span(span):
                self._spent = 0.0
                return True
            if self._fronts:
                return False
        self.dense = self._is_due(self._dense_work)
        return self.dense

    def _improve_span(self, span: SparseSpan) -> bool:
        """The dearer a try, and the likelier to come to nothing, the more must be left to save."""
        basis, analysis = self._basis, SETUP_WORK + 2 * ENTRY_WORK * span.B.nnz
        solves = (analysis + ENTRY_WORK / 2 * basis.factors.work) / 2
        if self._try("null", solves, 0.5) and (null := NullSpan.of(basis)):
            self._span, self._fronts, self._refused = null, None, 0.0
            return True
        refused = self._refused >= min(self._spent, self._dense_work)
        if not (self._fronts or refused) and self._is_due(analysis, 2):
            self._refused = min(self._dense_work, FORETOLD * max(self._spent, self._foretold))
            self._fronts = span.fronts(self._refused)
        if self._fronts and self._is_due(self._fronts.work):
            span.triangle = Triangle(self._fronts)
            return True
        direct = self._fronts.work if self._fronts else self._dense_work
        if direct > 2 * FORETOLD * self._spent and self._try("incomplete", 2 * analysis, 4):
            return span.precondition(self._spent)
        return False

    def _try(self, name: str, work: float, ahead: float) -> bool:
        due = name in self._untried and self._is_due(work, ahead)
        if due:
            self._untried.remove(name)
        return due

    def _is_due(self, work: float, ahead: float = 1.0) -> bool:
        """With `ahead` times the work still foretold, unless the foretelling has proved wrong."""
        if self._spent >= FORETOLD * ahead * work:
            return True
        return work <= FORETOLD * self._spent and ahead * work <= self._foretold
