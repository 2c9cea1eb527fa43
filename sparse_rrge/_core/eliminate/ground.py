"""What to leave out of a Laplacian or a Markov generator, whose line sums vanish."""

import numpy as np

from sparse_rrge._core.matrix import SparseMatrix, names, where
from sparse_rrge._core.tuning import NOISE
from sparse_rrge._kernels import structure

# Steps of Jacobi's iteration towards a null vector. Undamped, it would oscillate on a grid.
SWEEPS, DAMPING = 24, 0.8


def grounded(matrix: SparseMatrix, diagonal: np.ndarray) -> np.ndarray:
    """A mask of one index in each connected block whose row sums or column sums all vanish.

    The null vector on the other side holds the coefficients of that index's line. They are
    smallest if it lies at the peak: the likeliest state of a Markov chain.
    """
    block = structure.blocks(matrix.by_columns, len(diagonal))
    by_rows, by_columns = (_floating(side, diagonal, block) for side in (matrix, matrix.T))
    mask = by_rows & by_columns
    for side, alone in ((matrix.T, by_rows & ~mask), (matrix, by_columns & ~mask)):
        if alone.any():
            mask[_peaks(side, diagonal, block)[alone]] = True
    return mask


def _floating(matrix: SparseMatrix, diagonal: np.ndarray, block: np.ndarray) -> np.ndarray:
    """A mask of the indices that name a block in which every row sum vanishes."""
    everything = names(len(block))
    sums = np.abs(matrix.multiply(everything, np.ones((len(block), 1), matrix.dtype))[:, 0])
    floating = block == everything
    floating[block[sums > NOISE * np.abs(diagonal)]] = False
    return floating


def _peaks(matrix: SparseMatrix, diagonal: np.ndarray, block: np.ndarray) -> np.ndarray:
    """By the name of each block, the index at which a rough null vector is largest."""
    everything, x = names(len(block)), np.ones((len(block), 1), matrix.dtype)
    weights = np.where(diagonal == 0, 0, DAMPING / diagonal)[:, None]
    for _ in range(SWEEPS):
        x -= weights * matrix.multiply(everything, x)
    sizes, top, peaks = np.abs(x[:, 0]), np.zeros(len(block)), np.array(everything)
    np.maximum.at(top, block, sizes)
    found = where(sizes == top[block])
    peaks[block[found]] = found
    return peaks
