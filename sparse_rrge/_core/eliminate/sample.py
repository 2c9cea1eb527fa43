"""The guess for very tall matrices: eliminate only a few rows with large entries for each column.

Every update of the other rows would be wasted. The repair finds the pivots that the sample lacks.
"""

import numpy as np

from sparse_rrge._core.context import Context
from sparse_rrge._core.eliminate.elimination import eliminate
from sparse_rrge._core.eliminate.pivots import Pivots
from sparse_rrge._core.eliminate.triangular import Peeled
from sparse_rrge._core.matrix import SparseMatrix, names, where

# It is tried if the singletons leave this many rows for each column, entries in each row, and
# entries in all. Shorter rows cancel before they fill in.
LEAST_ASPECT, LEAST_LENGTH, LEAST_ENTRIES = 16, 4, 100_000
# Each column chooses about this many rows, from among those with this share of its largest entry.
ROWS_PER_COLUMN, SHARE = 4, 0.5


def guess(peeled: Peeled, context: Context) -> Pivots | None:
    matrix, (rows, cols) = peeled.matrix, peeled.remainder()
    if len(rows) < len(cols):
        found = guess(peeled.T, context)
        return found and found.T
    least = max(LEAST_ENTRIES, LEAST_LENGTH * len(rows))
    if len(rows) < LEAST_ASPECT * len(cols) or peeled.counts[0][cols].sum() < least:
        return None
    rows, cols = _sample(matrix, context.rng), names(matrix.shape[1])
    part = SparseMatrix.of(matrix.by_rows.submatrix(cols, rows)).T
    return eliminate(part, peeled.floor, peeled.rule, context).within(rows, cols)


def _sample(matrix: SparseMatrix, rng: np.random.Generator) -> np.ndarray:
    a = matrix.by_columns
    large = where(np.abs(a.data) >= np.repeat(SHARE * matrix.largest[0], a.lengths))
    counts = np.diff(np.searchsorted(large, a.indptr))
    chosen = rng.random(len(large)) * np.repeat(counts, counts) < ROWS_PER_COLUMN
    return np.unique(a.indices[large[chosen]])
