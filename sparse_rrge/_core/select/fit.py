"""From a basis that served to count with to one that serves to solve with.

Every basis that leaves the core has the size of the rank and sound factors. Its A11 is nonsingular
in rounding, and its S is small, as far as a submatrix of A allows.
"""

import math

from sparse_rrge._core.basis import Block
from sparse_rrge._core.evidence import DOUBT, Evidence
from sparse_rrge._core.matrix import EPS
from sparse_rrge._core.maxvolume import Goal, maximize_volume
from sparse_rrge._core.select.given_size import resize
from sparse_rrge._core.tuning import GROSS_INTERPOLATION, NARROW, QUICK_STEPS, TAME_INTERPOLATION


def make_fit(evidence: Evidence, rank: int, narrow: bool, schur: float = math.inf) -> Evidence:
    """At a `narrow` gap no submatrix need be far from the tolerance, and less is tried.

    `schur` is ‖S‖, if that is known.
    """
    gross = evidence.tolerance.gross
    seen = (
        evidence
        if schur <= (NARROW * gross if narrow else evidence.tolerance.low / DOUBT)
        else None
    )
    if evidence.basis.size != rank:  # gross entries of X and Y would point to the wrong lines
        evidence = resize(_exchanged(evidence, GROSS_INTERPOLATION), rank, GROSS_INTERPOLATION)
    # X and Y hide σ_r from A11 and magnify σ_r+1 in S. Entries over these limits go in turn.
    for limit in (GROSS_INTERPOLATION, TAME_INTERPOLATION):
        small = evidence is seen or (
            evidence.schur.estimate(2) <= NARROW * gross if narrow else _looks_small(evidence)
        )
        if small and ((narrow and limit < GROSS_INTERPOLATION) or is_nonsingular(evidence)):
            break
        evidence = tame(evidence, limit, math.inf if small else gross)
    return evidence


def tame(
    evidence: Evidence, limit: float = GROSS_INTERPOLATION, schur: float = math.inf
) -> Evidence:
    """A basis of the same size in whose X, Y and S probes find nothing above these limits."""
    return resize(_exchanged(evidence, limit, schur), evidence.basis.size)


def _exchanged(evidence: Evidence, limit: float, schur: float = math.inf) -> Evidence:
    limits = dict.fromkeys((Block.COLUMNS, Block.ROWS), limit)
    if schur < math.inf:
        limits[Block.SCHUR] = schur
    return evidence.after(maximize_volume(evidence.basis, Goal(limits, exact=False))[0])


def is_nonsingular(evidence: Evidence) -> bool:
    basis = evidence.basis
    least = min(evidence.tolerance.low, EPS * basis.size * basis.matrix.sizes.high)
    return evidence.inverse.estimate(2) * least < 1 if evidence.inverse.upper * least > 1 else True


def _looks_small(evidence: Evidence) -> bool:
    """`has_small_schur` by an estimate. Near the limit, a proof takes dozens of steps."""
    schur, tolerance = evidence.schur, evidence.tolerance
    if schur.at_most(DOUBT * max(tolerance.low, tolerance.noise), QUICK_STEPS):
        return True
    limit = DOUBT * max(tolerance.value, tolerance.noise)
    return (
        not schur.blurred(limit) and schur.lower <= limit and schur.estimate(QUICK_STEPS) <= limit
    )


def has_small_schur(evidence: Evidence) -> bool:
    """Whether each null vector x has ‖Ax‖ ≤ 2·tol·‖x‖."""
    tolerance = evidence.tolerance
    return evidence.schur.at_most(DOUBT * max(tolerance.low, tolerance.noise)) or (
        evidence.schur.at_most(DOUBT * tolerance.value)
    )
