"""Whether the right-hand sides obey the relations among the rows."""

from typing import NamedTuple

import numpy as np
import scipy.sparse as sp
from scipy.sparse.linalg import lsmr

from sparse_rrge.lp._relations import Relations

# Stands for the exponent of zero: below that of any scaled number, and safe to subtract from.
ZERO_EXPONENT = -(1 << 30)
# The rounding error of a computed right-hand side, beside the terms of A @ x that it came from.
ROUNDING = 16 * float(np.finfo(float).eps)
# Sides that differ by up to this many bits are solved for together.
BAND_BITS = 16
# Only the size of x matters, and an iteration of bounded length finds that.
SOLVE_STEPS = 300


class Sides(NamedTuple):
    """For each relation y. One that neither agrees nor contradicts is in doubt."""

    agree: np.ndarray
    contradict: np.ndarray
    disagreement: np.ndarray  # |yᵀb| / |y|ᵀ|b|
    miss: np.ndarray  # |yᵀb| in the units of the dependent row


def compare_sides(
    relations: Relations, A: sp.csr_array, b: np.ndarray, rhs_rtol: float, cancellation: float
) -> Sides:
    """Judge the unscaled b by relations that cancel in the scaled A to the share `cancellation`.

    For any solution x, yᵀb = (yᵀA)x. So a small yᵀb proves nothing until it is more than what is
    left of yᵀA can make of the x that the other rows call for.
    """
    Y = relations.vectors
    # Each relation gets a unit of its own, since the scaled b may span more than a double can.
    mantissas, exponents = np.frexp(b[Y.indices])
    exponents += relations.row_exponents[Y.indices]
    exponents[mantissas == 0] = ZERO_EXPONENT
    units = relations.each(np.maximum, exponents)
    sides = np.ldexp(mantissas, exponents - relations.spread(units))
    terms = Y.data * sides
    misses = np.abs(relations.each(np.add, terms))
    totals = relations.each(np.add, np.abs(terms))
    excess = misses - rhs_rtol * totals
    # The size of yᵀb if the largest coefficient met the largest side.
    reach = relations.each(np.maximum, np.abs(Y.data)) * relations.each(np.maximum, np.abs(sides))

    agree = excess <= 0
    contradict = excess > np.sqrt(cancellation) * reach
    # Relations of about one unit share an x, so that their number does not multiply the work.
    unsure, bands = ~agree & ~contradict, units // BAND_BITS
    for band in np.unique(bands[unsure]):
        chosen = unsure & (bands == band)
        unit = units[chosen].max()
        errors = _errors_of_sums(
            relations.where(chosen), A, np.ldexp(b, relations.row_exponents - unit)
        )
        errors = np.ldexp(errors, unit - units[chosen])
        contradict[chosen] = excess[chosen] > errors
        agree[chosen] = excess[chosen] <= np.minimum(errors, cancellation * reach[chosen])
    unscaled = np.ldexp(misses, units - relations.row_exponents[relations.rows])
    return Sides(agree, contradict, misses / np.where(totals > 0, totals, 1), unscaled)


def _errors_of_sums(relations: Relations, A: sp.csr_array, b: np.ndarray) -> np.ndarray:
    """How large each yᵀb may be although Ax = b holds, for an x that solves the kept rows."""
    Y = relations.vectors
    kept = np.setdiff1d(Y.indices, relations.rows)
    part = A[kept]
    met, x = np.unique(part.indices), np.zeros(A.shape[1])
    x[met] = np.abs(lsmr(part[:, met], b[kept], 0, 1e-12, 1e-12, 0, SOLVE_STEPS)[0])
    # Twice, because that x is only an estimate.
    return 2 * (abs(Y @ A) @ x + ROUNDING * (abs(Y) @ (abs(A) @ x)))
