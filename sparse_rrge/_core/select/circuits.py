"""A preferred order from the null vectors' side: the last column of a dependence never stays.

The columns that want to enter give one null vector each. Elimination of those vectors, from the
least preferred entry backwards, has a pivot for each column that depends on earlier ones.
"""

import math

import numpy as np

from sparse_rrge._core.basis import (
    LINE_PROBES,
    Basis,
    Block,
    InverseNorm,
    column_norms,
    factorize_any,
)
from sparse_rrge._core.eliminate import FIRM, eliminate_dense
from sparse_rrge._core.evidence import HOPELESS
from sparse_rrge._core.maxvolume import full_columns
from sparse_rrge._core.tuning import BATCH, DENSE_CELLS, DENSE_SPEED, SCRATCH_VECTORS


def entering(basis: Basis, place: np.ndarray) -> np.ndarray:
    """The columns outside A11 that come before one inside, by their `place` in the order."""
    cols = basis.other_cols[place[basis.other_cols] < place[basis.cols].max(initial=0)]
    return cols[np.argsort(place[cols])]


def circuit_work(basis: Basis, count: int) -> float:
    """What `by_circuits` takes for so many entering columns, if the factors stay as they are."""
    width = min(count, _batch(basis))
    each = basis.factors.work / 4 + (basis.size + width) * (4 + width / DENSE_SPEED)
    return count * each + math.ceil(count / width) * basis.cost


def by_circuits(basis: Basis, place: np.ndarray, tol: float) -> Basis | None:
    """None if rounding leaves it short of pivots. Columns without a preference share a place."""
    waiting, size = entering(basis, place), basis.size
    while len(waiting):
        batch, waiting = np.split(waiting, [_batch(basis)])
        leaving = _last_of_dependences(basis, batch, place, tol)
        if len(leaving) < len(batch):
            return None
        if not np.isin(leaving, batch).all():
            cols = np.setdiff1d(np.concatenate([basis.cols, batch]), leaving, True)
            basis = factorize_any(basis.matrix, basis.rows, cols, basis.context)
            basis.context.count_pivots(int(np.count_nonzero(np.isin(batch, cols))))
            if basis.size < size:
                return None
        waiting = waiting[place[waiting] < place[basis.cols].max()]
        if len(waiting) and InverseNorm(basis).lower * tol > HOPELESS:
            return None  # the next null vectors would be rounding noise
    return basis


def _batch(basis: Basis) -> int:
    """Each batch needs a factorization, and an elimination that grows with its square."""
    balanced = 2 * math.sqrt(basis.cost * DENSE_SPEED / basis.size)
    return int(min(balanced, 2 * SCRATCH_VECTORS, max(BATCH, DENSE_CELLS / 10 / basis.size)))


def _last_of_dependences(
    basis: Basis, batch: np.ndarray, place: np.ndarray, tol: float
) -> np.ndarray:
    k, positions = basis.size, np.searchsorted(basis.other_cols, batch)
    cols = np.concatenate([basis.cols, batch])
    N = np.zeros((len(cols), len(batch)), basis.matrix.dtype)
    N[:k] = full_columns(basis, positions)
    # A coefficient over the length of its row of A11⁻¹ is a distance from the other columns.
    lengths = column_norms(basis.T, Block.INVERSE, LINE_PROBES) / math.sqrt(LINE_PROBES)
    N[:k] /= lengths[:, None]
    N[k + np.arange(len(batch)), np.arange(len(batch))] = -basis.matrix.sizes.high

    involved = np.flatnonzero(N.any(axis=1))
    turns = involved[np.argsort(-place[cols[involved]], kind="stable")]
    free = turns[place[cols[turns]] == place[cols[turns[0]]]]
    if len(free) > 1:  # among equals, the largest pivots leave
        chosen = eliminate_dense(N[free].T, tol, FIRM).cols
        turns = np.concatenate([free[chosen], turns[len(free) :]])
    N = N[turns]
    return cols[turns[eliminate_dense(N.T, tol, FIRM, ordered=len(turns)).cols]]
