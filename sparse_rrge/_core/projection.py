"""Orthogonal projections on the null space of Â = [I; X] A11 [I Y], and its pseudoinverse.

The columns of N = [−Y; I] span that null space, and no singular value of N is below 1.
"""

from typing import NamedTuple

import numpy as np
import scipy.linalg

from sparse_rrge._core.basis import Basis, Block
from sparse_rrge._core.blas import matmul
from sparse_rrge._core.matrix import column_squares

# An orthonormal basis is computed outright if its QR factorization takes at most this many
# multiplications, or this many for each entry of A, within this many cells.
DIRECT_WORK, DIRECT_WORK_PER_ENTRY, DIRECT_CELLS = 2e10, 2000.0, 2e8
# Iterations allowed: so many, and so many more for each dimension of the null space or of its
# complement. In exact arithmetic one for each would do, but lost orthogonality delays them.
ITERATIONS = (1000, 50)


class Projector:
    """Projects on the null space, with an error of at most `accuracy` times the vector's length.

    If that would take more than `iterations`, it stops short, and `converged` turns false.
    """

    def __init__(self, basis: Basis, accuracy: float, iterations: int | None = None) -> None:
        self.basis, self.accuracy, self.converged = basis, accuracy, True
        n, k = basis.matrix.shape[1], basis.size
        thin = min(k, n - k)
        self.iterations = iterations or ITERATIONS[0] + ITERATIONS[1] * thin
        self._spans_null_space, self._vectors = n - k <= k, None
        budget = max(DIRECT_WORK, DIRECT_WORK_PER_ENTRY * basis.matrix.nnz)
        if n * thin <= DIRECT_CELLS and n * thin * thin <= budget:
            self._vectors = orthonormal(self._spanning_vectors(thin))

    def null_part(self, x: np.ndarray) -> np.ndarray:
        if self._vectors is None:
            return x - self._residual(x)
        part = matmul(self._vectors, matmul(self._vectors.T, x.conj()).conj())
        return part if self._spans_null_space else x - part

    def range_part(self, x: np.ndarray) -> np.ndarray:
        return self._residual(x) if self._vectors is None else x - self.null_part(x)

    def _spanning_vectors(self, count: int) -> np.ndarray:
        basis = self.basis
        if self._spans_null_space:
            return basis.null_basis()
        identity = np.eye(count, dtype=basis.matrix.dtype)
        vectors = basis.spread(basis.cols, identity)  # [I; Yᴴ]
        vectors[basis.other_cols] = basis.T.product(Block.ROWS, identity).conj()
        return vectors

    def _residual(self, x: np.ndarray) -> np.ndarray:
        """x − N z, for the z that makes it shortest: conjugate gradients, column by column."""
        basis, transposed = self.basis, self.basis.T

        def adjoint(r: np.ndarray) -> np.ndarray:
            return r[basis.other_cols] - transposed.product(Block.ROWS, r[basis.cols].conj()).conj()

        lengths = np.sqrt(column_squares(x))
        lengths[lengths == 0] = 1
        residual = x / lengths
        direction = gradient = adjoint(residual)
        squares = column_squares(gradient)
        for _ in range(self.iterations):
            active = squares > self.accuracy**2
            if not active.any():
                break
            image = basis.null_vectors(direction)
            image *= np.where(active, squares / column_squares(image), 0)
            residual -= image
            gradient = gradient - adjoint(image)  # unlike adjoint(residual), it has no noise floor
            squares, before = column_squares(gradient), squares
            direction = gradient + direction * np.where(active, squares / before, 0)
        self.converged &= bool((squares <= self.accuracy**2).all())
        return residual * lengths


class Pseudoinverse(NamedTuple):
    """Â⁺: A11⁻¹ between the projections that remove both null spaces.

    `left` belongs to the transposed basis. Without `right`, this is the pseudoinverse of the
    columns in A11, and gives basic solutions.
    """

    basis: Basis
    right: Projector | None
    left: Projector | None

    @classmethod
    def of(cls, basis: Basis, accuracy: float, iterations: int | None = None) -> "Pseudoinverse":
        return cls(basis, *(Projector(view, accuracy, iterations) for view in (basis, basis.T)))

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
