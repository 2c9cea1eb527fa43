"""Columns in an order of preference: each is kept unless it depends on those kept before it."""

import numpy as np

from sparse_rrge._core.basis import (
    NORM_PROBES,
    Basis,
    InverseNorm,
    factorize,
    factorize_any,
    gaussian,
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
# So few exchanges cost less than any elimination.
FEW = 4
# The distances, in tolerances, that a column must add for its first turn, in one try after another.
DEMANDS = (1.0, 1e4, 1e8)
# The kept columns are nearly dependent if their least singular value is under the first share of
# σ₁ (where half the digits are lost), and under the second share of the best that any could have.
NEARLY_DEPENDENT, FORCED = 1e-7, 1e-3
# A distance counts if it is no more than this factor under σ_min(A11), and above the noise.
UNDER_SMALLEST = 100.0
# A tolerance under this only stands for rounding errors, and a bound on it serves as well.
NEGLIGIBLE = 1e-9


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
    return _by_elimination(basis, order, tol) or (_by_exchanges(basis, order, tol), False)


def _by_exchanges(basis: Basis, order: np.ndarray, tol: float) -> Basis:
    size, kept = basis.size, np.zeros(basis.matrix.shape[1], np.uint8)
    if isinstance(basis.matrix, DenseMatrix):
        basis = factorize_any(basis.matrix.sparse(), basis.rows, basis.cols, basis.context)
    place = np.full(len(kept), len(order), np.intc)
    place[order] = names(len(order))
    exchanger, state, wanted = Exchanger(basis), None, size
    while len(order) and wanted and exchanger.basis.size == size:
        if exchanger.state is not state:
            state, probes = exchanger.state, _probes_by_slot(exchanger)
        side = int(exchanger.basis.transposed)
        judged, pivots, stale, wanted = admit(
            state, side, order, place, kept, wanted, probes, tol, BATCH
        )
        order = order[judged:]
        exchanger.record(pivots, judged, stale)
    basis = exchanger.finish()
    if basis.size != size or np.count_nonzero(kept[basis.cols]) != np.count_nonzero(kept):
        raise NumericalError("the preferred order leads to a basis that is singular in rounding")
    return basis


def _by_elimination(basis: Basis, order: np.ndarray, tol: float) -> tuple[Basis, bool] | None:
    """The basis, and whether the order had to yield. None if exchanges would cost less.

    The first columns can be so nearly dependent that none can follow them. Then those that add the
    least distance wait until the others have had their turn.
    """
    matrix, outside = basis.matrix.sparse(), np.ones(basis.matrix.shape[1], bool)
    outside[basis.cols] = False
    entering = np.count_nonzero(outside[order])
    if entering <= FEW:
        return None
    work = entering * (basis.factors.work + basis.size) + 2 * basis.cost
    outside[order] = True
    order = np.concatenate([order, where(~outside)])

    def eliminated(order: np.ndarray, floor: float) -> Pivots | None:
        found = eliminate_in_order(
            matrix.by_columns.submatrix(basis.rows, order), floor, FIRM, work
        )
        return found and found.within(basis.rows, order)

    least = min(tol, 1 / max(InverseNorm(basis).estimate(3), LEAST) / UNDER_SMALLEST)
    for demand in DEMANDS:
        if (pivots := eliminated(order, demand * tol)) is None:
            return None
        if short := len(pivots.cols) < basis.size and least < demand * tol:
            waiting = np.isin(order, pivots.cols, invert=True)
            pivots = eliminated(order[np.argsort(waiting, kind="stable")], least)
        if pivots is not None and len(pivots.cols) == basis.size:
            try:
                return factorize(basis.matrix, pivots, basis.context), short or demand > 1
            except Singular:
                break
    return None


def is_nearly_dependent(preferred: Basis, free: Basis, tolerance: Tolerance) -> bool:
    """Whether the order has forced columns that are much nearer to dependence than need be."""
    least = max(NEARLY_DEPENDENT * preferred.matrix.sizes.low, 2 * tolerance.high)
    if InverseNorm(preferred).estimate(3) * least < 1:
        return False
    smallest = _least_singular_value(preferred)
    return smallest < least and (
        smallest < 2 * tolerance.value or smallest < FORCED * _least_singular_value(free)
    )


def _least_singular_value(basis: Basis) -> float:
    """Of the whole columns. A11 may owe its condition to the rows."""
    return smallest_kept(Pseudoinverse(basis, None, Projector(basis.T, 1e-6, 100)))


def _probes_by_slot(exchanger: Exchanger) -> np.ndarray:
    """A11⁻¹ times Gaussian vectors, whose rows estimate the lengths of the rows of A11⁻¹."""
    basis = exchanger.basis
    by_name = basis.spread(basis.cols, basis.ftran(gaussian(basis.size, NORM_PROBES, basis)))
    return by_name[exchanger.state.names[not basis.transposed][: basis.size]]
