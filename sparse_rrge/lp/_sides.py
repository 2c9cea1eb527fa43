"""Whether the right-hand sides obey the relations among the rows."""

from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from sparse_rrge.lp._fit import damped_solution
from sparse_rrge.lp._relations import Relations

# Stands for the exponent of zero: below that of any scaled number, and safe to subtract from.
ZERO_EXPONENT = -(1 << 30)
# The rounding error of a computed right-hand side, beside the terms of A @ x that it came from.
ROUNDING = 16 * float(np.finfo(float).eps)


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
    for k in np.flatnonzero(~agree & ~contradict):
        span = slice(*Y.indptr[k : k + 2])
        rows = Y.indices[span]
        error = _error_of_sum(Y.data[span], rows != relations.rows[k], A[rows], sides[span])
        contradict[k] = excess[k] > error
        agree[k] = excess[k] <= min(error, cancellation * reach[k])
    unscaled = np.ldexp(misses, units - relations.row_exponents[relations.rows])
    return Sides(agree, contradict, misses / np.where(totals > 0, totals, 1), unscaled)


def _error_of_sum(y: np.ndarray, others: np.ndarray, A: sp.csr_array, b: np.ndarray) -> float:
    """How large yᵀb may be although Ax = b holds, for an x that solves the `others`."""
    A = A[:, np.unique(A.indices)]
    x = damped_solution(A[np.flatnonzero(others)], b[others])
    # Twice, because that x is only an estimate.
    return 2 * (np.abs(y @ A) + ROUNDING * (np.abs(y) @ abs(A))) @ np.abs(x)
