"""Conjugate gradients for Mᴴ(M z) = g, by products with M and with Mᴴ in turn."""

import numpy as np

from sparse_rrge._core.basis import Operator
from sparse_rrge._core.matrix import SparseMatrix, column_squares, names
from sparse_rrge._kernels.gradients import advance

# A gradient whose square is this small has vanished. Another step could divide 0 by 0.
NEGLIGIBLE = 1e-80


class Gradients:
    """The iteration for each column of g. `gradient` is g − Mᴴ(M z), and `squares` its lengths².

    It follows from a recurrence, and so falls below the rounding errors of computing it afresh.
    `shift` is taken from the diagonal of Mᴴ M. `gains` adds up what the squared errors have lost.
    """

    def __init__(
        self, apply: Operator, adjoint: Operator, g: np.ndarray, shift: np.ndarray | None = None
    ) -> None:
        self._apply, self._adjoint = apply, adjoint
        self.least = np.full(g.shape[1], NEGLIGIBLE)  # the squares at which each column stops
        self._shift = np.empty(0) if shift is None else shift
        self.z, self.gradient, self._direction = np.zeros(g.shape, g.dtype), g.copy(), g.copy()
        self.squares, self.gains = column_squares(g).copy(), np.zeros(g.shape[1])

    def step(self) -> bool:
        """Returns whether each column has met a positive curvature."""
        image = self._apply(self._direction)
        state = self.z, self.gradient, self._direction, self.squares, self.gains
        return advance(image, self._adjoint(image), self._shift, *state, self.least)


class ScaledColumns:
    """M = B D, where the diagonal D gives each column the length 1, unless it is empty."""

    def __init__(self, B: SparseMatrix) -> None:
        lengths, a, b = B.column_lengths(), B.by_columns, B.by_rows
        scale = 1 / np.where(lengths > 0, lengths, 1)
        self.scale, (self._rows, self._cols) = scale[:, None], map(names, B.shape)
        self.by_rows = b._replace(data=b.data * scale.take(b.indices))
        self._adjoint = a._replace(data=a.data.conj() * np.repeat(scale, a.lengths))

    def apply(self, z: np.ndarray) -> np.ndarray:
        return self.by_rows.products(self._rows, z)

    def adjoint(self, y: np.ndarray) -> np.ndarray:
        return self._adjoint.products(self._cols, y)
