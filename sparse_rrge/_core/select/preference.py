"""Columns in an order of preference: each is kept unless it depends on those kept before it."""

import math
from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from sparse_rrge._core.basis import (
    NORM_PROBES,
    Basis,
    InverseNorm,
    draw_probes,
    factorize,
    factorize_any,
)
from sparse_rrge._core.eliminate import FIRM, Pivots, eliminate_in_order
from sparse_rrge._core.errors import NumericalError, Singular
from sparse_rrge._core.evidence import Evidence, smallest_kept
from sparse_rrge._core.matrix import LEAST, DenseMatrix, Tolerance, names, where
from sparse_rrge._core.maxvolume import Exchanger
from sparse_rrge._core.solve import Projector, Pseudoinverse
from sparse_rrge._kernels.ordered import admit

# Exchanges between two looks at the cost of the updates.
BATCH = 64
# Exchanges go first if they are so few, or take this many times less than a factorization.
FEW = 4
# The budget grows by this factor at each turn.
GROWTH = 3.0
# The distances, in tolerances, that a column must add for its first turn, in one try after another.
DEMANDS = (1.0, 1e4, 1e8)
# The kept columns are nearly dependent if their least singular value is under the first share of
# σ₁ (where half the digits are lost), and under the second share of the best that any could have.
NEARLY_DEPENDENT, FORCED = 1e-7, 1e-3
# A distance counts if it is no more than this factor under σ_min(A11), and above the noise.
UNDER_SMALLEST = 100.0
# A tolerance under this only stands for rounding errors, and a bound on it serves as well.
NEGLIGIBLE = 1e-9


class OverBudget(Exception):
    """An elimination in order would fill in too much."""


def dependence_tolerance(evidence: Evidence) -> float:
    """The distance from the kept columns, measured in the rows of A11, that counts as none.

    In those rows alone, the columns of a tall matrix are much closer than they really are.
    """
    tolerance, smallest = evidence.tolerance, 1 / max(evidence.inverse.estimate(3), LEAST)
    tol = max(tolerance.high if tolerance.high < NEGLIGIBLE else tolerance.value, tolerance.noise)
    if smallest / UNDER_SMALLEST >= tol:
        return tol
    noise = max(4 * evidence.schur.estimate(3), 16 * tolerance.noise)
    return min(tol, max(smallest / UNDER_SMALLEST, noise))


def follow_order(basis: Basis, order: np.ndarray, tol: float) -> tuple[Basis, bool]:
    """A basis of the same size that has the preferred columns, and whether some had to yield."""
    basis.context.begin("following the preferred order")
    if np.array_equal(np.sort(order[: basis.size]), np.sort(basis.cols)) or not len(
        basis.other_cols
    ):
        return basis, False
    outside = np.ones(basis.matrix.shape[1], bool)
    outside[basis.cols] = False
    entering = int(np.count_nonzero(outside[order]))
    outside[order] = True
    whole, exchanges = np.concatenate([order, where(~outside)]), _by_exchanges(basis, order, tol)
    # Neither way shows its cost beforehand, so they take turns with a growing budget.
    solves = entering * (basis.factors.work + basis.size)
    budget, waits = solves + 2 * basis.cost, entering <= FEW or FEW * solves < basis.factors.cost
    stuck, eliminates = None, True
    while True:
        if eliminates and not waits:
            with suppress(OverBudget):
                if eliminated := _by_elimination(basis, whole, tol, GROWTH * budget):
                    return eliminated
                eliminates = False
        try:
            for outcome in exchanges:
                if isinstance(outcome, Basis):
                    return outcome, False
                if outcome > (GROWTH * budget if waits else budget / GROWTH):
                    break
        except NumericalError as error:
            stuck, budget = error, math.inf
        if stuck and not eliminates:
            raise stuck
        budget, waits = GROWTH * budget, False


