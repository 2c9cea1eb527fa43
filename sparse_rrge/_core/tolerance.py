"""The tolerance. Bounds on σ₁ settle most ranks, so σ₁ itself is estimated only when needed."""

import math
from functools import cached_property

import numpy as np

from sparse_rrge._core.compressed import names
from sparse_rrge._core.matrix import Matrix, norm

EPS = float(np.finfo(float).eps)
# Thresholds stay within these, relative to the largest entry, so that their reciprocals exist.
LEAST, GREATEST = 1e-280, 1e280
# Enough to find σ₁ within about 1% even where the top of the spectrum is crowded.
LANCZOS_STEPS = 24


class Tolerance:
    """max(absolute, relative·σ₁)."""

    def __init__(self, matrix: Matrix, absolute: float, relative: float) -> None:
        self.matrix, self.absolute, self.relative = matrix, absolute, relative
        self.low, self.high = self._at(matrix.sizes.low), self._at(matrix.sizes.high)
        # Below this, a singular value cannot be told from the rounding errors of finding it.
        self.noise = EPS * matrix.sizes.low
        # The Schur complement magnifies a singular value under the tolerance to no more than this.
        # An entry above it is taken as a pivot at once; those below wait for a closer look.
        near = max(self.high, self.noise)
        halfway = math.sqrt(near) * math.sqrt(matrix.sizes.low)
        self.gross = max(2 * near, min(near * max(matrix.shape), halfway))

    @cached_property
    def value(self) -> float:
        if self.low == self.high:
            return self.low
        return self._at(largest_singular_value(self.matrix))

    def _at(self, sigma: float) -> float:
        return in_range(max(self.absolute, self.relative * sigma))


def in_range(threshold: float) -> float:
    return min(max(threshold, LEAST), GREATEST)


def largest_singular_value(matrix: Matrix) -> float:
    """σ₁ from below, by Golub–Kahan bidiagonalization from a fixed start."""
    x = np.random.default_rng(0).standard_normal((matrix.shape[1], 1)).astype(matrix.dtype)
    x /= norm(x)
    sides = [(side, names(side.shape[0])) for side in (matrix, matrix.T)]
    previous, couplings = np.zeros((matrix.shape[0], 1), matrix.dtype), [0.0]
    estimate = 0.0
    for step in range(2 * min(LANCZOS_STEPS, *matrix.shape)):
        side, rows = sides[step % 2]
        y = side.multiply(rows, x).conj() - couplings[-1] * previous
        couplings.append(norm(y))
        if couplings[-1] <= EPS * matrix.sizes.high:
            break
        previous, x = x, y / couplings[-1]
        if step % 6 == 5:
            estimate, before = _top_of_tridiagonal(couplings[1:]), estimate
            if estimate < 1.002 * before:
                break
    return min(max(_top_of_tridiagonal(couplings[1:]), matrix.sizes.low), matrix.sizes.high)


def _top_of_tridiagonal(off_diagonal: list[float]) -> float:
    return math.fabs(np.linalg.eigvalsh(np.diag(off_diagonal, -1))[-1])
