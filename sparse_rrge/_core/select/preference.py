"""Columns in an order of preference: each is kept unless it depends on those kept before it."""

import math
from contextlib import suppress

import numpy as np

from sparse_rrge._core.basis import (
    Basis,
    InverseNorm,
    factorize,
)
from sparse_rrge._core.eliminate import FIRM, Pivots, eliminate_in_order
from sparse_rrge._core.errors import NumericalError, Singular
from sparse_rrge._core.evidence import Evidence, smallest_kept
from sparse_rrge._core.matrix import LEAST, Tolerance, names
from sparse_rrge._core.select.circuits import by_circuits, circuit_work, entering
from sparse_rrge._core.solve import Projector, Pseudoinverse
from sparse_rrge._core.tuning import NOISE

# So few null vectors cost less than any elimination of A.
FEW = 4
# The distances, in tolerances, that a column must add for its first turn, in one try after another.
DEMANDS = (1.0, 1e4, 1e8)
# The kept columns are nearly dependent if their least singular value is under the first share of
# σ₁ (where half the digits are lost), and under the second share of the best that any could have.
NEARLY_DEPENDENT, FORCED = 1e-7, 1e-3
# A distance counts if it is no more than this factor under σ_min(A11), and above the noise.
UNDER_SMALLEST = 100.0


class OverBudget(Exception):
    """An elimination in order would fill in too much."""


def dependence_tolerance(evidence: Evidence) -> float:
    """The distance from the kept columns, measured in the rows of A11, that counts as none.

    In those rows alone, the columns of a tall matrix are much closer than they really are.
    """
    tolerance, smallest = evidence.tolerance, 1 / max(evidence.inverse.estimate(3), LEAST)
    # For a tolerance that only stands for rounding errors, a bound serves as well.
    tol = max(tolerance.high if tolerance.high < NOISE else tolerance.value, tolerance.noise)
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
    place = np.full(basis.matrix.shape[1], len(order), np.intc)
    place[order] = names(len(order))
    if (count := len(entering(basis, place))) == 0:
        return basis, False
    whole = np.concatenate([order, np.sort(basis.cols[place[basis.cols] == len(order)])])
    # Elimination is the cheaper while it stays sparse, but only the other's cost is known.
    found, ended = None, False
    if count > FEW:
        with suppress(OverBudget):
            found, ended = _by_elimination(basis, whole, tol, circuit_work(basis, count)), True
    if found is None and (preferred := by_circuits(basis, place, tol)) is not None:
        return preferred, False
    if found is None and not ended:
        found = _by_elimination(basis, whole, tol, math.inf)
    if found is None:
        raise NumericalError("the preferred order leads to a basis that is singular in rounding")
    return found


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
