"""What an elimination has left, and the three ways to go on: Markowitz's rule, fronts, or dense."""

import math
from typing import NamedTuple

import numpy as np

from sparse_rrge._core.eliminate.pivots import NO_PIVOTS, Pivots
from sparse_rrge._core.eliminate.rules import Rule, new_weights
from sparse_rrge._core.matrix import Compressed, Fronts
from sparse_rrge._core.tuning import DENSE_CELLS, LEAST_DENSE
from sparse_rrge._kernels import frontal, markowitz, rook

# A step of the dense finish handles about this many cells in the time of one sparse entry.
DENSE_GAIN = 40.0
# In a given order, so many lines for each pivot are tried first.
PREFIX = 1.3


class Remainder(NamedTuple):
    """A Schur complement by rows, with the names that its lines have in A, and their weights."""

    by_rows: Compressed
    rows: np.ndarray
    cols: np.ndarray
    row_weights: np.ndarray
    column_weights: np.ndarray

    @property
    def T(self) -> "Remainder":
        by_columns = self.by_rows.transposed()
        return Remainder(by_columns, self.cols, self.rows, self.column_weights, self.row_weights)

    def part(self, by_rows: Compressed, rows: np.ndarray, cols: np.ndarray) -> "Remainder":
        """With these positions of its lines, and `by_rows` for their entries."""
        weights = self.row_weights.take(rows, axis=0), self.column_weights.take(cols, axis=0)
        return Remainder(by_rows, self.rows[rows], self.cols[cols], *weights)

    def first(self, count: int) -> "Remainder":
        """So many of its rows, as a view."""
        rows, weights = self.rows[:count], self.row_weights[:count]
        return self._replace(by_rows=self.by_rows.first(count), rows=rows, row_weights=weights)

    def copy(self) -> "Remainder":
        data, indices, indptr, shape = self.by_rows
        by_rows = Compressed(data.copy(), indices.copy(), indptr, shape)
        weights = self.row_weights.copy(), self.column_weights.copy()
        return Remainder(by_rows, self.rows, self.cols, *weights)


def by_markowitz(
    rest: Remainder, floor: float, rule: Rule, budget: float, ordered: int = 0
) -> tuple[Pivots, Remainder | None]:
    """Pivots, with a dense finish; and what is left, if the updates have read `budget` entries.

    Each of the first `ordered` rows is a pivot unless it depends on those before it. Overwrites
    `rest`.
    """
    rows, cols, work, cancelled, left_rows, left_cols, arrays = markowitz.markowitz(
        *rest.by_rows[:3],
        len(rest.cols),
        *rest[3:],
        rule.row,
        rule.column,
        floor,
        ordered,
        rule.cancels,
        DENSE_GAIN,
        DENSE_CELLS,
        budget,
    )
    pivots = Pivots(rest.rows[rows], rest.cols[cols], cancelled=cancelled)
    if len(left_rows) == 0:
        return pivots, None
    rest = rest.part(Compressed(*arrays, (len(left_cols), len(left_rows))), left_rows, left_cols)
    cells = len(left_rows) * len(left_cols)
    if work + cells * min(rest.by_rows.shape) / 3 / DENSE_GAIN > budget:
        return pivots, rest
    if rule.known and len(left_rows) == len(left_cols) >= LEAST_DENSE:
        return pivots.then(Pivots(rest.rows, rest.cols, 0, len(left_rows))), None
    ordered, (m, n) = int(np.searchsorted(left_rows, ordered)), rest.by_rows.shape[::-1]
    if ordered == m > 1.5 * PREFIX * n:  # the first rows are likely to hold all pivots
        first = _densely(rest.first(int(PREFIX * n)).copy(), floor, rule, ordered)
        if len(first.rows) == n:
            return pivots.then(first), None
    return pivots.then(_densely(rest, floor, rule, ordered)), None


def _densely(rest: Remainder, floor: float, rule: Rule, ordered: int) -> Pivots:
    if not ordered and len(rest.rows) > 1.5 * len(rest.cols):  # the long lines should be contiguous
        return _densely(rest.T, floor, rule.T, 0).T
    weights = rest.column_weights, rest.row_weights
    dense = _by_rook(rest.by_rows.to_dense(), weights, floor, rule.T, ordered).T
    return dense.within(rest.rows, rest.cols)


def by_fronts(rest: Remainder, fronts: Fronts, floor: float, rule: Rule) -> Pivots:
    rest = rest.part(fronts.by_rows, fronts.rows, fronts.cols)
    # Partial pivoting is enough for a basis, and leaves no column waiting for a later front.
    shares = (0.0, 0.5) if rule.known else rule[:2]
    rows, cols, sides = frontal.eliminate(fronts, fronts.by_rows.data, *rest[3:], *shares, floor)
    # The last pivots count as dense from where their fronts hold half of them.
    left = np.arange(len(rows), 0, -1)
    dense = int(left[2 * sides >= left].max(initial=0))
    return Pivots(rest.rows[rows], rest.cols[cols], 0, dense)


def eliminate_dense(
    array: np.ndarray, floor: float, rule: Rule, keep: bool = False, ordered: int = 0
) -> Pivots:
    """Pivots of a Fortran-ordered array, which is overwritten.

    With `keep` it then holds their L and U, and the Schur complement. The first `ordered` columns
    take their turns in order.
    """
    weights = (new_weights(np.ones(size), rule.slack) for size in array.shape)
    return _by_rook(array, (next(weights), next(weights)), floor, rule, ordered, keep)


def _by_rook(
    array: np.ndarray,
    weights: tuple[np.ndarray, np.ndarray],
    floor: float,
    rule: Rule,
    ordered: int,
    keep: bool = False,
) -> Pivots:
    if array.size == 0:
        return NO_PIVOTS
    # Sparsity is nothing to gain here, so pivots are large, and largest where the rule asks more.
    row, column = rule[:2]
    shares = (1.0 if a > b else math.sqrt(max(a, 0.5)) for a, b in ((row, column), (column, row)))
    rows, cols, count = rook.eliminate(
        array, *weights, next(shares), next(shares), floor, ordered, keep
    )
    return Pivots(rows[:count], cols[:count], 0, count)
