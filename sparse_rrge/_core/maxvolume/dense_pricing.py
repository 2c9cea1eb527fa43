"""The dense path: whole blocks from BLAS, and the pivot rule of the paper's section 6."""

import math

import numpy as np

from sparse_rrge._core.basis import LINE_PROBES, Basis, Block, column_norms, margin, refactorize
from sparse_rrge._core.eliminate import Pivots
from sparse_rrge._core.matrix import DenseMatrix, names
from sparse_rrge._core.maxvolume.goal import Bound, Goal, Priced
from sparse_rrge._core.maxvolume.panel import WILD, enough, exchange_columns
from sparse_rrge._kernels.tableau import pivot_tableau

# Smaller blocks are computed without first being probed.
PROBED_SIZE = 64


def price(basis: Basis, block: Block, goal: Goal) -> Priced:
    """Pivot on entries of one block that exceed its limit, or show that there are none."""
    limit, (height, width) = goal.limits[block], basis.shape(block)
    if height == 0 or width == 0:
        return Priced(basis, 0, Bound(0.0))
    interpolation = block in (Block.COLUMNS, Block.ROWS)
    if min(height, width) > PROBED_SIZE and basis.size and not (interpolation and goal.exact):
        bound = float(column_norms(basis, block, LINE_PROBES).max())
        if goal.exact:
            bound *= margin(LINE_PROBES, width, basis.matrix.dtype, basis.context)
        if bound <= limit:
            return Priced(basis, 0, Bound(bound, probed=True))

    entries = _block(basis, block)
    largest = float(np.abs(entries).max())
    if largest <= limit:
        return Priced(basis, 0, Bound(largest))
    if not largest < math.inf:  # the paper's start cannot overflow
        return Priced(refactorize(basis, names(0), names(0)), 1, None)
    wild = block is not Block.SCHUR and largest > WILD * limit
    rows, cols, most = basis.rows, basis.cols, 1 if wild else min(goal.most, enough(basis))
    if block is Block.COLUMNS:
        cols, pivots = exchange_columns(cols, basis.other_cols, entries, limit, most)
    elif block is Block.ROWS:
        rows, pivots = exchange_columns(rows, basis.other_rows, entries.T, limit, most)
    else:
        rows, cols, pivots = _pivot_whole_tableau(basis, block, entries, goal._replace(most=most))
    basis.context.count_pivots(pivots)
    return Priced(refactorize(basis, rows, cols), pivots, None)


def column_maxima(basis: Basis, block: Block, positions: np.ndarray) -> np.ndarray:
    return np.abs(_block(basis, block)).max(axis=0)[positions]


def _block(basis: Basis, block: Block) -> np.ndarray:
    assert isinstance(basis.matrix, DenseMatrix)
    height, width = basis.shape(block)
    if block is Block.SCHUR and basis.size == 0:
        return basis.matrix.array
    if block is Block.ROWS or (block is Block.SCHUR and height < width):
        return _block(basis.T, block.T).T
    return basis.columns(block, np.arange(width))


def _pivot_whole_tableau(
    basis: Basis, known: Block, entries: np.ndarray, goal: Goal
) -> tuple[np.ndarray, np.ndarray, int]:
    (m, n), k = basis.matrix.shape, basis.size
    w = np.empty((m, n), basis.matrix.dtype)
    parts = {
        Block.INVERSE: w[:k, :k],
        Block.COLUMNS: w[:k, k:],
        Block.ROWS: w[k:, :k],
        Block.SCHUR: w[k:, k:],
    }
    for block, part in parts.items():
        if part.size:
            part[:] = entries if block is known else _block(basis, block)
    parts[Block.ROWS] *= -1
    w[~np.isfinite(w)] = 0
    basic = np.concatenate([basis.cols, basis.other_rows.astype(np.int64) + n])
    nonbasic = np.concatenate([basis.rows.astype(np.int64) + n, basis.other_cols])
    inverse, columns, rows, schur = (goal.limits.get(block, math.inf) for block in Block)
    pivots = pivot_tableau(w, basic, nonbasic, n, inverse, max(columns, rows), schur, goal.most)
    chosen = _pivots(basic, nonbasic, n)
    return chosen.rows, chosen.cols, pivots


def _pivots(basic: np.ndarray, nonbasic: np.ndarray, n: int) -> Pivots:
    return Pivots((nonbasic[nonbasic >= n] - n).astype(np.intc), basic[basic < n].astype(np.intc))
