"""Triangular guesses: singletons, and those that appear when columns are set aside.

On networks, boundary matrices and regression designs, setting aside a column whenever no singleton
is left finds all or nearly all of the rank, without any fill.
"""

from typing import NamedTuple

import numpy as np

from sparse_rrge._core.eliminate.pivots import Pivots
from sparse_rrge._core.matrix import SparseMatrix, where
from sparse_rrge._kernels.peel import peel


class Peeled(NamedTuple):
    """Pivots, and the entries left in each column and row; -1 for one that is gone."""

    pivots: Pivots
    counts: tuple[np.ndarray, np.ndarray]

    @property
    def T(self) -> "Peeled":
        return Peeled(self.pivots.T, self.counts[::-1])

    def remainder(self) -> tuple[np.ndarray, np.ndarray]:
        """The rows and columns that still have entries."""
        return where(self.counts[1] > 0), where(self.counts[0] > 0)


def singletons(
    matrix: SparseMatrix, floor: float, threshold: float, diagonal: bool = False
) -> Peeled:
    counts = matrix.by_columns.lengths, matrix.by_rows.lengths
    a, b = matrix.by_columns, matrix.by_rows
    cols, rows, _ = peel(a, b, b.data, matrix.largest, counts, threshold, floor, diagonal)
    return Peeled(Pivots(rows, cols, len(rows)), counts)


def set_aside(
    matrix: SparseMatrix, peeled: Peeled, floor: float, threshold: float, insist: bool
) -> Pivots | None:
    """All pivots. Unless told to `insist`, None at the first sign that the rank is greater."""
    width, height = (np.count_nonzero(count > 0) for count in peeled.counts)
    if width == 0:
        return peeled.pivots
    if height < width:
        found = set_aside(matrix.T, peeled.T, floor, threshold, insist)
        return found and found.T
    counts = peeled.counts[0].copy(), peeled.counts[1].copy()
    a, b = matrix.by_columns, matrix.by_rows
    cols, rows, spanning = peel(
        a, b, b.data, matrix.largest, counts, threshold, floor, set_aside=True, insist=insist
    )
    return peeled.pivots.then(Pivots(rows, cols, len(rows))) if spanning or insist else None
