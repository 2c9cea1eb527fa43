"""σ_k of a tall matrix, from all of its rows. For a regression it is far above σ_min(A11).

With columns of unit length such a matrix is well conditioned, and conjugate gradients converge
quickly. But they shorten the part of a residual along an eigenvalue λ only by the factor p(λ) of a
known polynomial. So if random right-hand sides all but vanish, no eigenvalue has a p(λ) near 1.

A small null space is taken out by rows under A, which can add only that many singular values. Then
τ² is taken from the diagonal, and p(λ) ≥ 1 for every singular value under τ, in whatever units.
A large one is avoided by right-hand sides from the row space. Then p is known from its slope at 0.
"""

from collections.abc import Iterator

import numpy as np

from sparse_rrge._core.basis import NORM_PROBES, Basis, Block, Operator, draw_probes, margin
from sparse_rrge._core.matrix import EPS, SparseMatrix, column_squares, matmul, norm
from sparse_rrge._core.solve import Gradients, ScaledColumns, orthonormal
from sparse_rrge._core.tuning import PATIENT_STEPS, SAMPLED_ROWS

# A matrix is tall if it has this many rows outside A11 for each inside.
TALL = 0.5


def tall_side(basis: Basis) -> Basis | None:
    height, width = basis.shape(Block.SCHUR)
    if basis.size == 0 or max(height, width) < TALL * basis.size:
        return None
    return basis if height >= width else basis.T


def columns_exceed(basis: Basis, limit: float) -> bool:
    """Whether σ_k can be shown to exceed `limit`."""
    cells = basis.matrix.shape[1] * len(basis.other_cols)
    null = basis.null_basis() if cells <= basis.matrix.sparse().nnz else None
    for rows in _samples(basis):
        B = ScaledColumns(rows)
        B.scale[B.scale == 0] = 1
        if null is None:
            shown = _within_the_row_space(B, rows, limit, basis)
        # The first border suits the iteration best. The second loses nothing of σ_k.
        elif (shown := _bordered(B, null / B.scale, limit, basis)) is False and null.size:
            shown = _bordered(B, null * B.scale, limit, basis)
        if shown:
            return True
    return False


def _samples(basis: Basis) -> Iterator[SparseMatrix]:
    matrix, step = basis.matrix.sparse(), len(basis.other_rows) // (SAMPLED_ROWS * basis.size)
    while step > 1:
        yield matrix.T.columns(np.concatenate([basis.rows, basis.other_rows[::step]])).T
        step //= 10
    yield matrix


def _bordered(B: ScaledColumns, N: np.ndarray, limit: float, basis: Basis) -> bool | None:
    """With the rows Nᴴ under B. False if a singular value is under the limit, None if in doubt."""
    border, shift = orthonormal(N), (limit * B.scale) ** 2

    def trip(z: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        (out, squares), y = B.trip(z), matmul(border.T, z.conj()).conj()
        return out + matmul(border, y), squares + column_squares(y)

    g = draw_probes(len(shift), NORM_PROBES, basis)
    gradients = Gradients(trip, g, shift[:, 0])
    return _vanishes(gradients, np.inf, basis, lambda z: g - trip(z)[0] + shift * z)


def _within_the_row_space(
    B: ScaledColumns, rows: SparseMatrix, limit: float, basis: Basis
) -> bool | None:
    """σ_k is at least that of B times the length of the shortest column."""
    w = draw_probes(basis.size, NORM_PROBES, basis) / B.scale[basis.cols]
    g = basis.spread(basis.cols, w)
    g[basis.other_cols] = basis.T.product(Block.ROWS, w).conj()
    g *= B.scale
    slope = 0.5 / (limit * B.scale[rows.by_columns.lengths > 0].max()) ** 2
    gradients = Gradients(B.trip, g)
    return _vanishes(gradients, slope, basis, lambda z: g - B.trip(z)[0])


def _vanishes(gradients: Gradients, slope: float, basis: Basis, residual: Operator) -> bool | None:
    """Whether the residuals do, with −p′(0) ≤ `slope`. False at a negative curvature."""
    least = 0.5 / margin(NORM_PROBES, 1, basis.matrix.dtype, basis.context)
    first = shortest = gradients.squares.sum()
    slopes, directions = np.zeros(NORM_PROBES), np.ones(NORM_PROBES)  # the polynomials at 0
    for done in range(PATIENT_STEPS):
        before, gradients.gains[:] = gradients.squares.copy(), 0
        if not gradients.step():
            return False
        slopes += np.nan_to_num(gradients.gains / before) * directions
        directions = 1 + np.nan_to_num(gradients.squares / before) * directions
        if not (slopes.max() <= slope and EPS * norm(gradients.z) < least):
            break
        shortest = min(shortest, gradients.squares.sum())
        if shortest <= least * least / 4:
            return norm(residual(gradients.z)) <= least or None
        if done > 10 and shortest > first * (least * least / first) ** (
            (done / PATIENT_STEPS) ** 2
        ):
            break  # too slow, even for an iteration that gathers pace
    return None
