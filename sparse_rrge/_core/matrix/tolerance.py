"""The tolerance. Bounds on σ₁ settle most ranks, so σ₁ itself is estimated only when needed."""

import math

import numpy as np

from sparse_rrge._cached import cached_property
from sparse_rrge._core.matrix.lanczos import largest_singular_value
from sparse_rrge._core.matrix.matrix import Matrix

EPS = float(np.finfo(float).eps)
# Thresholds stay within these, relative to the largest entry, so that their reciprocals exist.
LEAST, GREATEST = 1e-280, 1e280


class Tolerance:
    """max(absolute, relative·σ₁)."""

    def __init__(self, matrix: Matrix, absolute: float, relative: float) -> None:
        self.matrix, self.absolute, self.relative = matrix, absolute, relative
        self.low, self.high = self.at(matrix.sizes.low), self.at(matrix.sizes.high)
        # Below this, a singular value cannot be told from the rounding errors of finding it.
        self.noise = EPS * matrix.sizes.low
        # A guess takes no pivot under this. The many small entries in a column of a tall matrix
        # add up to more than any one of them.
        self.floor = self.low / 2 / math.sqrt(max(1, *matrix.shape) / max(1, min(matrix.shape)))
        # The Schur complement seldom magnifies what lies under the tolerance to more than this.
        # An entry above it is taken as a pivot at once; those below wait for a closer look.
        near = max(self.high, self.noise)
        halfway = math.sqrt(near) * math.sqrt(matrix.sizes.low)
        self.gross = max(2 * near, min(near * math.sqrt(min(matrix.shape)), halfway))

    @cached_property
    def value(self) -> float:
        if self.low == self.high:
            return self.low
        return self.at(largest_singular_value(self.matrix))

    def given(self, sigma: float) -> float:
        """The value, which from now on follows this σ₁ unless it is fixed already."""
        return float(vars(self).setdefault("value", self.at(sigma)))

    def at(self, sigma: float) -> float:
        return in_range(max(self.absolute, self.relative * sigma))


def in_range(threshold: float) -> float:
    return min(max(threshold, LEAST), GREATEST)
