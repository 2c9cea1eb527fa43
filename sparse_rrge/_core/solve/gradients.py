"""Conjugate gradients for Mᴴ(M z) = g, by products with M and with Mᴴ in turn."""

import numpy as np

from sparse_rrge._core.basis import Operator
from sparse_rrge._core.matrix import Compressed, SparseMatrix, column_squares, names

# A gradient whose square is this small has vanished. Another step could divide 0 by 0.
NEGLIGIBLE = 1e-200


class Gradients:
    """The iteration for each column of g. `gradient` is g − Mᴴ(M z), and `squares` its lengths².

    It follows from a recurrence, and so falls below the rounding errors of computing it afresh.
    """

    def __init__(self, apply: Operator, adjoint: Operator, g: np.ndarray) -> None:
        self._apply, self._adjoint = apply, adjoint
        self.z, self.gradient, self._direction = np.zeros_like(g), g.copy(), g.copy()
        self.squares = column_squares(g)

    def step(self, active: np.ndarray) -> None:
        """Advance the columns in this mask."""
        image = self._apply(self._direction)
        active = active & (self.squares > NEGLIGIBLE)
        step = np.where(active, self.squares / column_squares(image), 0)
        self.z += step * self._direction
        self.gradient -= step * self._adjoint(image)
        self.squares, before = column_squares(self.gradient), self.squares
        self._direction *= np.where(active, self.squares / before, 0)
        self._direction += self.gradient


class ScaledColumns:
    """M = B D, where the diagonal D gives each column the length 1."""

    def __init__(self, by_rows: Compressed) -> None:
        self._matrix = SparseMatrix.of(by_rows).T
        self._rows, self._cols = map(names, self._matrix.shape)
        squares = np.bincount(by_rows.indices, np.abs(by_rows.data) ** 2, len(self._cols))
        self.scale = 1 / np.sqrt(squares)[:, None]

    def apply(self, z: np.ndarray) -> np.ndarray:
        return self._matrix.multiply(self._rows, self.scale * z)

    def adjoint(self, y: np.ndarray) -> np.ndarray:
        return self.scale * self._matrix.T.multiply(self._cols, y.conj()).conj()
