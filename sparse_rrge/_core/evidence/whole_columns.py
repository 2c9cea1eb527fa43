"""σ_k of a tall matrix, from all of its rows.

With B = A[:, cols], interlacing gives σ_k ≥ σ_min(B) ≥ σ_min(A11), and for a regression design the
first is thousands of times the second. Better still is B = [A; Nᴴ], where the n − k columns of N
are near the null space: without those rows, only n − k singular values can be lost.

σ_min(B) exceeds τ if BᴴB − τ²I is positive definite, in whatever units. With columns of unit length
it is well conditioned too, and conjugate gradients converge quickly. While they meet only positive
curvature, they cannot shorten the part of a residual that lies along a negative eigenvalue. So if
Gaussian right-hand sides all but vanish, there is none.
"""

from collections.abc import Iterator

import numpy as np

from sparse_rrge._core.basis import NORM_PROBES, Basis, Block, gaussian, margin
from sparse_rrge._core.matrix import EPS, SparseMatrix, matmul, norm
from sparse_rrge._core.solve import Gradients, ScaledColumns, orthonormal

# A matrix is tall if it has this many rows outside A11 for each inside.
TALL = 0.5
# A sample of this many rows for each column, and then ten times as many, is tried before all rows.
SAMPLED_ROWS = 20
# A B that needs more iterations does not suit this method.
ITERATIONS = 300


def tall_side(basis: Basis) -> Basis | None:
    height, width = basis.shape(Block.SCHUR)
    if basis.size == 0 or max(height, width) < TALL * basis.size:
        return None
    return basis if height >= width else basis.T


def columns_exceed(basis: Basis, limit: float) -> bool:
    """Whether σ_min(B) can be shown to exceed `limit`."""
    cells = basis.matrix.shape[1] * len(basis.other_cols)
    null = basis.null_basis() if cells <= basis.matrix.sparse().nnz else None
    for rows in _samples(basis):
        B = ScaledColumns(rows.columns(basis.cols) if null is None else rows)
        # The first N suits the iteration best. The second loses nothing of σ_k.
        for border in (
            (null / B.scale, null * B.scale) if null is not None and null.size else [None]
        ):
            if (shown := _exceeds(B, border, limit, basis)) is not False:
                break
        if shown:
            return True
    return False


def _samples(basis: Basis) -> Iterator[SparseMatrix]:
    matrix, step = basis.matrix.sparse(), len(basis.other_rows) // (SAMPLED_ROWS * basis.size)
    while step > 3:
        yield matrix.T.columns(np.concatenate([basis.rows, basis.other_rows[::step]])).T
        step //= 10
    yield matrix


def _exceeds(B: ScaledColumns, N: np.ndarray | None, limit: float, basis: Basis) -> bool | None:
    """With the rows Nᴴ under B. None if the iteration shows nothing."""
    shift, m = (limit * B.scale) ** 2, B.by_rows.shape[1]
    apply, adjoint = B.apply, B.adjoint
    if N is not None:
        border = orthonormal(N)

        def apply(z: np.ndarray) -> np.ndarray:
            return np.concatenate([B.apply(z), matmul(border.T, z.conj()).conj()])

        def adjoint(y: np.ndarray) -> np.ndarray:
            return B.adjoint(y[:m]) + matmul(border, y[m:])

    g = gaussian(len(shift), NORM_PROBES, basis)
    least = 1 / margin(NORM_PROBES, 1, g.dtype, basis.context)
    gradients = Gradients(apply, adjoint, g, shift[:, 0])
    first = shortest = gradients.squares.sum()
    for done in range(ITERATIONS):
        if not gradients.step():
            return False
        if not EPS * norm(z := gradients.z) < least:
            break
        shortest = min(shortest, gradients.squares.sum())
        if shortest <= least * least / 4:
            return norm(g - adjoint(apply(z)) + shift * z) <= least or None
        if done > 10 and shortest > first * (least * least / first) ** ((done / ITERATIONS) ** 2):
            break  # too slow, even for an iteration that gathers pace
    return None
