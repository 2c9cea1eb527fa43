"""Golub–Kahan bidiagonalization, which finds the singular values at both ends from within."""

import math
from collections.abc import Iterator
from itertools import cycle, islice

import numpy as np
from scipy.linalg import eigvalsh_tridiagonal

from sparse_rrge._core.matrix.compressed import names
from sparse_rrge._core.matrix.matrix import Matrix, norm

# Enough products to find σ₁ within about 1% even where the top of the spectrum is crowded.
LARGEST_STEPS = 48
# An iteration with this relative residual after a quarter of its steps will not converge in time.
HOPELESS = 0.3


def largest_singular_value(matrix: Matrix) -> float:
    """σ₁ from below, from a fixed start."""
    x = np.random.default_rng(0).standard_normal((matrix.shape[1], 1)).astype(matrix.dtype)
    entries, estimate = [], 0.0
    for entry in islice(_bidiagonal(matrix, x), min(LARGEST_STEPS, 2 * min(matrix.shape))):
        entries.append(entry)
        if len(entries) % 6 == 0:
            estimate, before = _ritz_value(entries, len(entries)), estimate
            if estimate < 1.002 * before:
                break
    return min(max(_ritz_value(entries, len(entries)), matrix.sizes.low), matrix.sizes.high)


def least_singular_value(matrix: Matrix, b: np.ndarray, share: float, steps: int) -> float | None:
    """The least that has this share in b, which lies in the range; None if it takes more steps.

    The residual of LSQR for Ax = b tells how much of b could still belong to a smaller one.
    """
    entries: list[float] = []
    pairs, residual, cosine = _bidiagonal(matrix.T, b.conj()), 1.0, 1.0
    for diagonal, below in islice(zip(pairs, pairs, strict=False), steps // 2):
        entries += [diagonal, below]
        length = math.hypot(cosine * diagonal, below)
        residual, cosine = residual * below / length, cosine * diagonal / length
        if residual <= share:
            return _ritz_value(entries, len(entries) // 2 + 1)
        if residual > HOPELESS and 4 * len(entries) > steps:
            break
    return None


def _bidiagonal(matrix: Matrix, x: np.ndarray) -> Iterator[float]:
    """The entries of the bidiagonal matrix, one for each product, until one is zero."""
    x, entry = x / norm(x), 0.0
    previous = np.zeros((matrix.shape[0], 1), matrix.dtype)
    for side, rows in cycle((side, names(side.shape[0])) for side in (matrix, matrix.T)):
        y = side.multiply(rows, x).conj()
        y -= entry * previous
        entry = norm(y)
        yield entry
        if entry <= np.finfo(float).eps * matrix.sizes.high:
            return
        y /= entry
        previous, x = x, y


def _ritz_value(entries: list[float], index: int) -> float:
    """An eigenvalue, in ascending order, of the matrix with ± those singular values."""
    if not entries:
        return 0.0
    diagonal = np.zeros(len(entries) + 1)
    return float(eigvalsh_tridiagonal(diagonal, entries, "i", (index, index), False)[0])
