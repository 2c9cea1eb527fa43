"""The guesses, from the cheapest to the most careful. The first that holds up is taken."""

import sys
from collections.abc import Callable, Iterator
from typing import Literal, NamedTuple

import numpy as np

from sparse_rrge._cached import cached_property
from sparse_rrge._core.basis import (
    Basis,
    DenseElimination,
    factorize_any,
    factorize_or_mend,
    factorize_principal,
    logical_basis,
)
from sparse_rrge._core.context import Context
from sparse_rrge._core.eliminate import (
    LOOSE,
    STRICT,
    Elimination,
    Pivots,
    Rule,
    eliminate,
    has_units_on_both_sides,
    set_aside,
    singletons,
)
from sparse_rrge._core.errors import Singular
from sparse_rrge._core.matrix import DenseMatrix, Matrix, SparseMatrix
from sparse_rrge._core.start import mesh, sample, sketch

Start = Literal["crash", "logical"] | Pivots

# A guess gives way to the next after this many pivots, and one more for this many of its own.
REPAIR_PIVOTS, PIVOTS_PER_REPAIR = 50, 20
UNLIMITED = sys.maxsize


class Guess(NamedTuple):
    basis: Basis
    patience: int  # the pivots that its repair may take before the next is tried
    complete: bool = False  # whether it has looked at every entry, so that the next is no better


class Shared:
    """What the guesses for a sparse matrix have in common."""

    def __init__(self, matrix: SparseMatrix, floor: float, rule: Rule, context: Context) -> None:
        # Pivots that ignore such units fill in, which costs more than the exchanges they spare.
        rule = LOOSE if rule != LOOSE and has_units_on_both_sides(matrix) else rule
        self.peeled, self.context = singletons(matrix, floor, rule), context

    @cached_property
    def elimination(self) -> Elimination:
        return Elimination(self.peeled, self.context)


def _triangular(shared: Shared) -> Pivots | None:
    """For networks, boundary matrices and dummies. One pass over the entries."""
    return set_aside(shared.peeled, insist=False)


def _sampled(shared: Shared) -> Pivots | None:
    """For a very tall or wide matrix. An elimination of a few lines for each of the other side."""
    return sample.guess(shared.peeled, shared.context)


def _bordered(shared: Shared) -> Pivots | None:
    """Where elimination fills in, but a triangle lacks few pivots. A share of what that costs."""
    if shared.elimination.is_quick or (pivots := set_aside(shared.peeled, insist=True)) is None:
        return None
    matrix, floor, *_ = shared.peeled
    basis = factorize_or_mend(matrix, pivots, shared.context)
    return sketch.complete(basis, floor, lambda: shared.elimination.work / 8)


def _eliminated(shared: Shared) -> Pivots:
    """For every matrix. No more than about twice the work of a sparse QR factorization."""
    return shared.elimination.finish()


def _strict(shared: Shared) -> Pivots:
    """For the few on which that goes astray. The same bound."""
    return eliminate(shared.peeled.matrix, shared.peeled.floor, STRICT, shared.context)


# They come after the principal submatrix of a mesh, which costs up to three factorizations.
GUESSES: list[Callable[[Shared], Pivots | None]] = [
    _triangular,
    _sampled,
    _bordered,
    _eliminated,
    _strict,
]


def guesses(
    matrix: Matrix, floor: float, rule: Rule, start: Start, context: Context
) -> Iterator[Guess]:
    context.begin("guessing a basis")
    if isinstance(start, Pivots):
        if (basis := _warm(matrix, start, context)) is not None:
            yield Guess(basis, _patience(basis))
    elif start == "logical":
        yield Guess(logical_basis(matrix, context), UNLIMITED)
    if isinstance(matrix, DenseMatrix):
        elimination = DenseElimination(matrix, floor, rule)
        yield Guess(elimination.basis(elimination.size, context), UNLIMITED, True)
        return
    for basis in mesh.guesses(matrix, floor, context):
        yield Guess(basis, UNLIMITED if context.backend == "cholmod" else _patience(basis))
    shared = Shared(matrix, floor, rule, context)
    for guess in GUESSES:
        context.begin("guessing a basis")
        if (pivots := guess(shared)) is not None:
            basis = factorize_or_mend(matrix, pivots, context)
            patience = UNLIMITED if guess is _strict else _patience(basis)
            yield Guess(basis, patience, guess in (_eliminated, _strict))


def _patience(basis: Basis) -> int:
    return REPAIR_PIVOTS + basis.size // PIVOTS_PER_REPAIR


def _warm(matrix: Matrix, start: Pivots, context: Context) -> Basis | None:
    rows, cols, *_ = start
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
