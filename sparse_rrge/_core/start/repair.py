"""The first guess in whose tableau, after a few pivots, nothing is grossly too large."""

from collections.abc import Iterator

from sparse_rrge._core.basis import Block
from sparse_rrge._core.context import Context
from sparse_rrge._core.eliminate import Rule
from sparse_rrge._core.errors import NumericalError
from sparse_rrge._core.evidence import HOPELESS, Evidence, is_small
from sparse_rrge._core.matrix import Matrix, Tolerance
from sparse_rrge._core.maxvolume import Goal, maximize_volume
from sparse_rrge._core.start.plan import UNLIMITED, Start, guesses
from sparse_rrge._core.tuning import GROSS_INTERPOLATION


def attempts(
    matrix: Matrix, tolerance: Tolerance, rule: Rule, start: Start, context: Context
) -> Iterator[tuple[Evidence, bool]]:
    """Bases, and whether each is fit for a closer look, as only the last is.

    The others are about to be repaired, though that may take long.
    """
    for basis, patience, complete in guesses(matrix, tolerance.floor, rule, start, context):
        context.begin("checking the basis")
        try:
            evidence: Evidence | None = Evidence(basis, tolerance)
            if evidence and evidence.is_near and is_small(matrix):
                yield evidence, False
            if evidence and evidence.lacks_pivots():
                if complete:
                    yield evidence, False
                evidence = _repaired(evidence, HOPELESS, patience)
            if evidence and not evidence.reaches:
                if complete or not evidence.is_singular:
                    yield evidence, False
                if not evidence.has_no_gap():
                    evidence = _repaired(evidence, 2.0, patience)
            if evidence:
                yield evidence, True
                return
        except NumericalError:
            if patience == UNLIMITED:
                raise


def rough_basis(
    matrix: Matrix, tolerance: Tolerance, rule: Rule, start: Start, context: Context
) -> Evidence:
    found = attempts(matrix, tolerance, rule, start, context)
    return next(evidence for evidence, fit in found if fit)


def _repaired(evidence: Evidence, inverse: float, patience: int) -> Evidence | None:
    """With no entry of A11⁻¹ above `inverse` / tol. None if that takes more pivots."""
    context, tolerance = evidence.basis.context, evidence.tolerance
    context.begin("repairing the basis")
    limits = (inverse / tolerance.low, GROSS_INTERPOLATION, GROSS_INTERPOLATION, tolerance.gross)
    goal = Goal(dict(zip(Block, limits, strict=True)), False, patience)
    before = context.pivots
    basis, _ = maximize_volume(evidence.basis, goal)
    return evidence.after(basis) if context.pivots - before < patience else None
