"""The singular-value check: from a rough basis to the SVD's rank."""

import math
from typing import NamedTuple

from sparse_rrge._core.basis import Block, logical_basis
from sparse_rrge._core.context import Context
from sparse_rrge._core.eliminate import LOOSE, Rule
from sparse_rrge._core.errors import NumericalError
from sparse_rrge._core.evidence import (
    DOUBT,
    Evidence,
    count,
    outright,
    schur_between,
    smallest_singular_values,
)
from sparse_rrge._core.matrix import EPS, Matrix, Tolerance, in_range
from sparse_rrge._core.maxvolume import Goal, all_blocks, maximize_volume
from sparse_rrge._core.solve import Projector, Pseudoinverse
from sparse_rrge._core.start import Start, attempts, guesses
from sparse_rrge._core.tuning import ROUNDS, TAME_INTERPOLATION

# Singular values are counted on Â, once ‖A − Â‖₂ = ‖S‖₂ is this share of the tolerance.
CLOSE = 0.25
# Until then β falls in proportion, by a factor between these.
LEAST_STEP, GREATEST_STEP = 1.5, 16.0
# The error that inexact projections may cause in a singular value, as a share of the tolerance.
PROJECTION_ERROR = 1e-3
# A count comes before repairs if it costs no more than this many factorizations. It comes before
# iterations if it costs this many solves more, for each dimension of their projections.
CHEAP, SOLVES_PER_LINE = 20.0, 30.0


Gap = tuple[float | None, float | None]


class Verdict(NamedTuple):
    """The rank, a basis of about that size, and estimates of σ_r and σ_r+1 where any were made."""

    rank: int
    evidence: Evidence
    ambiguous: bool = False
    gap: Gap = (None, None)
    schur: float = math.inf  # ‖S‖, where the elimination has seen it


def rank_alone(matrix: Matrix, tolerance: Tolerance, context: Context) -> tuple[int, bool]:
    """The rank and whether it is ambiguous, for a caller that needs no basis."""
    if found := outright(matrix, tolerance, context):
        rank, above, below = found.counted
        return rank, above is not None and _is_ambiguous(tolerance, (above, below))
    verdict = _by_guesses(matrix, tolerance, "crash", context, LOOSE, math.inf)
    return verdict.rank, verdict.ambiguous


def find_rank(
    matrix: Matrix,
    tolerance: Tolerance,
    start: Start,
    context: Context,
    rule: Rule = LOOSE,
    rho: float = 2.0,
) -> Verdict:
    if start == "crash" and (found := outright(matrix, tolerance, context)):
        (rank, above, below), (evidence, schur) = found.counted, found.evidence(tolerance, context)
        if above is None:
            return Verdict(rank, evidence, schur=schur)
        return _verdict(rank, evidence, (above, below))._replace(schur=schur)
    return _by_guesses(matrix, tolerance, start, context, rule, rho)


def _by_guesses(
    matrix: Matrix, tolerance: Tolerance, start: Start, context: Context, rule: Rule, rho: float
) -> Verdict:
    if tolerance.low < tolerance.noise:
        return _below_noise(matrix, tolerance, start, context, rule)
    if start == "logical":  # the paper's algorithm, before anything else
        evidence = Evidence(logical_basis(matrix, context), tolerance)
        return _look_closer(_exchanged(evidence, all_blocks(tolerance.value, rho)))
    refused = False  # whether the count has been too dear
    for evidence, fit in attempts(matrix, tolerance, rule, start, context):
        if fit and evidence.is_clear(patient=False):
            return Verdict(evidence.basis.size, evidence)
        if not refused and (verdict := _counted(evidence, CHEAP * evidence.basis.cost)):
            return verdict
        refused = True
    return _look_closer(evidence)


def _look_closer(evidence: Evidence) -> Verdict:
    if evidence.is_clear():
        return Verdict(evidence.basis.size, evidence)
    evidence.basis.context.begin("checking singular values")
    basis = evidence.basis
    lines = sum(min(basis.size, outside) for outside in basis.shape(Block.SCHUR))
    solves = SOLVES_PER_LINE * lines * (basis.matrix.nnz + basis.factors.work)
    if verdict := _counted(evidence, CHEAP * basis.cost + solves):
        return verdict
    if not evidence.has_no_gap():
        goal = _goal(evidence.tolerance.value, 1.0)._replace(rounds=ROUNDS)
        evidence, before = _exchanged(evidence, goal), evidence
        if evidence is not before and evidence.is_clear():
            return Verdict(evidence.basis.size, evidence)
    try:
        return _iterated(evidence, evidence.tolerance)
    except NumericalError:
        if verdict := _counted(evidence, math.inf):
            return verdict
        raise


def _counted(evidence: Evidence, budget: float) -> Verdict | None:
    counted = count(evidence.basis, evidence.tolerance, budget)
    return counted and _verdict(counted.rank, evidence, counted[1:])


def _iterated(evidence: Evidence, tolerance: Tolerance) -> Verdict:
    """Lower β until A is close to Â, and take from its size the singular values under tol."""
    tol, beta = tolerance.value, tolerance.value
    largest, size = evidence.basis.matrix.sizes.largest, evidence.basis.size
    while not evidence.schur.at_most(CLOSE * tol):
        noise = in_range(EPS * largest * max(1.0, math.sqrt(evidence.basis.size) / 2))
        step = 1.25 * evidence.schur.estimate() / (CLOSE * tol)
        beta = max(beta / min(max(step, LEAST_STEP), GREATEST_STEP), min(noise, tol))
        evidence = _exchanged(
            evidence, _goal(beta, TAME_INTERPOLATION)._replace(exact=beta <= noise)
        )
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
    under = sum(1 for value in values[1:] if value <= tol)
    gap = float(values[under + 1]), float(max(values[under], outside))
    return _verdict(evidence.basis.size - under, evidence, gap)


def _goal(beta: float, slack: float) -> Goal:
    return Goal(
        dict(zip(Block, (slack / beta, TAME_INTERPOLATION, TAME_INTERPOLATION, beta), strict=True)),
        exact=False,
    )


def _exchanged(evidence: Evidence, goal: Goal) -> Evidence:
    return evidence.after(maximize_volume(evidence.basis, goal)[0])


def _verdict(rank: int, evidence: Evidence, gap: Gap) -> Verdict:
    return Verdict(rank, evidence, _is_ambiguous(evidence.tolerance, gap), gap)


def _is_ambiguous(tolerance: Tolerance, gap: Gap) -> bool:
    tol, (above, below) = tolerance.value, gap
    return bool((above is not None and above <= DOUBT * tol) or (below or 0) >= tol / DOUBT)


def _below_noise(
    matrix: Matrix, tolerance: Tolerance, start: Start, context: Context, rule: Rule
) -> Verdict:
    """Exact pivots may settle even this. If not, what is noise counts as zero, and is in doubt."""
    evidence = Evidence(next(guesses(matrix, tolerance.floor, rule, start, context))[0], tolerance)
    if evidence.is_clear_below_noise():
        return Verdict(evidence.basis.size, evidence)
    coarser = Tolerance(matrix, tolerance.absolute, 2 * EPS)
    verdict = find_rank(matrix, coarser, start, context, rule)
    return verdict._replace(ambiguous=verdict.ambiguous or verdict.rank < min(matrix.shape))
