"""Exchanges in a panel of Y, for when many are due and its columns are full.

Updated factors would then make each pivot as dear as several solves. In a panel it is two thin
products, and a matrix product carries many pivots to all the columns at once.
"""

import math

import numpy as np
from scipy.linalg import blas

from sparse_rrge._core.basis import Basis, Block, column_norms, refactorize
from sparse_rrge._core.maxvolume.exchanger import full_columns
from sparse_rrge._core.tuning import BATCH, ROUND_RANGE, SCRATCH_CELLS, SCRATCH_VECTORS
from sparse_rrge._kernels.lanes import WIDTH
from sparse_rrge._kernels.sizes import column_maxima

# A pivot this far above its limit leaves too few digits in the tableau to choose the next one.
WILD = 1e6


def exchange_in_bulk(basis: Basis, limit: float, most: int) -> tuple[Basis, int]:
    """Panel after panel of the columns that probes find longest. Returns the pivots too.

    Those are brought well under the limit, so that few of the shorter ones end above it.
    """
    pivots, size = 0, basis.size
    width = int(min(SCRATCH_VECTORS, max(2 * WIDTH, SCRATCH_CELLS / size)))
    for _ in range(size):
        positions = np.argsort(-column_norms(basis, Block.COLUMNS, WIDTH))[:width]
        Y = full_columns(basis, positions := np.sort(positions))
        sizes = _column_maxima(Y)
        if not limit < sizes.max() < WILD * limit:
            break
        whole = len(positions) == len(basis.other_cols)
        aim = limit if whole else max(limit / 1.5, math.sqrt(limit))
        cols, count = exchange_columns(basis, positions, Y, aim, most - pivots)
        basis.context.count_pivots(count)
        basis, pivots = refactorize(basis, basis.rows, cols), pivots + count
        if whole or count < WIDTH or pivots >= most or basis.size != size:
            break
    return basis, pivots


def exchange_columns(
    basis: Basis, positions: np.ndarray, Y: np.ndarray, limit: float, most: int
) -> tuple[np.ndarray, int]:
    """The columns of A11 once these columns of Y are within the limit, and the pivots it took.

    A pivot p in row i and column j takes (Y[:, j] − e_i)(Y[i] + e_j) / p from Y. Those updates wait
    in two thin arrays, and reach single columns on demand.
    """
    basic, nonbasic, Y = basis.cols.copy(), basis.other_cols[positions], np.asfortranarray(Y)
    gemm, gemv = blas.get_blas_funcs(("gemm", "gemv"), (Y,))
    left, right = (np.empty((size, BATCH), Y.dtype, order="F") for size in Y.shape)
    pivots, most = 0, min(most, enough(basis))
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
