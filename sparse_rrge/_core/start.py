"""Where Algorithm 1 starts: guesses from the cheapest to the most careful, roughly repaired."""

import sys
from collections.abc import Iterator
from typing import Literal

import numpy as np

from sparse_rrge._core.basis import Basis, Block
from sparse_rrge._core.context import Context
from sparse_rrge._core.crash import mesh
from sparse_rrge._core.crash.elimination import (
    DENSE_NOISE,
    LOOSE,
    STRICT,
    eliminate,
    eliminate_dense,
)
from sparse_rrge._core.crash.pivots import Pivots
from sparse_rrge._core.errors import Singular
from sparse_rrge._core.evidence import Evidence
from sparse_rrge._core.factorize import (
    factorize_any,
    factorize_or_mend,
    factorize_principal,
    logical_basis,
)
from sparse_rrge._core.limits import Goal
from sparse_rrge._core.matrix import DenseMatrix, Matrix
from sparse_rrge._core.maxvolume import maximize_volume
from sparse_rrge._core.tolerance import Tolerance

Start = Literal["crash", "logical"] | Pivots

# Interpolation entries above this cost the products with S too many digits.
GROSS_INTERPOLATION = 1e3
# A guess gives way to the next after this many pivots, and one more for this many of its own.
REPAIR_PIVOTS, PIVOTS_PER_REPAIR = 50, 20


def rough_basis(matrix: Matrix, tolerance: Tolerance, start: Start, context: Context) -> Evidence:
    """A basis with sound factors, in whose tableau probes find nothing grossly too large."""
    for basis, last in guesses(matrix, tolerance, start, context):
        context.begin("checking the basis")
        evidence = Evidence(basis, tolerance)
        if not evidence.is_gross():
            break
        context.begin("repairing the basis")
        most = sys.maxsize if last else REPAIR_PIVOTS + basis.size // PIVOTS_PER_REPAIR
        before = context.pivots
        basis, _ = maximize_volume(evidence.basis, _gross_goal(tolerance, most))
        if context.pivots - before < most:
            return evidence if basis is evidence.basis else Evidence(basis, tolerance)
    return evidence


def guesses(
    matrix: Matrix, tolerance: Tolerance, start: Start, context: Context
) -> Iterator[tuple[Basis, bool]]:
    """Each guess, and whether it is the last."""
    context.begin("guessing a basis")
    floor = tolerance.low / 2
    if isinstance(start, Pivots):
        if (basis := _warm(matrix, start, context)) is not None:
            yield basis, False
    elif start == "logical":
        yield logical_basis(matrix, context), True
    if isinstance(matrix, DenseMatrix):
        if tolerance.low >= tolerance.noise:
            floor = max(floor, DENSE_NOISE * matrix.sizes.largest)
        # Of a C-ordered array, the transpose is in LAPACK's order.
        flip = not matrix.array.flags.f_contiguous
        pivots = eliminate_dense(np.array(matrix.array.T if flip else matrix.array, order="F"), floor)
        yield factorize_or_mend(matrix, pivots.T if flip else pivots, context), True
        return
    if (basis := mesh.guess(matrix, floor, context)) is not None:
        yield basis, context.backend == "cholmod"
    for rule in (LOOSE, STRICT):
        context.begin("guessing a basis")
        pivots = eliminate(matrix, floor, rule, context)
        yield factorize_or_mend(matrix, pivots, context), rule is STRICT


def _warm(matrix: Matrix, start: Pivots, context: Context) -> Basis | None:
    rows, cols, _ = start
    if not isinstance(matrix, DenseMatrix) and mesh.takes_cholmod(matrix, context):
        if len(rows) and np.array_equal(rows, cols):
            try:
                return factorize_principal(matrix, cols, context)
            except Singular:
                pass
        if context.backend == "cholmod":
            return None
    elif context.backend == "cholmod":
        return None  # the guess for meshes says why CHOLMOD does not apply
    return factorize_any(matrix, rows, cols, context)


def _gross_goal(tolerance: Tolerance, most: int) -> Goal:
    limits = (2 / tolerance.low, GROSS_INTERPOLATION, GROSS_INTERPOLATION, tolerance.gross)
    return Goal(dict(zip(Block, limits, strict=True)), exact=False, most=most)
