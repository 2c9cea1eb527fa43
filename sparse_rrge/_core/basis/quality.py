"""The one quality that every basis has before anything is counted or solved with it.

Its inverse is finite, the terms of its factors are not much larger than the entries of A, and its
solves are backward stable, or so accurate that one step of refinement makes them so.
"""

import math

from sparse_rrge._core.basis.backends.updated import UpdatedFactors
from sparse_rrge._core.basis.basis import Basis
from sparse_rrge._core.basis.factorization import factorize_or_mend, pivots_within, refactorize
from sparse_rrge._core.basis.probes import InverseNorm
from sparse_rrge._core.eliminate import STRICT
from sparse_rrge._core.errors import NumericalError
from sparse_rrge._core.matrix import EPS
from sparse_rrge._core.tuning import GROWTH

# A singular A11 would leave a residual near 1 in a solve with random probes.
HARMLESS_RESIDUAL = 1e-4
# Beyond this norm of A11⁻¹, products of two lines of the tableau may overflow.
OVERFLOW = 1e140


def sound(basis: Basis, tol: float) -> tuple[Basis, InverseNorm]:
    """This basis if it has the quality; else its lines with stricter pivots, or some of them."""
    matrix, context, floors = basis.matrix, basis.context, [0.0, tol, 1e3 * tol, 1e6 * tol]
    while True:
        inverse = InverseNorm(basis)
        finite = inverse.lower < max(OVERFLOW, 1e3 / tol)
        if finite and is_stable(basis, inverse, tol):
            return basis, inverse
        if isinstance(basis.factors, UpdatedFactors):
            basis = refactorize(basis, basis.rows, basis.cols)
            continue
        if not (floors := [floor for floor in floors if floor or finite]):
            raise NumericalError("the factors of the basis are unstable, whatever the pivoting")
        pivots = pivots_within(matrix, basis.rows, basis.cols, floors.pop(0), STRICT, context)
        basis = factorize_or_mend(matrix, pivots, context)


def is_stable(basis: Basis, inverse: InverseNorm, tol: float) -> bool:
    sizes = basis.matrix.sizes
    allowed = max(tol / 16, EPS * sizes.high * (4 + math.sqrt(basis.size)))
    if inverse.backward_error <= allowed:
        return True
    return inverse.residual <= HARMLESS_RESIDUAL and basis.factors.growth <= GROWTH * sizes.largest
