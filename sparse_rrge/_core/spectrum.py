"""The singular values of A next to the k-th, where k is the size of A11."""

import math

import numpy as np
import scipy.linalg

from sparse_rrge._core.basis import Basis, Block
from sparse_rrge._core.errors import NumericalError
from sparse_rrge._core.probes import NORM_PROBES, InverseNorm, Norm, SchurNorm, gaussian, margin
from sparse_rrge._core.projection import Projector, Pseudoinverse, orthonormal
from sparse_rrge._core.tolerance import EPS

# The block of the subspace iteration has this many vectors more than there are values to count.
SPARE_VECTORS = 6
MOST_SWEEPS = 40
# The block holds at most this many numbers.
MOST_CELLS = 4e8
# An estimate of the gap takes this many products, whose projections read at most this many entries.
GAP_STEPS, GAP_WORK = 8, 2e8


def schur_between(right: Projector | None, left: Projector | None) -> Norm:
    """The norm of A on its approximate null space, and within the left one if that is given.

    One-sided, it bounds σ_k+1 from above. S itself overstates both by up to ‖X‖‖Y‖.
    """
    assert right is not None
    basis, transposed = right.basis, right.basis.T

    def apply(x: np.ndarray) -> np.ndarray:
        y = basis.product(Block.SCHUR, right.null_part(x)[basis.other_cols])
        if left is None:
            return y
        return left.null_part(transposed.spread(basis.other_rows, y).conj()).conj()

    def apply_transposed(y: np.ndarray) -> np.ndarray:
        if left is not None:
            y = left.null_part(y)[basis.other_rows]
        x = basis.spread(basis.other_cols, transposed.product(Block.SCHUR, y))
        return right.null_part(x.conj()).conj()

    size = basis.matrix.shape[1] if min(basis.shape(Block.SCHUR)) else 0
    return Norm(apply, apply_transposed, size, basis)


def smallest_singular_values(inverse: Pseudoinverse, tol: float) -> np.ndarray:
    """Ascending: all nonzero singular values of Â up to `tol`, and the next few.

    Subspace iteration on Â⁺ approaches each from above, so what it counts is there. It goes on
    until the first value past `tol` is steady, and one under tol / 1.5 would have shown.
    """
    basis = inverse.basis
    m, k = basis.matrix.shape[0], basis.size
    unlikely = margin(NORM_PROBES, 1, basis.matrix.dtype, basis.context) * math.sqrt(m)
    block, width, values, sweeps = gaussian(m, 0, basis), 0, np.zeros(0), 0
    while k:
        count = int((values <= tol).sum())
        if width < min(k, count + SPARE_VECTORS):
            width, sweeps = min(k, max(2 * width, count + 2 * SPARE_VECTORS)), 0
            if width * max(basis.matrix.shape) > MOST_CELLS:
                raise NumericalError(
                    f"more than {count} singular values lie just under the tolerance, too many to "
                    "count; choose a tolerance in a gap of the spectrum"
                )
            block = orthonormal(np.hstack([block, gaussian(m, width - block.shape[1], basis)]))
        image = orthonormal(inverse.apply(block))
        block = inverse.T.apply(image.conj()).conj()
        if not (inverse.converged and np.isfinite(block).all()):
            raise NumericalError("the projections of the singular-value check did not converge")
        block, triangle = scipy.linalg.qr(block, mode="economic", check_finite=False)
        before, values = values, 1 / scipy.linalg.svdvals(triangle, check_finite=False)
        count, sweeps = int((values <= tol).sum()), sweeps + 1
        if width == k and sweeps > 1:
            break
        if count + SPARE_VECTORS <= width and sweeps > 1:
            steady = np.allclose(values[: count + 1], before[: count + 1], rtol=2e-3, atol=tol / 100)
            shown = 2 * sweeps * math.log(1.5 * values[count] / tol) > math.log(unlikely)
            if (steady and shown) or sweeps >= MOST_SWEEPS:
                break
    return values


def estimate_gap(basis: Basis) -> tuple[float, float]:
    """Estimates of σ_k and σ_k+1.

    Where projections cost too much, they err towards σ_min(A11) and ‖S‖₂, which enclose the gap.
    """
    iterations = int(GAP_WORK / (2 * GAP_STEPS * (basis.matrix.nnz + basis.factors.entries + 1e4)))
    inverse = Pseudoinverse.of(basis, 1e-5, max(10, iterations))
    above = smallest_kept(inverse)
    below = SchurNorm(basis).estimate(GAP_STEPS)
    if below > EPS * basis.matrix.sizes.low / 16:
        projected = schur_between(inverse.right, inverse.left).estimate(GAP_STEPS)
        below = projected if inverse.converged else below
    return above, min(below, above)


def smallest_kept(inverse: Pseudoinverse) -> float:
    """An estimate of the least nonzero singular value of Â; infinite if there is none."""
    basis = inverse.basis
    if basis.size == 0:
        return math.inf
    size = Norm(inverse.apply, inverse.T.apply, basis.matrix.shape[0], basis).estimate(GAP_STEPS)
    if not 0 < size < math.inf:
        size = InverseNorm(basis).estimate(GAP_STEPS)
    return 1 / size
