"""The guess for very tall matrices: eliminate only a few rows with large entries for each column.

Every update of the other rows would be wasted. Rows that break a dependence join the sample later.
"""

import numpy as np

from sparse_rrge._core.basis import draw_probes, factorize_or_mend
from sparse_rrge._core.context import Context
from sparse_rrge._core.eliminate import Peeled, Pivots, eliminate
from sparse_rrge._core.matrix import SparseMatrix, largest_entry, names, where
from sparse_rrge._core.tuning import CACHED_ENTRIES, NOISE, ROUNDS, SAMPLED_ROWS

# It is tried if the singletons leave this many entries in each row. Shorter rows cancel before they
# fill in.
LEAST_LENGTH = 4
# Each column chooses about this many rows, from among those with this share of its largest entry.
ROWS_PER_COLUMN, SHARE = 4, 0.5


def guess(peeled: Peeled, context: Context) -> Pivots | None:
    (matrix, floor, rule, *_), (rows, cols) = peeled, peeled.remainder()
    if len(rows) < len(cols):
        found = guess(peeled.T, context)
        return found and found.T
    least = max(2 * CACHED_ENTRIES, LEAST_LENGTH * len(rows))
    if len(rows) < SAMPLED_ROWS * len(cols) or peeled.counts[0][cols].sum() < least:
        return None
    rows, (every, cols), size = _sample(matrix, context.rng), map(names, matrix.shape), -1
    for _ in range(ROUNDS):
        pivots = eliminate(matrix.T.columns(rows).T, floor, rule, context).within(rows, cols)
        if len(pivots.rows) in (size, len(cols)):
            break
        basis = factorize_or_mend(matrix, pivots, context)
        x, size = basis.null_vectors(draw_probes(len(basis.other_cols), 1, basis)), basis.size
        noise = NOISE * largest_entry(x[:, 0] * matrix.largest[0])
        broken = where(np.abs(matrix.multiply(every, x)[:, 0]) > noise)
        if len(broken) == 0:
            break
        count = min(len(broken), max(len(cols), ROWS_PER_COLUMN * len(basis.other_cols)))
        rows = np.union1d(pivots.rows, context.rng.choice(broken, count, replace=False))
    return pivots


def _sample(matrix: SparseMatrix, rng: np.random.Generator) -> np.ndarray:
    a = matrix.by_columns
    large = where(np.abs(a.data) >= np.repeat(SHARE * matrix.largest[0], a.lengths))
    counts = np.diff(np.searchsorted(large, a.indptr))
    chosen = rng.random(len(large)) * np.repeat(counts, counts) < ROWS_PER_COLUMN
    return np.unique(a.indices[large[chosen]])
