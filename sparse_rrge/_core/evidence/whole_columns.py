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

from sparse_rrge._core.basis import NORM_PROBES, Basis, Block, gaussian, margin
from sparse_rrge._core.matrix import Compressed, names, norm
from sparse_rrge._core.solve import Gradients, ScaledColumns, orthonormal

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
    null = _null_vectors(basis)
    return any(_exceeds(_full_rank(basis, rows, null), limit, basis) for rows in _samples(basis))


def _samples(basis: Basis) -> Iterator[np.ndarray]:
    step = len(basis.other_rows) // (SAMPLED_ROWS * basis.size)
    while step > 3:
        yield np.concatenate([basis.rows, basis.other_rows[::step]])
        step //= 10
    yield names(basis.matrix.shape[0])


def _null_vectors(basis: Basis) -> np.ndarray | None:
    """N, unless it has more entries than A, or none."""
    cells = basis.matrix.shape[1] * len(basis.other_cols)
    return orthonormal(basis.null_basis()) if 0 < cells <= basis.matrix.sparse().nnz else None


def _full_rank(basis: Basis, rows: np.ndarray, N: np.ndarray | None) -> ScaledColumns:
    """B, for these rows of A."""
    by_rows = basis.matrix.sparse().by_rows
    if N is None:
        return ScaledColumns(by_rows.submatrix(basis.cols, rows))
    sample = by_rows.submatrix(names(len(N)), rows).to_scipy()
    # The new rows weigh as much as a typical column, so that they do not spoil the condition.
    weight = math.sqrt(np.median(abs(sample).power(2).sum(axis=1)[basis.cols]))
    border = Compressed.from_dense(weight * N.conj()).to_scipy()
    return ScaledColumns(Compressed.of(sp.hstack([sample, border], format="csc")))


def _exceeds(B: ScaledColumns, limit: float, basis: Basis) -> bool:
    """Suppose a singular value up to `limit`, with vector v, and follow the least that vᴴx can be.

    Each solve multiplies it by 1 / limit², but for the residual. Once it passes ‖x‖, there is no v.
    """
    x = gaussian(len(B.scale), NORM_PROBES, basis)
    along = 1 / margin(NORM_PROBES, 1, x.dtype, basis.context)
    for _ in range(SOLVES):
        length = norm(x)
        solved = _solve(B, x / length, RESIDUAL * along / length, 1 / limit / limit)
        if solved is None:
            return False
        x, along = solved, (1 - RESIDUAL) * along / length / limit / limit
        if along > norm(x):
            return True
    return False


def _solve(B: ScaledColumns, b: np.ndarray, residual: float, longest: float) -> np.ndarray | None:
    """An x with ‖b − Bᴴ(Bx)‖ ≤ `residual`. None if it is not found, or is longer than `longest`."""
    gradients, every = Gradients(B.apply, B.adjoint, B.scale * b), np.ones(b.shape[1], bool)
    for _ in range(ITERATIONS):
        gradients.step(every)
        x = B.scale * gradients.z
        if not norm(x) < longest:
            return None
        if norm(gradients.gradient / B.scale) <= residual / 2:
            return x if norm(b - B.adjoint(B.apply(gradients.z)) / B.scale) <= residual else None
    return None
