"""Conjugate gradients for Mᴴ(M z) = g, by products with M and with Mᴴ in turn."""

from collections.abc import Callable

import numpy as np

from sparse_rrge._core.matrix import Compressed, SparseMatrix, column_squares
from sparse_rrge._kernels import woven
from sparse_rrge._kernels.gradients import advance

# A gradient whose square is this small has vanished. Another step could divide 0 by 0.
NEGLIGIBLE = 1e-80
# Lines are sorted by length only among so many neighbours, which read the same part of a vector.
NEIGHBOURS = 2048

# From z to Mᴴ(M z) and the squared lengths of M z.
RoundTrip = Callable[[np.ndarray], tuple[np.ndarray, np.ndarray]]


class Gradients:
    """The iteration for each column of g. `gradient` is g − Mᴴ(M z), and `squares` its lengths².

    It follows from a recurrence, and so falls below the rounding errors of computing it afresh.
    `shift` is taken from the diagonal of Mᴴ M. `gains` adds up what the squared errors have lost.
    """

    def __init__(self, trip: RoundTrip, g: np.ndarray, shift: np.ndarray | None = None) -> None:
        self._trip = trip
        self.least = np.full(g.shape[1], NEGLIGIBLE)  # the squares at which each column stops
        self._shift = np.empty(0) if shift is None else shift
        self.z, self.gradient, self._direction = np.zeros(g.shape, g.dtype), g.copy(), g.copy()
        self.squares, self.gains = column_squares(g), np.zeros(g.shape[1])

    def step(self) -> bool:
        """Returns whether each column has met a positive curvature."""
        state = self.z, self.gradient, self._direction, self.squares, self.gains
        return advance(*self._trip(self._direction), self._shift, *state, self.least)


class ScaledColumns:
    """M = B D. The diagonal D gives each column the length 1, or 0 if it is `left_out`."""

    def __init__(self, B: SparseMatrix, left_out: np.ndarray | None = None) -> None:
        scale = column_scale(B, left_out)
        self.scale, self._shape, self.work = scale[:, None], B.shape, 2 * B.nnz + 3 * sum(B.shape)
        self._forth, self._back = _weave(B.by_rows, scale, False), _weave(B.by_columns, scale, True)

    def coefficients(self, z: np.ndarray) -> np.ndarray:
        """Those of the columns of B D in M z."""
        return z

    def products(self, gradient: np.ndarray) -> np.ndarray:
        """Bᴴ y, from Mᴴ y."""
        return gradient / np.where(self.scale > 0, self.scale, 1)

    def apply(self, z: np.ndarray) -> np.ndarray:
        z = self.coefficients(z)
        woven.multiply(*self._forth, z, y := np.empty((self._shape[0], z.shape[1]), z.dtype))
        return y

    def adjoint(self, y: np.ndarray) -> np.ndarray:
        woven.multiply(*self._back, y, z := np.empty((self._shape[1], y.shape[1]), y.dtype))
        return z

    def trip(self, z: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return self.adjoint(y := self.apply(z)), column_squares(y)


def column_scale(B: SparseMatrix, left_out: np.ndarray | None) -> np.ndarray:
    largest = B.largest[0].copy()
    if left_out is not None:
        largest[left_out] = 0
    return woven.inverse_lengths(B.by_columns, B.by_columns.data, largest)


def _weave(
    lines: Compressed, scale: np.ndarray, adjoint: bool
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    order = np.argsort(np.minimum(lines.lengths, 2**16 - 1).astype(np.uint16), kind="stable")
    order = order[np.argsort((order // NEIGHBOURS).astype(np.uint16), kind="stable")]
    return woven.weave(lines, lines.data, order, scale, adjoint)
