"""Orthogonal projections on the null space of Â = [I; X] A11 [I Y], and its pseudoinverse.

The columns of N = [−Y; I] span that null space, and no singular value of N is below 1.
"""

import math
from typing import NamedTuple

import numpy as np
import scipy.linalg

from sparse_rrge._core.basis import Basis, Block, SchurNorm
from sparse_rrge._core.matrix import (
    SparseMatrix,
    column_squares,
    names,
)
from sparse_rrge._core.solve.iterations import ByBasis, race, step_work
from sparse_rrge._core.solve.routes import Routes
from sparse_rrge._core.solve.spans import shorter
from sparse_rrge._core.tuning import CELL_WORK, DENSE_CELLS, DENSE_SPEED

# So many steps show the pace of an iteration.
TRIAL = 20
# Iterations allowed: so many, and so many more for each dimension of the null space or of its
# complement. In exact arithmetic one for each would do, but lost orthogonality delays them.
ITERATIONS = (2000, 100)


class Referee:
    """Ends a race when a better route is due, or after so many steps of this work."""

    def __init__(self, routes: Routes, step: float, iterations: int) -> None:
        self._routes, self._trial, self._most = routes, TRIAL / 3 * step, iterations * step
        self._spent, self._improved = 0.0, False

    def go_on(self, taken: float, foretold: float) -> bool:
        self._spent += taken
        self._improved = self._routes.improve(taken, foretold if self._spent > self._trial else 0)
        return not self._improved and self._spent < self._most

    def has_better_route(self) -> bool:
        """After a race that nobody has won."""
        return self._improved or self._routes.improve(max(self._most - self._spent, 0), math.inf)


class Projector:
    """Projects on the null space, with an error of at most `accuracy` times the vector's length.

    It iterates until an orthonormal basis is due, and then computes one. If a projection would take
    more than `iterations`, it stops short, and `converged` turns false.

    A caller that `refines` its result also accepts the sparse triangles, whose projections are off
    by eps times the condition of A. It may know the norm of S.
    """

    def __init__(
        self,
        basis: Basis,
        accuracy: float,
        iterations: int | None = None,
        refines: bool = False,
        schur: SchurNorm | None = None,
    ) -> None:
        self.basis, self.accuracy, self.converged = basis, accuracy, True
        self.roughly = False  # whether an estimate of the error will do, as for a correction
        n, k = basis.matrix.shape[1], basis.size
        self._filled = basis.filled_cols()
        self._empty = (
            np.setdiff1d(basis.other_cols, self._filled, assume_unique=True)
            if len(self._filled) < n - k
            else names(0)
        )
        thin, self._spans_null_space = min(k, len(self._filled)), len(self._filled) <= k
        self._iterations = iterations or ITERATIONS[0] + ITERATIONS[1] * thin
        self._refines = refines and isinstance(basis.matrix, SparseMatrix)
        self._vectors: Span | None = None
        self._favourite: type | None = None
        self._removed: np.ndarray | None = None  # the last null part that the basis has found
        solves = (basis.matrix.nnz + basis.factors.work + 4 * n) / 2 * self._spans_null_space
        self._direct_work = thin * (solves + n * (thin / DENSE_SPEED + CELL_WORK))
        if 2 * n * thin > DENSE_CELLS:
            self._direct_work = math.inf
        self._routes = Routes(basis, self._direct_work, self._refines, schur)

    def null_part(self, x: np.ndarray) -> np.ndarray:
        return self._part(x, null=True)

    def range_part(self, x: np.ndarray) -> np.ndarray:
        return self._part(x, null=False)

    def is_direct(self, width: int) -> bool:
        """Whether so many vectors are best projected with an orthonormal basis."""
        steps = TRIAL * (0.5 if self._refines else 1.5)  # sparse routes soon outdo it
        return self._vectors is not None or self._direct_work <= steps * step_work(
            self.basis, width
        )

    def _part(self, x: np.ndarray, null: bool) -> np.ndarray:
        """An empty column of A has its unit vector in the null space."""
        if not len(self._empty):
            return self._filled_part(x, null)
        rest = x.copy()
        rest[self._empty] = 0
        part = self._filled_part(rest, null)
        part[self._empty] = x[self._empty] if null else 0
        return part

    def _filled_part(self, x: np.ndarray, null: bool) -> np.ndarray:
        if x.size == 0 or not len(self._filled):
            return np.zeros_like(x) if null else x
        if not self.is_direct(x.shape[1]) and (part := self._iterate(x)) is not None:
            return x - part if null else part
        if self._vectors is None:
            self._vectors = Span(self._spanning_vectors())
        return self._vectors.part(x, inside=null == self._spans_null_space)

    def _iterate(self, x: np.ndarray) -> np.ndarray | None:
        """The part in the range; None if an orthonormal basis proves the cheaper way."""
        lengths = np.sqrt(column_squares(x))
        lengths[lengths == 0] = 1
        whole = x
        if self._removed is not None and self._removed.shape == x.shape:
            x = shorter(x - self._removed, x)  # a residual holds it again
        x = np.ascontiguousarray(x / lengths, self.basis.matrix.dtype)
        by_basis = ByBasis(self.basis, x)
        if by_basis.errors().max() <= self.accuracy:
            return x * lengths
        while not self._routes.dense:
            referee = Referee(self._routes, by_basis.work, self._iterations)
            runs = self._routes.runs(x, by_basis, self.accuracy)
            if winner := race(runs, self.accuracy, referee.go_on, self.roughly, self._favourite):
                part = winner.range_part() * lengths
                if isinstance(winner, ByBasis):
                    self._favourite = ByBasis  # the other's small gains would mislead again
                    self._removed = whole - part if self._refines else None
                return part
            if not referee.has_better_route():
                self.converged = False
                return by_basis.range_part() * lengths
        return None

    def _spanning_vectors(self) -> np.ndarray:
        basis = self.basis
        if self._spans_null_space:
            return (_refined_null_basis if self._refines else Basis.null_basis)(basis, self._filled)
        # The rows themselves: a computed [I Y] would be off by eps times the condition number.
        return basis.matrix.submatrix(basis.rows, names(basis.matrix.shape[1])).conj().T


