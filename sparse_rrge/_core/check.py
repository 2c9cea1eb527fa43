"""The singular-value check: from a rough basis to one whose size is the SVD's rank."""

import math
from typing import NamedTuple

from sparse_rrge._core.basis import Block
from sparse_rrge._core.context import Context
from sparse_rrge._core.errors import NumericalError
from sparse_rrge._core.evidence import DOUBT, Evidence
from sparse_rrge._core.limits import Goal
from sparse_rrge._core.matrix import Matrix
from sparse_rrge._core.maxvolume import maximize_volume
from sparse_rrge._core.projection import Pseudoinverse
from sparse_rrge._core.resize import resize
from sparse_rrge._core.spectrum import estimate_gap, schur_between, smallest_singular_values
from sparse_rrge._core.start import Start, guesses, rough_basis
from sparse_rrge._core.tolerance import EPS, Tolerance

# Singular values are counted on Â, once ‖A − Â‖₂ = ‖S‖₂ is this share of the tolerance.
CLOSE = 0.25
# Until then β falls by this factor at a time.
BETA_STEP = 16.0
# The limit of the interpolation blocks on the way, which keeps the projections well conditioned.
RHO = 2.0


class Verdict(NamedTuple):
    """A basis whose size is the rank, and estimates of σ_r and σ_r+1 if they had to be made."""

    evidence: Evidence
    ambiguous: bool = False
    gap: tuple[float, float] | None = None


def find_rank(matrix: Matrix, tolerance: Tolerance, start: Start, context: Context) -> Verdict:
    if tolerance.low < tolerance.noise:
        return _below_noise(matrix, tolerance, start, context)
    if start == "logical":  # the paper's algorithm, before anything else
        basis, _ = next(guesses(matrix, tolerance, start, context))
        evidence = _exchanged(Evidence(basis, tolerance), tolerance.value, exact=True)
    else:
        evidence = rough_basis(matrix, tolerance, start, context)
    if evidence.is_clear():
        return Verdict(evidence)

    context.begin("checking singular values")
    evidence, before = _exchanged(evidence, tolerance.value), evidence
    if evidence is not before and evidence.is_clear():
        return Verdict(evidence)
    if evidence.is_separated():
        return _verdict(evidence, estimate_gap(evidence.basis))
    return _count(evidence, tolerance)


def _count(evidence: Evidence, tolerance: Tolerance) -> Verdict:
    """Lower β until A is close to Â, and take from its size the singular values under tol."""
    tol, beta = tolerance.value, tolerance.value
    largest = evidence.basis.matrix.sizes.largest
    while not evidence.schur.at_most(CLOSE * tol):
        noise = EPS * largest * max(1.0, math.sqrt(evidence.basis.size) / 2)
        beta = max(beta / BETA_STEP, min(noise, tol))
        evidence = _exchanged(evidence, beta, exact=beta <= noise)
        if beta <= noise:
            break
    # What is left of S now may be magnified rounding noise, which the projections remove.
    inverse = Pseudoinverse.of(evidence.basis, 1e-10)
    outside = schur_between(inverse.right, inverse.left).estimate()
    if not outside <= DOUBT * tol:
        raise NumericalError(
            "rounding errors hide the singular values near the tolerance; choose a larger one"
        )
    values = [outside, *smallest_singular_values(inverse, tol), math.inf]
    count = sum(value <= tol for value in values[1:])
    gap = float(values[count + 1]), float(max(values[count], outside))
    return _verdict(resize(evidence, evidence.basis.size - count), gap)


def _exchanged(evidence: Evidence, beta: float, exact: bool = False) -> Evidence:
    limits = dict(zip(Block, (1 / beta, RHO, RHO, beta), strict=True))
    return evidence.after(maximize_volume(evidence.basis, Goal(limits, exact))[0])


def _verdict(evidence: Evidence, gap: tuple[float, float]) -> Verdict:
    tol = evidence.tolerance.value
    return Verdict(evidence, gap[0] <= DOUBT * tol or gap[1] >= tol / DOUBT, gap)


def _below_noise(matrix: Matrix, tolerance: Tolerance, start: Start, context: Context) -> Verdict:
    """Exact pivots may settle even this. If not, what is noise counts as zero, and is in doubt."""
    evidence = Evidence(next(guesses(matrix, tolerance, start, context))[0], tolerance)
    if evidence.is_clear_below_noise():
        return Verdict(evidence)
    verdict = find_rank(matrix, Tolerance(matrix, tolerance.absolute, 2 * EPS), start, context)
    deficient = verdict.evidence.basis.size < min(matrix.shape)
    return verdict._replace(ambiguous=verdict.ambiguous or deficient)
