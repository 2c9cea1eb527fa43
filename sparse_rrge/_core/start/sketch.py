"""Complete a guess that lacks a few pivots, from random combinations of the columns of S."""

from collections.abc import Callable

import numpy as np

from sparse_rrge._core.basis import Basis, Block, InverseNorm
from sparse_rrge._core.eliminate import FIRM, Pivots, eliminate_dense
from sparse_rrge._core.matrix import largest_entry
from sparse_rrge._core.tuning import DENSE_SPEED, GROWTH, NOISE, SCRATCH_CELLS, SCRATCH_VECTORS
from sparse_rrge._kernels.lanes import WIDTH


def complete(basis: Basis, floor: float, budget: Callable[[], float]) -> Pivots | None:
    """The pivots of a triangular basis and those of its Schur complement, unless they are many.

    The sketch doubles until its rank falls short of its width. It keeps only as many evenly spaced
    rows of S as fit into a scratch array; pricing finds the pivots that they miss.

    The budget takes about a factorization's work to find, so it is asked for late.
    """
    height, width = basis.shape(Block.SCHUR)
    if height < width:
        found = complete(basis.T, floor, budget)
        return found and found.T
    if not InverseNorm(basis).lower < GROWTH:  # rounding noise could hide S
        return None
    live = np.flatnonzero(basis.matrix.sparse().by_rows.lengths[basis.other_rows])
    sample = live[:: 1 + int(len(live) * min(width, SCRATCH_VECTORS) * 2 / SCRATCH_CELLS)]
    sketch = np.empty((0, len(sample)), basis.matrix.dtype)
    rows = sample[:0]
    while len(rows) == len(sketch) < width:
        count = min(max(len(sketch), WIDTH), width - len(sketch))
        each = basis.matrix.nnz + (len(sketch) + count) * len(sample) / DENSE_SPEED
        work = 2 * (len(sketch) + count) * each
        if len(sketch) >= SCRATCH_VECTORS or (work > 4 * basis.cost and work > budget()):
            return None
        more, size = _products(basis, sample, basis.context.uniform(width, count, 0.5))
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
    for start in range(0, w.shape[1], WIDTH):
        x = basis.null_vectors(w[:, start : start + WIDTH])
        out[start : start + WIDTH] = basis.matrix.multiply(basis.other_rows[rows], x).T
        size = max(size, largest_entry(x))
    return out, size
