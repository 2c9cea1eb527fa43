"""Complete a guess that lacks a few pivots, from random combinations of the columns of S."""

from collections.abc import Callable

import numpy as np

from sparse_rrge._core.basis import Basis, Block, InverseNorm
from sparse_rrge._core.eliminate import FIRM, Pivots, eliminate_dense
from sparse_rrge._core.matrix import DENSE_SPEED, largest_entry

# The sketch starts this wide, and doubles until its rank falls short of its width.
FIRST_WIDTH = 16
MOST_WIDTH = 1024
# It keeps only as many evenly spaced rows of S as fit into this many numbers at its widest.
# Pivots that they miss are found by pricing.
MOST_CELLS = 2e6
# Vectors are solved this many at a time, so that they stay in the cache.
SLICE = 16
# What is left of the sketch at this share of the vectors behind it is rounding noise.
NOISE = 1e-11
# With a larger inverse, the rounding noise could hide S.
TAME = 1e4


def complete(basis: Basis, floor: float, budget: Callable[[], float]) -> Pivots | None:
    """The pivots of a triangular basis and those of its Schur complement, unless they are many.

    The budget takes about a factorization's work to find, so it is asked for late.
    """
    height, width = basis.shape(Block.SCHUR)
    if height < width:
        found = complete(basis.T, floor, budget)
        return found and found.T
    if not InverseNorm(basis).lower < TAME:
        return None
    live = np.flatnonzero(basis.matrix.sparse().by_rows.lengths[basis.other_rows])
    sample = live[:: 1 + int(len(live) * min(width, MOST_WIDTH) / MOST_CELLS)]
    sketch = np.empty((0, len(sample)), basis.matrix.dtype)
    rows = sample[:0]
    while len(rows) == len(sketch) < width:
        count = min(max(len(sketch), FIRST_WIDTH), width - len(sketch))
        each = basis.matrix.nnz + (len(sketch) + count) * len(sample) / DENSE_SPEED
        work = 2 * (len(sketch) + count) * each
        if len(sketch) >= MOST_WIDTH or (work > 4 * basis.cost and work > budget()):
            return None
        more, size = _products(basis, sample, basis.context.rng.random((width, count)) - 0.5)
        sketch, floor = np.concatenate([sketch, more]), max(floor, NOISE * size)
        rows = sample[eliminate_dense(sketch.T.copy(order="F"), floor, FIRM).rows]
    if len(sample) < len(live) and 2 * len(rows) > len(sample):
        return None  # the other rows hold many more
    units = np.zeros((height, len(rows)), basis.matrix.dtype, order="F")
    units[rows, np.arange(len(rows))] = 1
    chosen, size = _products(basis.T, np.arange(width), units)
    border = eliminate_dense(chosen.T, max(floor, NOISE * size), FIRM).T
    border = border.within(basis.other_rows[rows], basis.other_cols)
    return Pivots(basis.rows, basis.cols).then(border)


def _products(basis: Basis, rows: np.ndarray, w: np.ndarray) -> tuple[np.ndarray, float]:
    """(S[rows] w)ᵀ, and the largest entry of the vectors that cancelled in it."""
    out, size = np.empty((w.shape[1], len(rows)), basis.matrix.dtype), 0.0
    for start in range(0, w.shape[1], SLICE):
        x = basis.null_vectors(w[:, start : start + SLICE])
        out[start : start + SLICE] = basis.matrix.multiply(basis.other_rows[rows], x).T
        size = max(size, largest_entry(x))
    return out, size
