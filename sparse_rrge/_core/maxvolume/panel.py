"""Exchanges in a panel of Y, for when many are due and its columns are full.

Updated factors would then make each pivot as dear as several solves. In a panel it is two thin
products, and a matrix product carries many pivots to all the columns at once. A panel only
chooses pivots and proves nothing, so single precision serves unless its entries are huge.
"""

import math

import numpy as np
from scipy.linalg import blas

from sparse_rrge._core.basis import (
    NORM_PROBES,
    Basis,
    Block,
    column_norms,
    draw_probes,
    refactorize,
)
from sparse_rrge._core.maxvolume.opened import full_columns
from sparse_rrge._core.tuning import (
    BATCH,
    CELL_WORK,
    GROWTH,
    ROUND_RANGE,
    SCRATCH_CELLS,
    SCRATCH_VECTORS,
)
from sparse_rrge._kernels.lanes import WIDTH
from sparse_rrge._kernels.sizes import column_maxima

# A pivot this far above its limit leaves too few digits in the tableau to choose the next one.
WILD = 1e6


def exchange_in_bulk(basis: Basis, limit: float, most: int) -> tuple[Basis, int]:
    """Panel after panel of the columns that probes find longest. Returns the pivots too.

    Those are brought well under the limit, so that few of the shorter ones end above it, unless a
    panel holds all that are longer than the limit.
    """
    pivots, size = 0, basis.size
    for _ in range(size):
        # Each panel ends in a factorization, so they are wide where that is dear.
        cells = min(max(4 * basis.cost / CELL_WORK, SCRATCH_CELLS / 2), 4 * SCRATCH_CELLS)
        width = int(min(SCRATCH_VECTORS, max(2 * WIDTH, cells / size)))
        lengths = column_norms(basis, Block.COLUMNS, WIDTH) / math.sqrt(WIDTH)
        long = int(np.count_nonzero(lengths > limit))
        whole = long <= 2 * width
        positions = np.sort(np.argsort(-lengths)[: max(long, 1) if whole else width])
        aim = limit if whole else max(limit / 1.5, math.sqrt(limit))
        Y = full_columns(basis, positions, rows := _long_rows(basis, positions, aim))
        top = _column_maxima(Y).max() if len(rows) else 0
        if not limit < top < WILD * limit:
            break
        if top > GROWTH:
            Y = full_columns(basis, positions)[rows]
        # No pivot is taken for a gain that could be rounding noise.
        aim *= 1 + math.sqrt(np.finfo(Y.dtype).eps)
        cols, allowed = basis.cols.copy(), min(most - pivots, enough(basis))
        cols[rows], count = exchange_columns(
            cols[rows], basis.other_cols[positions], Y, aim, allowed
        )
        if count == 0:
            break
        basis.context.count_pivots(count)
        basis, pivots = refactorize(basis, basis.rows, cols), pivots + count
        if whole or count < width / 8 or pivots >= most or basis.size != size:
            break
    return basis, pivots


def _long_rows(basis: Basis, positions: np.ndarray, least: float) -> np.ndarray:
    """The rows of these columns of Y that probes find that long. Few pivots lie elsewhere."""
    cols, probes = basis.other_cols[positions], draw_probes(len(positions), NORM_PROBES, basis)
    samples = basis.ftran(basis.matrix.multiply_part(basis.rows, cols, probes))
    return np.flatnonzero(~(np.linalg.norm(samples, axis=1) < least * math.sqrt(NORM_PROBES)))


def exchange_columns(
    basic: np.ndarray, nonbasic: np.ndarray, Y: np.ndarray, limit: float, most: int
) -> tuple[np.ndarray, int]:
    """The columns of A11 once these columns of Y are within the limit, and the pivots it took.

    A pivot p in row i and column j takes (Y[:, j] − e_i)(Y[i] + e_j) / p from Y. Those updates wait
    in two thin arrays, and reach single columns on demand.
    """
    basic, nonbasic, Y = basic.copy(), nonbasic.copy(), np.asfortranarray(Y)
    gemm, gemv = blas.get_blas_funcs(("gemm", "gemv"), (Y,))
    left, right = (np.empty((size, BATCH), Y.dtype, order="F") for size in Y.shape)
    pivots = 0
    while pivots < most:
        sizes, count, misses = _column_maxima(Y), 0, 0
        threshold = max(limit, sizes.max() / ROUND_RANGE)
        while count < min(BATCH, most - pivots) and misses < BATCH:
            if not sizes[j := sizes.argmax()] > threshold:
                break
            column = Y[:, j].copy()
            if count:
                gemv(-1, left[:, :count], right[j, :count], 1, column, overwrite_y=True)
            i = np.abs(column).argmax()
            sizes[j] = size = abs(column[i])
            if not size > threshold or ROUND_RANGE * size < 2 * sizes.max():
                misses += 1
                continue
            row = Y[i].copy()
            if count:
                gemv(-1, right[:, :count], left[i, :count], 1, row, overwrite_y=True)
            row[j], pivot = column[i] + 1, column[i]
            column[i] -= 1
            left[:, count], right[:, count] = column / pivot, row
            basic[i], nonbasic[j], sizes[j], count = nonbasic[j], basic[i], 1, count + 1
        if count == 0:
            break
        gemm(-1, left[:, :count], right[:, :count], 1, Y, trans_b=1, overwrite_c=True)
        pivots += count
    return basic, pivots


def _column_maxima(Y: np.ndarray) -> np.ndarray:
    if Y.dtype.kind == "c":
        return np.abs(Y).max(axis=0)
    return column_maxima(Y)


def enough(basis: Basis) -> int:
    """Pivots after which the tableau is computed afresh, in case rounding keeps it cycling."""
    return 4 * min(basis.matrix.shape) + 16
