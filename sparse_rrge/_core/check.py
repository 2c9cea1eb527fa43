"""The singular-value check: from a rough basis to the SVD's rank."""

import math
from typing import NamedTuple

from sparse_rrge._core.basis import Block
from sparse_rrge._core.context import Context
from sparse_rrge._core.errors import NumericalError
from sparse_rrge._core.evidence import (
    DOUBT,
    Evidence,
    estimate_gap,
    schur_between,
    smallest_singular_values,
)
from sparse_rrge._core.matrix import EPS, Matrix, Tolerance, in_range
from sparse_rrge._core.maxvolume import Goal, all_blocks, maximize_volume
from sparse_rrge._core.solve import Projector, Pseudoinverse
from sparse_rrge._core.start import Start, guesses, rough_basis

# Singular values are counted on Â, once ‖A − Â‖₂ = ‖S‖₂ is this share of the tolerance.
CLOSE = 0.25
# Until then β falls in proportion, by a factor between these.
LEAST_STEP, GREATEST_STEP = 1.5, 16.0
# The limit of the interpolation blocks on the way, which keeps the projections well conditioned.
RHO = 6.0
# The error that inexact projections may cause in a singular value, as a share of the tolerance.
PROJECTION_ERROR = 1e-3
# Rounds of exchanges, each with a factorization, that are spent on trying to avoid the count.
BALANCING_ROUNDS = 6


class Verdict(NamedTuple):
    """The rank, a basis at least that large, and estimates of σ_r and σ_r+1 if any were made."""

    rank: int
    evidence: Evidence
    ambiguous: bool = False
    gap: tuple[float, float] | None = None


def find_rank(
    matrix: Matrix, tolerance: Tolerance, start: Start, context: Context, rho: float = 2.0
) -> Verdict:
    if tolerance.low < tolerance.noise:
        return _below_noise(matrix, tolerance, start, context)
    if start == "logical":  # the paper's algorithm, before anything else
        basis, _ = next(guesses(matrix, tolerance, start, context))
        evidence = _exchanged(Evidence(basis, tolerance), all_blocks(tolerance.value, rho))
    else:
        evidence = rough_basis(matrix, tolerance, start, context)
    if evidence.is_clear():
        return Verdict(evidence.basis.size, evidence)

    context.begin("checking singular values")
    goal = _goal(tolerance.value, 1.0)._replace(rounds=BALANCING_ROUNDS)
    evidence, before = _exchanged(evidence, goal), evidence
    if evidence is not before and evidence.is_clear():
        return Verdict(evidence.basis.size, evidence)
    if evidence.is_separated():
        return _verdict(evidence.basis.size, evidence, estimate_gap(evidence.basis))
    return _count(evidence, tolerance)


def _count(evidence: Evidence, tolerance: Tolerance) -> Verdict:
    """Lower β until A is close to Â, and take from its size the singular values under tol."""
    tol, beta = tolerance.value, tolerance.value
    largest, size = evidence.basis.matrix.sizes.largest, evidence.basis.size
    while not evidence.schur.at_most(CLOSE * tol):
        noise = in_range(EPS * largest * max(1.0, math.sqrt(evidence.basis.size) / 2))
        step = 1.25 * evidence.schur.estimate() / (CLOSE * tol)
        beta = max(beta / min(max(step, LEAST_STEP), GREATEST_STEP), min(noise, tol))
        evidence = _exchanged(evidence, _goal(beta, RHO)._replace(exact=beta <= noise))
        if beta <= noise:
            break
    # What is left of S now may be magnified rounding noise, which the projections remove.
    magnification = max(1, tol * evidence.inverse.estimate(4), evidence.schur.estimate(4) / tol)
    basis = evidence.basis
    right, left = (Projector(view, PROJECTION_ERROR / magnification) for view in (basis, basis.T))
    inverse, outside = Pseudoinverse(basis, right, left), schur_between(right, left).estimate()
    if not outside <= DOUBT * tol:
        raise NumericalError(
            "rounding errors hide the singular values near the tolerance; choose a larger one"
        )
    floor = tol / DOUBT + min(evidence.schur.upper, CLOSE * tol)
    expected = max(0, evidence.basis.size - size)
    values = [outside, *smallest_singular_values(inverse, tol, floor, expected), math.inf]
    count = sum(value <= tol for value in values[1:])
    gap = float(values[count + 1]), float(max(values[count], outside))
    return _verdict(evidence.basis.size - count, evidence, gap)


def _goal(beta: float, slack: float) -> Goal:
    return Goal(dict(zip(Block, (slack / beta, RHO, RHO, beta), strict=True)), exact=False)


def _exchanged(evidence: Evidence, goal: Goal) -> Evidence:
    return evidence.after(maximize_volume(evidence.basis, goal)[0])


def _verdict(rank: int, evidence: Evidence, gap: tuple[float, float]) -> Verdict:
    tol = evidence.tolerance.value
    return Verdict(
        rank, evidence, gap[0] <= DOUBT * tol + evidence.blur or gap[1] >= tol / DOUBT, gap
    )


def _below_noise(matrix: Matrix, tolerance: Tolerance, start: Start, context: Context) -> Verdict:
    """Exact pivots may settle even this. If not, what is noise counts as zero, and is in doubt."""
    evidence = Evidence(next(guesses(matrix, tolerance, start, context))[0], tolerance)
    if evidence.is_clear_below_noise():
        return Verdict(evidence.basis.size, evidence)
    verdict = find_rank(matrix, Tolerance(matrix, tolerance.absolute, 2 * EPS), start, context)
    return verdict._replace(ambiguous=verdict.ambiguous or verdict.rank < min(matrix.shape))