class Span:
    """Of independent vectors, as the reflections of their QR factorization."""

    def __init__(self, vectors: np.ndarray) -> None:
        factorize, self._apply = scipy.linalg.get_lapack_funcs(("geqrt", "gemqrt"), (vectors,))
        self._size, self._adjoint = vectors.shape[1], "C" if vectors.dtype.kind == "c" else "T"
        if self._size:
            self._reflections = factorize(min(32, self._size), vectors, overwrite_a=True)[:2]

    def part(self, x: np.ndarray, inside: bool) -> np.ndarray:
        if self._size == 0:
            return np.zeros_like(x) if inside else x
        y = self._apply(*self._reflections, x, trans=self._adjoint)[0]
        y[slice(self._size, None) if inside else slice(self._size)] = 0
        return np.ascontiguousarray(self._apply(*self._reflections, y, overwrite_c=True)[0])


class Pseudoinverse(NamedTuple):
    """Â⁺: A11⁻¹ between the projections that remove both null spaces.

    `left` belongs to the transposed basis. Without `right`, this is the pseudoinverse of the
    columns in A11, and gives basic solutions.
    """

    basis: Basis
    right: Projector | None
    left: Projector | None

    @property
    def T(self) -> "Pseudoinverse":
        return Pseudoinverse(self.basis.T, self.left, self.right)

    @property
    def converged(self) -> bool:
        return all(side is None or side.converged for side in (self.right, self.left))

    def apply(self, b: np.ndarray) -> np.ndarray:
        basis = self.basis
        if self.left is not None:
            b = self.left.range_part(b.conj()).conj()
        x = basis.spread(basis.cols, basis.product(Block.INVERSE, b[basis.rows]))
        return x if self.right is None else self.right.range_part(x)


def orthonormal(vectors: np.ndarray) -> np.ndarray:
    """An orthonormal basis with as many columns. The argument may be overwritten."""
    if vectors.size == 0:
        return vectors
    factorize, expand = scipy.linalg.get_lapack_funcs(("geqrf", "orgqr"), (vectors,))
    room = 64 * vectors.shape[1]  # for blocks of reflections
    reflections, scales, *_ = factorize(vectors, room, True)
    return expand(reflections[:, : len(scales)], scales, room, True)[0]


def orthonormal_null_basis(basis: Basis) -> np.ndarray:
    return orthonormal(_refined_null_basis(basis, basis.other_cols))


def _refined_null_basis(basis: Basis, cols: np.ndarray) -> np.ndarray:
    """Errors in Y count as many times over in A as X is large."""
    N, rows = basis.null_basis(cols), basis.rows
    if N.size:
        N[basis.cols] -= basis.ftran(basis.matrix.multiply_accurately(rows, N))
    return N
