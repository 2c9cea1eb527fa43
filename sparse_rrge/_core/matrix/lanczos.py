"""Lanczos's method and Golub–Kahan bidiagonalization, which find both ends from within."""

import math
from collections.abc import Callable, Iterator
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


def extreme_eigenvalues(
    apply: Callable[[np.ndarray], np.ndarray], x: np.ndarray, steps: int
) -> tuple[float, float]:
    """The least and the greatest of a Hermitian operator, from the start x."""
    x, previous, diagonal, below = x / norm(x), x, [], [0.0]
    for _ in range(min(steps, len(x))):
        y = apply(x) - below[-1] * previous
        diagonal.append(float(np.einsum("ij,ij", x.conj(), y).real))
        y -= diagonal[-1] * x
        below.append(norm(y))
        if not 1e-8 * abs(diagonal[-1]) < below[-1] < math.inf:
            break
        previous, x = x, y / below[-1]
    values = eigvalsh_tridiagonal(diagonal, below[1:-1]) if diagonal[1:] else diagonal
    return float(values[0]), float(values[-1])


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
