"""The general guess: singletons, then Markowitz's rule while it is the cheaper, then fronts."""

import math
from functools import partial

import numpy as np

from sparse_rrge._cached import cached_property
from sparse_rrge._core.context import Context
from sparse_rrge._core.eliminate.pivots import NO_PIVOTS, Pivots
from sparse_rrge._core.eliminate.remainder import Remainder, by_fronts, by_markowitz
from sparse_rrge._core.eliminate.rules import Rule, new_weights
from sparse_rrge._core.eliminate.triangular import Peeled, singletons
from sparse_rrge._core.matrix import (
    Compressed,
    Fronts,
    SparseMatrix,
    analyse,
    crowding,
    names,
    where,
)
from sparse_rrge._core.tuning import CACHED_ENTRIES, DENSE_SPEED, UPDATE_WORK
from sparse_rrge._kernels import structure

# Once Markowitz's rule has read this many entries for each of the matrix, it is worth looking for
# another way.
FILL_BUDGET = 60.0


class Group:
    """A group of independent blocks, eliminated by Markowitz's rule as far as that is quick."""

    def __init__(self, whole: Remainder, floor: float, rule: Rule) -> None:
        budget = FILL_BUDGET * max(whole.by_rows.nnz, CACHED_ENTRIES)
        self._pivots, self.rest = by_markowitz(whole.copy(), floor, rule, budget)
        self._whole, self._floor, self._rule = self.rest and whole, floor, rule

    @cached_property
    def plan(self) -> tuple[float, Fronts | None, bool]:
        """A bound on the work left; fronts, if they take less than a dense rest; their side."""
        if self.rest is None or self._whole is None:
            return 0.0, None, False
        matrix, (m, n) = SparseMatrix.of(self._whole.by_rows).T, self.rest.by_rows.shape
        flip = crowding(matrix.by_columns) < crowding(matrix.by_rows)
        dense = m * n * min(m, n) / 3 / DENSE_SPEED
        fronts = analyse(matrix.T if flip else matrix, dense)
        return (fronts.work if fronts else dense), fronts, flip

    def finish(self) -> Pivots:
        """Markowitz's rule goes on until it has cost half as much as the fronts would."""
        if self.rest is None or self._whole is None:
            return self._pivots
        work, fronts, flip = self.plan
        budget = math.inf if fronts is None else work / UPDATE_WORK / 2
        more, self.rest = by_markowitz(self.rest, self._floor, self._rule, budget)
        if self.rest is None or fronts is None:
            return self._pivots.then(more)
        self.rest = None
        if flip:
            return by_fronts(self._whole.T, fronts, self._floor, self._rule.T).T
        return by_fronts(self._whole, fronts, self._floor, self._rule)


class Elimination:
    """Eliminates what the singletons leave, as far as that is quick; `finish` does the rest."""

    def __init__(self, peeled: Peeled, context: Context) -> None:
        self._first, self._flip, groups = peeled.pivots, False, []
        if peeled.counts[0].max(initial=0) > 0:
            rest, self._flip = _distinct_remainder(peeled)
            groups = _groups(rest)
        # Only the last block of a factorization can be dense.
        rule = peeled.rule._replace(known=peeled.rule.known and len(groups) == 1)
        begin = partial(Group, floor=peeled.floor, rule=rule.T if self._flip else rule)
        # Only the calling thread hears Ctrl-C, so it keeps the blocks that may take long.
        groups.sort(key=lambda group: group.by_rows.nnz)
        small = sum(group.by_rows.nnz < 2 * CACHED_ENTRIES for group in groups)
        self._groups = [*context.map(begin, groups[:small]), *map(begin, groups[small:])]
        self.is_quick = all(group.rest is None for group in self._groups)

    @property
    def work(self) -> float:
        """What `finish` takes at most, to a small factor."""
        return sum(group.plan[0] for group in self._groups)

    def finish(self) -> Pivots:
        """Once only: it lets go of each group's memory."""
        found = NO_PIVOTS.then(*[self._groups.pop(0).finish() for _ in range(len(self._groups))])
        return self._first.then(found.T if self._flip else found)


def eliminate(matrix: SparseMatrix, floor: float, rule: Rule, context: Context) -> Pivots:
    """Pivots above `floor`, until none is left."""
    return Elimination(singletons(matrix, floor, rule), context).finish()


def eliminate_in_order(
    by_columns: Compressed, count: int, floor: float, rule: Rule, work: float
) -> Pivots | None:
    """Each of the first `count` columns is a pivot unless it depends on those before it.

    None if that takes more `work`. Overwrites its argument.
    """
    m, n = by_columns.shape
    if by_columns.nnz == 0:
        return NO_PIVOTS
    weights = (new_weights(np.ones(size), rule.slack) for size in (n, m))
    whole = Remainder(by_columns, names(n), names(m), *weights)
    pivots, rest = by_markowitz(whole, floor, rule.T, work / UPDATE_WORK, count)
    return pivots.T if rest is None else None


def _distinct_remainder(peeled: Peeled) -> tuple[Remainder, bool]:
    """Without repeated lines, and whether it is transposed.

    An update rewrites the line that holds the values, so those should be the short ones.
    """
    rows, cols = peeled.remainder()
    by_rows = peeled.matrix.by_rows.submatrix(cols, rows)
    distinct = structure.distinct_lines(by_rows, by_rows.data)
    if not distinct.all():
        rows, by_rows = rows[distinct], by_rows.submatrix(names(len(cols)), where(distinct))
    by_columns = by_rows.transposed()
    distinct = structure.distinct_lines(by_columns, by_columns.data)
    if not distinct.all():
        cols, by_columns = cols[distinct], by_columns.submatrix(names(len(rows)), where(distinct))
        by_rows = by_columns.transposed()
    weights = peeled.row_weights(rows), peeled.T.row_weights(cols)
    if crowding(by_rows) <= crowding(by_columns):
        return Remainder(by_rows, rows, cols, *weights), False
    return Remainder(by_columns, cols, rows, *weights[::-1]), True


def _groups(rest: Remainder) -> list[Remainder]:
    by_rows, n = rest.by_rows, len(rest.cols)
    if by_rows.nnz < 4 * CACHED_ENTRIES:
        return [rest]
    block_of_column = structure.blocks(by_rows, n)
    block_of_row = block_of_column[by_rows.indices[by_rows.indptr[:-1]]]
    entries = np.bincount(block_of_row, by_rows.lengths, n)
    group = ((np.cumsum(entries) - entries) // CACHED_ENTRIES).astype(np.intc)
    if group[block_of_row].max() == 0:
        return [rest]

    members, position = [], np.empty(n, np.intc)
    for labels in (group[block_of_row], group[block_of_column]):
        order = np.argsort(labels, kind="stable").astype(np.intc)
        members.append(np.split(order, where(np.diff(labels[order]) > 0) + 1))
    groups = []
    for rows, cols in zip(*members, strict=True):
        position[cols] = names(len(cols))
        arrays = structure.submatrix(by_rows, by_rows.data, rows, position)
        groups.append(rest.part(Compressed(*arrays, (len(cols), len(rows))), rows, cols))
    return groups
