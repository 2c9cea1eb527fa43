"""Columns in an order of preference: each is kept unless it depends on those kept before it."""

import numpy as np

from sparse_rrge._core.basis import NORM_PROBES, Basis, InverseNorm, factorize_any, gaussian
from sparse_rrge._core.errors import NumericalError
from sparse_rrge._core.evidence import Evidence, estimate_gap, smallest_kept
from sparse_rrge._core.matrix import LEAST, DenseMatrix, names
from sparse_rrge._core.maxvolume import Exchanger
from sparse_rrge._core.solve import Projector, Pseudoinverse
from sparse_rrge._kernels.ordered import admit

# Exchanges between two looks at the cost of the updates.
BATCH = 64
# The kept columns are nearly dependent if their least singular value is under the first share of
# σ₁ (where half the digits are lost), and under the second share of the best that any could have.
NEARLY_DEPENDENT, FORCED = 1e-7, 1e-3
# A distance counts if it is no more than this factor under σ_min(A11), and above the noise.
UNDER_SMALLEST = 100.0


def dependence_tolerance(evidence: Evidence) -> float:
    """The distance from the kept columns, measured in the rows of A11, that counts as none.

    In those rows alone, the columns of a tall matrix are much closer than they really are.
    """
    tolerance, smallest = evidence.tolerance, 1 / max(evidence.inverse.estimate(3), LEAST)
    tol = max(tolerance.value, tolerance.noise)
    if smallest / UNDER_SMALLEST >= tol:
        return tol
    noise = max(4 * evidence.schur.estimate(3), 16 * tolerance.noise)
    return min(tol, max(smallest / UNDER_SMALLEST, noise))


def follow_order(basis: Basis, order: np.ndarray, tol: float) -> Basis:
    """A basis of the same size that has the preferred columns."""
    basis.context.begin("following the preferred order")
    size, kept = basis.size, np.zeros(basis.matrix.shape[1], np.uint8)
    if np.array_equal(np.sort(order[:size]), np.sort(basis.cols)) or size == len(kept):
        return basis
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


def is_nearly_dependent(preferred: Basis, free: Evidence) -> bool:
    """Whether the order has forced columns that are much nearer to dependence than need be."""
    tolerance = free.tolerance
    least = max(NEARLY_DEPENDENT * preferred.matrix.sizes.low, 2 * tolerance.high)
    inverse = InverseNorm(preferred).estimate(3)
    if inverse * least < 1 or inverse * FORCED < free.inverse.estimate(3):
        return False
    # A11 may owe its condition to the rows. The pseudoinverse of the whole columns does not.
    left = Projector(preferred.T, 1e-6, 100)
    smallest = smallest_kept(Pseudoinverse(preferred, None, left))
    return smallest < least and (
        smallest < 2 * tolerance.high or smallest < FORCED * estimate_gap(free.basis)[0]
    )


def _probes_by_slot(exchanger: Exchanger) -> np.ndarray:
    """A11⁻¹ times Gaussian vectors, whose rows estimate the lengths of the rows of A11⁻¹."""
    basis = exchanger.basis
    by_name = basis.spread(basis.cols, basis.ftran(gaussian(basis.size, NORM_PROBES, basis)))
    return by_name[exchanger.state.names[not basis.transposed][: basis.size]]
