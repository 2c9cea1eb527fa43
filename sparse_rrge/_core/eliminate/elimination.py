"""The general guess: singletons, then Markowitz's rule, then a dense finish."""

import math
from typing import NamedTuple

import numpy as np

from sparse_rrge._core.context import Context
from sparse_rrge._core.eliminate.pivots import NO_PIVOTS, Pivots
from sparse_rrge._core.eliminate.triangular import Peeled, singletons
from sparse_rrge._core.matrix import Compressed, SparseMatrix, largest_entry, names, where
from sparse_rrge._kernels import blocked, markowitz, structure

# What is left of a dense remainder at this share of its first entries is rounding noise.
DENSE_NOISE = 1e-12


class Rule(NamedTuple):
    """The least share that a pivot has of the largest entry in its two lines."""

    row: float
    column: float
    budget: float = math.inf  # entries that updates may read, for each entry of the matrix
    noise: float = DENSE_NOISE


LOOSE, FIRM, STRICT = Rule(0.1, 0.0), Rule(0.1, 0.5), Rule(0.6, 0.6)
# Once Markowitz's rule has read this many entries for each of the matrix, it is worth looking for
# another way.
FILL_BUDGET = 60.0

# A step of the dense finish handles about this many cells in the time of one sparse entry.
DENSE_GAIN = 40.0
# The dense finish takes at most this many cells: 3.2 GB of real numbers.
DENSE_CELLS = 4e8
# Independent blocks are eliminated in groups of about this many entries, which stay in the cache.
GROUP_ENTRIES = 50_000


class OverBudget(Exception):
    """The elimination has filled in more than it was allowed to."""


def eliminate(matrix: SparseMatrix, floor: float, rule: Rule, context: Context) -> Pivots:
    """Pivots above `floor`, until none is left."""
    return finish(matrix, singletons(matrix, floor, rule.row), floor, rule, context)


def finish(
    matrix: SparseMatrix, peeled: Peeled, floor: float, rule: Rule, context: Context
) -> Pivots:
    """The singletons and the pivots of their remainder. Raises `OverBudget`."""
    first, (rows, cols) = peeled.pivots, peeled.remainder()
    if len(rows) == 0 or len(cols) == 0:
        return first
    by_rows = matrix.by_rows.submatrix(cols, rows)
    distinct = structure.distinct_lines(by_rows)
    if not distinct.all():
        rows, by_rows = rows[distinct], by_rows.submatrix(names(len(cols)), where(distinct))
    by_columns = by_rows.transposed()
    distinct = structure.distinct_lines(by_columns)
    if not distinct.all():
        cols, by_columns = cols[distinct], by_columns.submatrix(names(len(rows)), where(distinct))
        by_rows = by_columns.transposed()
    if _rows_are_better(by_rows, by_columns):
        rest = _eliminate_groups(by_rows, floor, rule, context)
    else:
        rest = _eliminate_groups(by_columns, floor, rule, context).T
    return first.then(rest.within(rows, cols))


def eliminate_dense(array: np.ndarray, floor: float) -> Pivots:
    """Pivots above `floor` of a Fortran-ordered array, which is overwritten."""
    return Pivots(*blocked.eliminate(array, floor)) if array.size else NO_PIVOTS


def _rows_are_better(by_rows: Compressed, by_columns: Compressed) -> bool:
    """An update rewrites the line that holds the values, so those should be the short ones."""
    rows, columns = (
        np.einsum("i,i", a.lengths, a.lengths, dtype=float) for a in (by_rows, by_columns)
    )
    return bool(rows <= columns)


def _eliminate_groups(by_rows: Compressed, floor: float, rule: Rule, context: Context) -> Pivots:
    n = by_rows.shape[0]
    if by_rows.nnz < 4 * GROUP_ENTRIES:
        return _eliminate_rows(by_rows, floor, rule)
    block_of_column = structure.blocks(by_rows, n)
    block_of_row = block_of_column[by_rows.indices[by_rows.indptr[:-1]]]
    entries = np.bincount(block_of_row, by_rows.lengths, n)
    group = ((np.cumsum(entries) - entries) // GROUP_ENTRIES).astype(np.intc)
    if group[block_of_row].max() == 0:
        return _eliminate_rows(by_rows, floor, rule)

    members, position = [], np.empty(n, np.intc)
    for labels in (group[block_of_row], group[block_of_column]):
        order = np.argsort(labels, kind="stable").astype(np.intc)
        members.append(np.split(order, where(np.diff(labels[order]) > 0) + 1))
    for cols in members[1]:
        position[cols] = names(len(cols))

    def eliminate_group(lines: tuple[np.ndarray, np.ndarray]) -> Pivots:
        rows, cols = lines
        arrays = structure.submatrix(by_rows, by_rows.data, rows, position)
        part = Compressed(*arrays, (len(cols), len(rows)))
        return _eliminate_rows(part, floor, rule).within(rows, cols)

    groups = list(zip(*members, strict=True))
    # Only the calling thread hears Ctrl-C, so it keeps the blocks that may take long.
    lengths = by_rows.lengths
    small = [lengths[rows].sum() < 2 * GROUP_ENTRIES for rows, _ in groups]
    found = context.map(eliminate_group, (g for g, s in zip(groups, small, strict=True) if s))
    found += [eliminate_group(g) for g, s in zip(groups, small, strict=True) if not s]
    return NO_PIVOTS.then(*found)


def _eliminate_rows(by_rows: Compressed, floor: float, rule: Rule) -> Pivots:
    """Overwrites its argument."""
    found = markowitz.markowitz(
        *by_rows[:3],
        by_rows.shape[0],
        rule.row,
        rule.column,
        floor,
        DENSE_GAIN,
        DENSE_CELLS,
        rule.budget * max(by_rows.nnz, GROUP_ENTRIES),
    )
    if found is None:
        raise OverBudget
    pivot_rows, pivot_cols, rows, cols, remainder = found
    dense = eliminate_dense(remainder, max(floor, rule.noise * largest_entry(remainder)))
    return Pivots(pivot_rows, pivot_cols).then(dense.within(rows, cols))
