"""Orthogonal projections on the null space of Â = [I; X] A11 [I Y], and its pseudoinverse.

The columns of N = [−Y; I] span that null space, and no singular value of N is below 1.
"""

import math
from typing import NamedTuple

import numpy as np
import scipy.linalg

from sparse_rrge._core.basis import Basis, Block
from sparse_rrge._core.matrix import matmul, names
from sparse_rrge._core.solve.iterations import Race

# An orthonormal basis may be computed outright if it has at most this many cells.
DIRECT_CELLS = 2e8
# Work is counted in multiplications of a QR factorization. This many are as slow as an entry of a
# sparse product, as a cell of the orthonormal basis, and as the Python around one iteration.
ENTRY_WORK, CELL_WORK, STEP_WORK = 10.0, 200.0, 5e5
# An iteration is not begun if it could be allowed no more steps than this.
LEAST_ITERATIONS = 60
# Iterations allowed: so many, and so many more for each dimension of the null space or of its
# complement. In exact arithmetic one for each would do, but lost orthogonality delays them.
ITERATIONS = (1000, 50)
# Rather than stop short, it computes a basis that costs as much as this many such projections.
DIRECT_PATIENCE = 4


class Projector:
    """Projects on the null space, with an error of at most `accuracy` times the vector's length.

    It iterates until that has cost as much as an orthonormal basis, and then computes one. If a
    projection would take more than `iterations`, it stops short, and `converged` turns false.
    """

    def __init__(self, basis: Basis, accuracy: float, iterations: int | None = None) -> None:
        self.basis, self.converged, self._race = basis, True, Race(basis, accuracy)
        n, k = basis.matrix.shape[1], basis.size
        self._thin, self._spans_null_space = min(k, n - k), n - k <= k
        self.iterations = iterations or ITERATIONS[0] + ITERATIONS[1] * self._thin
        self._vectors: np.ndarray | None = None
        self._product_work = ENTRY_WORK * (basis.matrix.nnz + basis.factors.entries + 4 * n)
        self._credit = self._thin * (self._product_work + n * (self._thin + CELL_WORK))
        if n * self._thin > DIRECT_CELLS:
            self._credit = math.inf

    def null_part(self, x: np.ndarray) -> np.ndarray:
        return self._part(x, null=True)

    def range_part(self, x: np.ndarray) -> np.ndarray:
        return self._part(x, null=False)

    def is_direct(self, width: int) -> bool:
        """Whether so many vectors are best projected with an orthonormal basis."""
        return self._vectors is not None or self._affordable(width) < LEAST_ITERATIONS

    def _part(self, x: np.ndarray, null: bool) -> np.ndarray:
        if x.size == 0:
            return x
        if not self.is_direct(x.shape[1]) and (part := self._iterate(x)) is not None:
            return x - part if null else part
        if self._vectors is None:
            self._vectors = orthonormal(self._spanning_vectors())
        part = matmul(self._vectors, matmul(self._vectors.T, x.conj()).conj())
        return part if null == self._spans_null_space else x - part

    def _iterate(self, x: np.ndarray) -> np.ndarray | None:
        """The part in the range; None if an orthonormal basis proves the cheaper way."""
        affordable, before = self._affordable(x.shape[1]), self._race.steps
        part, converged = self._race.range_part(x, int(min(self.iterations, affordable)))
        self._credit -= self._step_work(x.shape[1]) * (self._race.steps - before)
        if not converged and affordable <= DIRECT_PATIENCE * self.iterations:
            return None
        self.converged &= converged
        return part

    def _step_work(self, width: int) -> float:
        return STEP_WORK + 2 * width * self._product_work

    def _affordable(self, width: int) -> float:
        """The iterations that each side of the race may take."""
        return self._credit / self._step_work(width) / 2

    def _spanning_vectors(self) -> np.ndarray:
        basis = self.basis
        if self._spans_null_space:
            return basis.null_basis()
        # The rows themselves: a computed [I Y] would be off by eps times the condition number.
        return basis.matrix.submatrix(basis.rows, names(basis.matrix.shape[1])).conj().T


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
    return scipy.linalg.qr(vectors, mode="economic", overwrite_a=True, check_finite=False)[0]


def orthonormal_null_basis(basis: Basis) -> np.ndarray:
    return orthonormal(basis.null_basis())
