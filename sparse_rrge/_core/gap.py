"""Estimates of σ_k and σ_k+1, where k is the size of A11, for a limited amount of work."""

import math

from sparse_rrge._core.basis import Basis, Block
from sparse_rrge._core.compressed import names
from sparse_rrge._core.lanczos import least_singular_value
from sparse_rrge._core.matrix import norm
from sparse_rrge._core.probes import NORM_PROBES, InverseNorm, Norm, SchurNorm, gaussian
from sparse_rrge._core.projection import Projector, Pseudoinverse
from sparse_rrge._core.spectrum import schur_between
from sparse_rrge._core.tolerance import EPS

# Bidiagonalization, and the projections of a power iteration, each read about so many entries.
LANCZOS_WORK, PROJECTION_WORK = 2e8, 5e7
# However large the matrix, they may take this many products, and this many iterations each.
LEAST_PRODUCTS, LEAST_ITERATIONS = 128, 10
POWER_STEPS, ACCURACY = 8, 1e-5
# Where ‖S‖‖A11⁻¹‖ is under this, bidiagonalization ends before it can mistake σ_k+1 for σ_k.
WIDE_GAP = 1e-6
# It finds singular vectors that have at least this share in its start.
LEAST_SHARE = 3e-4
# Up to this many entries, a block of probes costs little more than one.
SMALL = 20_000
# The Python around a product costs as much as this many entries.
OVERHEAD = 1e4


def estimate_gap(basis: Basis) -> tuple[float, float]:
    """Where the work runs out, they err towards σ_min(A11) and ‖S‖₂, which enclose the gap."""
    entries = basis.matrix.nnz + basis.factors.entries + OVERHEAD
    iterations = max(LEAST_ITERATIONS, int(PROJECTION_WORK / (2 * POWER_STEPS * entries)))
    right, left = (Projector(view, ACCURACY, iterations) for view in (basis, basis.T))
    inverse, below = Pseudoinverse(basis, right, left), SchurNorm(basis).estimate(POWER_STEPS)
    direct = right.is_direct(1) and left.is_direct(1)
    above = (None if direct else _by_lanczos(basis, below)) or smallest_kept(inverse)
    if inverse.converged and below > EPS * basis.matrix.sizes.low / 16:
        projected = schur_between(right, left, _probes(basis)).estimate(POWER_STEPS)
        below = projected if inverse.converged else below
    return above, min(below, above)


def smallest_kept(inverse: Pseudoinverse) -> float:
    """An estimate of the least nonzero singular value of Â; infinite if there is none."""
    basis = inverse.basis
    if basis.size == 0:
        return math.inf
    power = Norm(inverse.apply, inverse.T.apply, basis.matrix.shape[0], basis, _probes(basis))
    size = power.estimate(POWER_STEPS)
    if not 0 < size < math.inf:
        size = InverseNorm(basis).estimate(POWER_STEPS)
    return 1 / size


def _by_lanczos(basis: Basis, schur: float) -> float | None:
    """σ_k of a well-conditioned matrix, started from the least singular vector of A11."""
    if basis.matrix.shape[0] < basis.matrix.shape[1]:
        basis = basis.T
    matrix, x = basis.matrix, gaussian(basis.size, 1, basis)
    for view in (basis, basis.T, basis):
        x = view.product(Block.INVERSE, x.conj() / norm(x))
    if not schur * norm(x) < WIDE_GAP:
        return None
    b = matrix.multiply(names(matrix.shape[0]), basis.spread(basis.cols, x))
    steps = int(LANCZOS_WORK / (matrix.nnz + sum(matrix.shape) + OVERHEAD))
    share = min(LEAST_SHARE, norm(b[basis.rows]) / norm(b) / 3)  # rows outside A11 can swamp σ_k
    return least_singular_value(matrix, b, share, max(LEAST_PRODUCTS, steps))


def _probes(basis: Basis) -> int:
    return NORM_PROBES if basis.matrix.nnz <= SMALL else 1