def _by_exchanges(basis: Basis, order: np.ndarray, tol: float) -> Iterator[float | Basis]:
    """The work so far, after each batch, and at last the basis."""
    size, kept = basis.size, np.zeros(basis.matrix.shape[1], np.uint8)
    if isinstance(basis.matrix, DenseMatrix):
        basis = factorize_any(basis.matrix.sparse(), basis.rows, basis.cols, basis.context)
    place = np.full(len(kept), len(order), np.intc)
    place[order] = names(len(order))
    exchanger, state, wanted, work = Exchanger(basis), None, size, 0.0
    while len(order) and wanted and exchanger.basis.size == size:
        if exchanger.state is not state:
            state, probes, least = exchanger.state, _probes_by_slot(exchanger), 1.0
        side = int(exchanger.basis.transposed)
        judged, solves, pivots, stale, wanted, least = admit(
            state, side, order, place, kept, wanted, probes, tol, BATCH, least
        )
        order = order[judged:]
        exchanger.record(pivots, solves, stale)
        work += solves * basis.factors.work + (exchanger.state is not state) * basis.cost
        yield work
    basis = exchanger.finish()
    if basis.size != size or np.count_nonzero(kept[basis.cols]) != np.count_nonzero(kept):
        raise NumericalError("the preferred order leads to a basis that is singular in rounding")
    yield basis


def _by_elimination(
    basis: Basis, order: np.ndarray, tol: float, budget: float
) -> tuple[Basis, bool] | None:
    """The basis, and whether the order had to yield. None if rounding leaves it short of pivots.

    The first columns can be so nearly dependent that none can follow them in turn. The rest are
    then chosen freely. If even that fails, the first must each add more distance.
    """

    def eliminated(order: np.ndarray, count: int, floor: float) -> Pivots:
        columns = basis.matrix.sparse().by_columns.submatrix(basis.rows, order)
        if (found := eliminate_in_order(columns, count, floor, FIRM, budget)) is None:
            raise OverBudget
        return found.within(basis.rows, order)

    for demand in DEMANDS:
        pivots = eliminated(order, len(order), demand * tol)
        if short := len(pivots.cols) < basis.size:
            waiting = np.isin(order, pivots.cols, invert=True)
            least = min(tol, 1 / InverseNorm(basis).estimate(3)) / UNDER_SMALLEST**2
            pivots = eliminated(order[np.argsort(waiting, kind="stable")], len(pivots.cols), least)
        if len(pivots.cols) == basis.size:
            try:
                return factorize(basis.matrix, pivots, basis.context), short or demand > 1
            except Singular:
                break
    return None


def is_nearly_dependent(preferred: Basis, free: Basis, tolerance: Tolerance) -> bool:
    """Whether the order has forced columns that are much nearer to dependence than need be."""
    least = max(NEARLY_DEPENDENT * preferred.matrix.sizes.low, 2 * tolerance.high)
    inverse = InverseNorm(preferred).estimate(3)
    if inverse * least < 1:
        return False
    if 4 * inverse * tolerance.high < 1 and FORCED * inverse < InverseNorm(free).estimate(3):
        return False
    smallest = _least_singular_value(preferred)
    return smallest < least and (
        smallest < 2 * tolerance.value or smallest < FORCED * _least_singular_value(free)
    )


def _least_singular_value(basis: Basis) -> float:
    """Of the whole columns. A11 may owe its condition to the rows."""
    return smallest_kept(Pseudoinverse(basis, None, Projector(basis.T, 1e-6, 100)))


def _probes_by_slot(exchanger: Exchanger) -> np.ndarray:
    """A11⁻¹ times random vectors, whose rows estimate the lengths of the rows of A11⁻¹."""
    basis = exchanger.basis
    by_name = basis.spread(basis.cols, basis.ftran(draw_probes(basis.size, NORM_PROBES, basis)))
    return by_name[exchanger.state.names[not basis.transposed][: basis.size]]
