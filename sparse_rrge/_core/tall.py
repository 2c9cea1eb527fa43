"""σ_k of a tall matrix, from all of its rows.

With B = A[:, cols], interlacing gives σ_k ≥ σ_min(B) ≥ σ_min(A11), and for a regression design the
first is thousands of times the second. Better still is B = [A; Nᴴ], where the n − k columns of N
are near the null space: without those rows, only n − k singular values can be lost. Such a B is
well conditioned once its columns are scaled, so conjugate gradients with products by B and Bᴴ do
inverse iteration quickly.
"""

import math
from collections.abc import Iterator

import numpy as np
import scipy.sparse as sp

from sparse_rrge._core.basis import Basis, Block
from sparse_rrge._core.compressed import Compressed, names
from sparse_rrge._core.matrix import SparseMatrix, column_squares, norm
from sparse_rrge._core.probes import NORM_PROBES, gaussian, margin
from sparse_rrge._core.projection import orthonormal

# A matrix is tall if it has this many rows outside A11 for each inside.
TALL = 0.5
# A sample of this many rows for each column, and then ten times as many, is tried before all rows.
SAMPLED_ROWS = 20
# Each solve counts as two power steps. A B that needs more iterations does not suit this method.
SOLVES, ITERATIONS = 20, 250
# The residual of a solve, as a share of the least that a hidden singular vector contributes.
RESIDUAL = 0.1


def tall_side(basis: Basis) -> Basis | None:
    height, width = basis.shape(Block.SCHUR)
    if basis.size == 0 or max(height, width) < TALL * basis.size:
        return None
    return basis if height >= width else basis.T


def columns_exceed(basis: Basis, limit: float) -> bool:
    """Whether σ_min(B) can be shown to exceed `limit`."""
    return any(_exceeds(B, limit, basis) for B in _samples(basis))


def estimate_least(basis: Basis) -> float:
    """An estimate of σ_min(B); 0 if the iteration does not converge."""
    B = _full_rank(basis, names(basis.matrix.shape[0]))
    x = gaussian(B.shape[1], 1, basis)
    for _ in range(3):
        x /= norm(x)
        if (solved := _solve(B, x, 1e-3, math.inf)) is None:
            return 0.0
        x = solved
    return norm(B.multiply(names(B.shape[0]), x)) / norm(x)


def _samples(basis: Basis) -> Iterator[SparseMatrix]:
    step = len(basis.other_rows) // (SAMPLED_ROWS * basis.size)
    while step > 3:
        yield _full_rank(basis, np.concatenate([basis.rows, basis.other_rows[::step]]))
        step //= 10
    yield _full_rank(basis, names(basis.matrix.shape[0]))


def _full_rank(basis: Basis, rows: np.ndarray) -> SparseMatrix:
    """B, for these rows of A."""
    by_rows, n = basis.matrix.sparse().by_rows, basis.matrix.shape[1]
    if not 0 < n * len(basis.other_cols) <= by_rows.nnz:
        return SparseMatrix.of(by_rows.submatrix(basis.cols, rows)).T
    sample, N = by_rows.submatrix(names(n), rows).to_scipy(), orthonormal(basis.null_basis())
    # The new rows weigh as much as a typical column, so that they do not spoil the condition.
    weight = math.sqrt(np.median(abs(sample).power(2).sum(axis=1)[basis.cols]))
    border = Compressed.from_dense(weight * N.conj()).to_scipy()
    return SparseMatrix.of(Compressed.of(sp.hstack([sample, border], format="csc"))).T


def _exceeds(B: SparseMatrix, limit: float, basis: Basis) -> bool:
    """Suppose a singular value up to `limit`, with vector v, and follow the least that vᴴx can be.

    Each solve multiplies it by 1 / limit², but for the residual. Once it passes ‖x‖, there is no v.
    """
    x = gaussian(B.shape[1], NORM_PROBES, basis)
    along = 1 / margin(NORM_PROBES, 1, B.dtype, basis.context)
    for _ in range(SOLVES):
        length = norm(x)
        solved = _solve(B, x / length, RESIDUAL * along / length, 1 / limit / limit)
        if solved is None:
            return False
        x, along = solved, (1 - RESIDUAL) * along / length / limit / limit
        if along > norm(x):
            return True
    return False


def _solve(B: SparseMatrix, b: np.ndarray, residual: float, longest: float) -> np.ndarray | None:
    """An x with ‖b − Bᴴ(Bx)‖ ≤ `residual`. None if it is not found, or is longer than `longest`."""
    rows, cols, transposed = names(B.shape[0]), names(B.shape[1]), B.T
    squares = np.bincount(B.by_rows.indices, np.abs(B.by_rows.data) ** 2, len(cols))
    scale = 1 / np.sqrt(squares)[:, None]

    def back(y: np.ndarray) -> np.ndarray:
        return transposed.multiply(cols, y.conj()).conj()

    x, r = np.zeros_like(b), b.copy()
    direction, size = scale * scale * r, column_squares(scale * r)
    for _ in range(ITERATIONS):
        image = B.multiply(rows, direction)
        step = np.where(size > 0, size / column_squares(image), 0)
        x += step * direction
        r -= step * back(image)
        if not norm(x) < longest:
            return None
        if norm(r) <= residual / 2:
            return x if norm(b - back(B.multiply(rows, x))) <= residual else None
        size, before = column_squares(scale * r), size
        direction = scale * scale * r + direction * np.where(before > 0, size / before, 0)
    return None
