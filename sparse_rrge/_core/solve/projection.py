"""Orthogonal projections on the null space of Â = [I; X] A11 [I Y], and its pseudoinverse.

The columns of N = [−Y; I] span that null space, and no singular value of N is below 1.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import scipy.linalg

from sparse_rrge._cached import cached_property
from sparse_rrge._core.basis import Basis, Block, InverseNorm, SchurNorm, is_stable
from sparse_rrge._core.matrix import (
    EPS,
    Fronts,
    SparseMatrix,
    Triangle,
    analyse,
    column_squares,
    long_rows,
    names,
    where,
)
from sparse_rrge._core.maxvolume import Goal, maximize_volume
from sparse_rrge._core.solve.gradients import ScaledColumns
from sparse_rrge._core.solve.iterations import ByBasis, ByScaling, ByTriangle, Run, race, step_work
from sparse_rrge._core.tuning import CELL_WORK, DENSE_CELLS, DENSE_SPEED, ENTRY_WORK, PATIENT_STEPS

# So many steps show the pace of an iteration.
TRIAL = 20
# Iterations allowed: so many, and so many more for each dimension of the null space or of its
# complement. In exact arithmetic one for each would do, but lost orthogonality delays them.
ITERATIONS = (2000, 100)
# An iteration gives way early to a direct method that costs less than its pace foretells, and at
# most this many times what it has cost so far.
FORETOLD = 4.0
# After many steps, with no direct method in sight, exchanges shorten Y's columns to about this.
LENGTH = 20.0


class Stalled(Exception):
    """An iteration needs a better basis."""


class Projector:
    """Projects on the null space, with an error of at most `accuracy` times the vector's length.

    It iterates until that has cost as much as an orthonormal basis, and then computes one. If a
    projection would take more than `iterations`, it stops short, and `converged` turns false.

    A caller that `refines` its result also accepts a sparse triangle, whose projections are off by
    eps times the condition of A. It may know the norm of S.
    """

    def __init__(
        self,
        basis: Basis,
        accuracy: float,
        iterations: int | None = None,
        refines: bool = False,
        schur: SchurNorm | None = None,
    ) -> None:
        self.basis, self.accuracy, self.converged, self._schur = basis, accuracy, True, schur
        n, k = basis.matrix.shape[1], basis.size
        thin, self._spans_null_space = min(k, n - k), n - k <= k
        self._iterations = iterations or ITERATIONS[0] + ITERATIONS[1] * thin
        self._sparse = isinstance(basis.matrix, SparseMatrix)
        self._refines, self._spent = refines and self._sparse, 0.0
        self._vectors: Span | None = None
        self._triangle: Triangle | None = None
        self._exchanged: Basis | None = None
        solves = (basis.matrix.nnz + basis.factors.work + 4 * n) / 2 * self._spans_null_space
        self._direct_work = thin * (solves + n * (thin / DENSE_SPEED + CELL_WORK))
        if 2 * n * thin > DENSE_CELLS:
            self._direct_work = math.inf

    def null_part(self, x: np.ndarray) -> np.ndarray:
        return self._part(x, null=True)

    def range_part(self, x: np.ndarray) -> np.ndarray:
        return self._part(x, null=False)

    def is_direct(self, width: int) -> bool:
        """Whether so many vectors are best projected with an orthonormal basis."""
        trial = TRIAL * step_work(self.basis, width)
        return self._vectors is not None or self._direct_work <= 1.5 * trial

    def _part(self, x: np.ndarray, null: bool) -> np.ndarray:
        if x.size == 0:
            return x
        if not self.is_direct(x.shape[1]) and (part := self._iterate(x)) is not None:
            return x - part if null else part
        if self._vectors is None:
            self._vectors = Span(self._spanning_vectors())
        return self._vectors.part(x, inside=null == self._spans_null_space)

    def _iterate(self, x: np.ndarray) -> np.ndarray | None:
        """The part in the range; None if an orthonormal basis proves the cheaper way."""
        lengths = np.sqrt(column_squares(x))
        lengths[lengths == 0] = 1
        x = np.ascontiguousarray(x / lengths, self.basis.matrix.dtype)
        by_basis = ByBasis(self._exchanged or self.basis, x)
        if by_basis.errors().max() <= self.accuracy:
            return x * lengths
        start, most = by_basis.start(), self._iterations * by_basis.work
        winner = None
        if self._triangle is None:
            runs: list[Run] = [by_basis]
            if self._sparse and self._exchanged in (None, self.basis):
                runs.insert(
                    0, ByScaling(self.basis, self._rows, x, start, self.accuracy, self._refines)
                )
            try:
                winner = race(runs, self.accuracy, self._referee(by_basis.work))
            except Stalled:
                self._exchanged = _with_short_columns(self.basis)
                return None if (part := self._iterate(x)) is None else part * lengths
            if winner is None and self._fronts:
                self._triangle = Triangle(self._fronts, np.zeros(len(self._fronts.rows), bool))
                self._spent = 0.0
        if self._triangle is not None:
            by_triangle = ByTriangle(self.basis, self._triangle, x, start)
            winner = race([by_triangle], self.accuracy, self._referee(by_basis.work))
        if winner is None and self._direct_work <= FORETOLD * most:
            return None
        self.converged &= winner is not None
        return (winner or by_basis).range_part() * lengths

    def _referee(self, step: float) -> Callable[[float, float], bool]:
        """Says whether a race goes on, or gives way to a direct method. Raises `Stalled`."""
        before, matrix = self._spent, self.basis.matrix
        may_exchange = self._refines and not (self._exchanged or self._triangle)
        least = min(self._direct_work, 2 * ENTRY_WORK * (matrix.nnz + self.basis.size))

        def go_on(taken: float, foretold: float) -> bool:
            self._spent = spent = self._spent + taken
            steps = (spent - before) / step
            if steps >= self._iterations:
                return False
            due = min(max(spent, foretold), FORETOLD * spent)
            if steps < TRIAL / 3 or due < least or (foretold < least and spent < 2 * least):
                return True
            work = self._direct_work if self._triangle or not self._fronts else self._fronts.work
            ahead = min(foretold, work / FORETOLD)
            if may_exchange and steps >= PATIENT_STEPS and ahead > FORETOLD * spent:
                raise Stalled
            return due < work or (foretold < work / FORETOLD and spent < FORETOLD * work)

        return go_on

    @cached_property
    def _rows(self) -> ScaledColumns:
        """Those of A11. Others that depend on them to the last digits improve the condition."""
        basis, matrix = self.basis, self.basis.matrix.sparse()
        others, sizes = basis.other_rows, matrix.largest[1][basis.other_rows]
        if self._refines and sizes.any():
            others = others[sizes * 100 * EPS <= (self._schur or SchurNorm(basis)).estimate(2)]
        return ScaledColumns(matrix.T, others)

    @cached_property
    def _fronts(self) -> Fronts | None:
        """For their triangle, unless a basis is cheaper. Long lines are left to the steps."""
        if not self._refines:
            return None
        B = self.basis.matrix.sparse().T.columns(self.basis.rows)
        long = long_rows(B)
        long[self.basis.cols] = False
        return analyse(B.T.columns(where(~long)).T if long.any() else B, self._direct_work)

    def _spanning_vectors(self) -> np.ndarray:
        basis = self.basis
        if self._spans_null_space:
            return _refined_null_basis(basis) if self._refines else basis.null_basis()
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


def _with_short_columns(basis: Basis) -> Basis:
    """The same rows, and so the same null space, with a better conditioned [−Y; I]."""
    other, _ = maximize_volume(basis, Goal({Block.COLUMNS: LENGTH}, exact=False))
    same = np.array_equal(other.other_rows, basis.other_rows)
    return other if same and is_stable(other, InverseNorm(other), 0.0) else basis


def orthonormal(vectors: np.ndarray) -> np.ndarray:
    """An orthonormal basis with as many columns. The argument may be overwritten."""
    if vectors.size == 0:
        return vectors
    return scipy.linalg.qr(vectors, mode="economic", overwrite_a=True, check_finite=False)[0]


def orthonormal_null_basis(basis: Basis) -> np.ndarray:
    return orthonormal(_refined_null_basis(basis))


def _refined_null_basis(basis: Basis) -> np.ndarray:
    """Errors in Y count as many times over in A as X is large."""
    N, rows = basis.null_basis(), basis.rows
    if N.size:
        N[basis.cols] -= basis.ftran(basis.matrix.multiply_accurately(rows, N))
    return N
