"""Where Algorithm 1 starts: guesses from the cheapest to the most careful, roughly repaired."""

import sys
from collections.abc import Iterator
from typing import Literal

import numpy as np

from sparse_rrge._core.basis import (
    Basis,
    Block,
    factorize_any,
    factorize_or_mend,
    factorize_principal,
    logical_basis,
)
from sparse_rrge._core.context import Context
from sparse_rrge._core.eliminate import (
    DENSE_NOISE,
    FILL_BUDGET,
    LOOSE,
    STRICT,
    OverBudget,
    Pivots,
    eliminate,
    finish,
    sample,
    set_aside,
    singletons,
)
from sparse_rrge._core.errors import NumericalError, Singular
from sparse_rrge._core.evidence import Evidence
from sparse_rrge._core.matrix import DenseMatrix, Matrix, SparseMatrix, Tolerance
from sparse_rrge._core.maxvolume import Goal, maximize_volume
from sparse_rrge._core.maxvolume import dense_pricing as dense
from sparse_rrge._core.start import mesh, near_mesh, sketch
from sparse_rrge._core.start.restart import restart

Start = Literal["crash", "logical"] | Pivots

# Interpolation entries above this cost the products with S too many digits.
GROSS_INTERPOLATION = 1e3
# A guess gives way to the next after this many pivots, and one more for this many of its own.
REPAIR_PIVOTS, PIVOTS_PER_REPAIR = 50, 20
UNLIMITED = sys.maxsize


def rough_basis(matrix: Matrix, tolerance: Tolerance, start: Start, context: Context) -> Evidence:
    """A basis with sound factors, in whose tableau probes find nothing grossly too large."""
    for basis, most in guesses(matrix, tolerance, start, context):
        try:
            if (evidence := _repaired(basis, tolerance, most)) is not None:
                return evidence
        except NumericalError:
            if most == UNLIMITED:
                raise
        context.begin("guessing a basis")
    raise AssertionError("the last guess is repaired without limit")


def _repaired(basis: Basis, tolerance: Tolerance, most: int) -> Evidence | None:
    """None if the repair takes `most` pivots or more."""
    context = basis.context
    context.begin("checking the basis")
    evidence = Evidence(basis, tolerance)
    if not evidence.is_gross():
        return evidence
    if 0 < most < UNLIMITED and (second := restart(evidence)) is not None:
        evidence = second
        if not evidence.is_gross():
            return evidence
    context.begin("repairing the basis")
    limits = (2 / tolerance.low, GROSS_INTERPOLATION, GROSS_INTERPOLATION, tolerance.gross)
    goal, before = Goal(dict(zip(Block, limits, strict=True)), False, most), context.pivots
    basis, _ = maximize_volume(evidence.basis, goal)
    return evidence.after(basis) if context.pivots - before < most else None


def guesses(
    matrix: Matrix, tolerance: Tolerance, start: Start, context: Context
) -> Iterator[tuple[Basis, int]]:
    """Each guess, and the pivots that its repair may take before the next is tried."""
    context.begin("guessing a basis")
    floor = tolerance.floor
    if isinstance(start, Pivots):
        if (basis := _warm(matrix, start, context)) is not None:
            yield basis, _patience(basis)
    elif start == "logical":
        yield logical_basis(matrix, context), UNLIMITED
    if isinstance(matrix, DenseMatrix):
        if tolerance.low >= tolerance.noise:
            floor = max(floor, DENSE_NOISE * matrix.sizes.largest)
        yield factorize_or_mend(matrix, dense.guess(matrix.array, floor), context), UNLIMITED
        return
    for basis, final in mesh.guesses(matrix, floor, context):
        yield basis, (UNLIMITED if context.backend == "cholmod" else _patience(basis)) * final
    for basis in _loose_guesses(matrix, floor, context):
        yield basis, _patience(basis)
    yield factorize_or_mend(matrix, eliminate(matrix, floor, STRICT, context), context), UNLIMITED


def _patience(basis: Basis) -> int:
    return REPAIR_PIVOTS + basis.size // PIVOTS_PER_REPAIR


def _loose_guesses(matrix: SparseMatrix, floor: float, context: Context) -> Iterator[Basis]:
    peeled = singletons(matrix, floor, LOOSE.row)
    if (pivots := set_aside(matrix, peeled, floor, LOOSE.row, insist=False)) is not None:
        yield factorize_or_mend(matrix, pivots, context)
    if (pivots := sample.guess(matrix, peeled, floor, context)) is not None:
        yield factorize_or_mend(matrix, pivots, context)
    try:
        pivots = finish(matrix, peeled, floor, LOOSE._replace(budget=FILL_BUDGET), context)
    except OverBudget:
        if (basis := near_mesh.guess(matrix, context)) is not None:
            yield basis
        if (pivots := set_aside(matrix, peeled, floor, LOOSE.row, insist=True)) is not None:
            bordered = sketch.complete(factorize_or_mend(matrix, pivots, context), floor)
            if bordered is not None:
                yield factorize_or_mend(matrix, bordered, context)
        pivots = finish(matrix, peeled, floor, LOOSE, context)
    yield factorize_or_mend(matrix, pivots, context)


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
