"""Single rows of A on their way to the caller, and which of them are worth the journey."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp


class Rows(NamedTuple):
    """In the caller's units. `names` are their positions in A."""

    names: np.ndarray
    matrix: sp.csr_array
    priority: np.ndarray

    def take(self, positions: np.ndarray) -> "Rows":
        return Rows(self.names[positions], self.matrix[positions], self.priority[positions])


def rows_of(block: Any, start: int, positions: np.ndarray, priority: np.ndarray) -> Rows:
    """From a block whose first row is row `start` of A."""
    return Rows(positions.astype(np.int64) + start, sp.csr_array(block[positions]), priority)


def united(parts: Sequence[Rows]) -> Rows:
    """Each row once, in the order of A."""
    names, matrices, priorities = zip(*parts, strict=True)
    rows = Rows(np.concatenate(names), sp.vstack(matrices, "csr"), np.concatenate(priorities))
    if (np.diff(rows.names) > 0).all():
        return rows
    return rows.take(np.unique(rows.names, return_index=True)[1])


def best(block: Any, priority: np.ndarray, most: int) -> np.ndarray:
    """The `most` rows of highest priority, and for each column one with a large entry there.

    The second kind keeps a rare level from being crowded out by common ones. The best of all
    blocks are among the best of each, so choices can be merged in any tree.
    """
    if len(priority) <= most:
        return np.arange(len(priority))
    chosen = np.zeros(len(priority), bool)
    chosen[np.argpartition(priority, -most)[-most:]] = True
    if sp.issparse(block):
        keys, top = abs(block.data), np.zeros(block.shape[1])
        keys *= np.repeat(priority, np.diff(block.indptr))
        np.maximum.at(top, block.indices, keys)
        entries = np.flatnonzero(keys == top[block.indices])
        entries = entries[np.unique(block.indices[entries], return_index=True)[1]]
        entries = np.sort(entries).astype(block.indptr.dtype)
        chosen[np.searchsorted(block.indptr, entries, "right") - 1] = True
    else:
        chosen[(abs(block) * priority[:, None]).argmax(axis=0)] = True
    return np.flatnonzero(chosen)


def best_of(parts: Sequence[Rows], most: int) -> Rows:
    rows = united(parts)
    return rows.take(best(rows.matrix, rows.priority, most))
