"""Triangular guesses: singletons, and those that appear when columns are set aside.

On networks, boundary matrices and regression designs, setting aside a column whenever no singleton
is left finds all or nearly all of the rank, without any fill.
"""

import math
from typing import NamedTuple

import numpy as np

from sparse_rrge._core.eliminate.pivots import Pivots
from sparse_rrge._core.eliminate.rules import Rule, Scales, new_weights, scales_of
from sparse_rrge._core.matrix import SparseMatrix, where
from sparse_rrge._kernels.peel import peel

# A singleton that would bring A11 within this factor of the floor waits for a better pivot.
MARGIN = 1e3


class Peeled(NamedTuple):
    """The singletons of a matrix. Each pair has an array for its columns and one for its rows."""

    matrix: SparseMatrix
    floor: float
    rule: Rule
    scales: Scales
    pivots: Pivots
    counts: tuple[np.ndarray, np.ndarray]  # the entries left in each line; -1 if it is gone
    probes: tuple[np.ndarray, np.ndarray]

    @property
    def T(self) -> "Peeled":
        pairs = self.counts[::-1], self.probes[::-1]
        return Peeled(self.matrix.T, self.floor, self.rule.T, self.scales.T, self.pivots.T, *pairs)

    def remainder(self) -> tuple[np.ndarray, np.ndarray]:
        """The rows and columns that still have entries."""
        return where(self.counts[1] > 0), where(self.counts[0] > 0)

    def row_weights(self, rows: np.ndarray) -> np.ndarray:
        probes = None
        if len(self.pivots.rows):
            probes = self.matrix.multiply(rows, self.probes[0].view(self.matrix.dtype)).view(float)
        return new_weights(self.scales.units[1].take(rows), self.rule.slack, probes)


def singletons(matrix: SparseMatrix, floor: float, rule: Rule, diagonal: bool = False) -> Peeled:
    """With `diagonal`, only those on the diagonal."""
    a, b, (units, largest) = matrix.by_columns, matrix.by_rows, (scales := scales_of(matrix, rule))
    counts, probes = (a.lengths, b.lengths), _no_probes(matrix)
    least = max(floor, min(MARGIN * floor, math.sqrt(floor)))
    state = largest, units, counts, probes
    cols, rows, _ = peel(a, b, b.data, *state, rule.singleton_shares, rule.growth, least, diagonal)
    return Peeled(matrix, floor, rule, scales, Pivots(rows, cols, len(rows)), counts, probes)


def set_aside(peeled: Peeled, insist: bool) -> Pivots | None:
    """All pivots. Unless told to `insist`, None at the first sign that the rank is greater."""
    width, height = (np.count_nonzero(count > 0) for count in peeled.counts)
    if width == 0:
        return peeled.pivots
    if height < width:
        found = set_aside(peeled.T, insist)
        return found and found.T
    matrix, floor, rule, (units, largest), first, counts, _ = peeled
    a, b = matrix.by_columns, matrix.by_rows
    state = largest, units, (counts[0].copy(), counts[1].copy()), _no_probes(matrix)
    cols, rows, spanning = peel(a, b, b.data, *state, rule[:2], np.inf, floor, False, True, insist)
    return first.then(Pivots(rows, cols, len(rows))) if spanning or insist else None


def _no_probes(matrix: SparseMatrix) -> tuple[np.ndarray, np.ndarray]:
    return np.zeros((matrix.shape[1], 2)), np.zeros((matrix.shape[0], 2))
