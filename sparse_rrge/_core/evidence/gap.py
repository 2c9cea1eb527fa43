"""Estimates of σ_k and σ_k+1, where k is the size of A11, for a limited amount of work."""

import math

from sparse_rrge._core.basis import (
    NORM_PROBES,
    Basis,
    Block,
    InverseNorm,
    Norm,
    SchurNorm,
    draw_probes,
)
from sparse_rrge._core.evidence.spectrum import schur_between
from sparse_rrge._core.matrix import EPS, least_singular_value, names, norm
from sparse_rrge._core.solve import Projector, Pseudoinverse
from sparse_rrge._core.tuning import CALL_WORK, ROUGH_ACCURACY

# Bidiagonalization, and the projections of a power iteration, each read about so many entries.
LANCZOS_WORK, PROJECTION_WORK = 3e8, 5e7
# However large the matrix, they may take this many products, and this many iterations each.
LEAST_PRODUCTS, LEAST_ITERATIONS = 128, 10
POWER_STEPS = 8
# Bidiagonalization finds the singular vectors whose components in its start are at least this.
LEAST_COMPONENT = 1e-3


def estimate_gap(basis: Basis) -> tuple[float, float]:
    """Where the work runs out, they err towards σ_min(A11) and ‖S‖₂, which enclose the gap."""
    entries = basis.matrix.nnz + basis.factors.entries + CALL_WORK
    iterations = max(LEAST_ITERATIONS, int(PROJECTION_WORK / (2 * POWER_STEPS * entries)))
    right, left = (Projector(view, ROUGH_ACCURACY, iterations) for view in (basis, basis.T))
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
    """σ_k of a well-conditioned matrix.

    It starts from [I; X] g for a random g. However poor the basis, every direction of the range
    has a component there whose variance is at least 1.
    """
    if basis.matrix.shape[0] < basis.matrix.shape[1]:
        basis = basis.T
    matrix, x = basis.matrix, basis.product(Block.INVERSE, draw_probes(basis.size, 1, basis))
    if not (schur + EPS * matrix.sizes.high) * norm(x) < LEAST_COMPONENT / 10:
        return None  # it could mistake σ_k+1 for σ_k
    b = matrix.multiply(names(matrix.shape[0]), basis.spread(basis.cols, x))
    steps = int(LANCZOS_WORK / (matrix.nnz + sum(matrix.shape) + CALL_WORK))
    return least_singular_value(matrix, b, LEAST_COMPONENT / norm(b), max(LEAST_PRODUCTS, steps))


def _probes(basis: Basis) -> int:
    """On a small matrix, a block of probes costs little more than one."""
    return NORM_PROBES if basis.matrix.nnz <= 2 * CALL_WORK else 1
