"""What the pattern says of an elimination by columns: an order, its fronts, and their cost."""

import math
from typing import NamedTuple

import numpy as np

from sparse_rrge._core.matrix.compressed import Compressed, where
from sparse_rrge._core.matrix.matrix import SparseMatrix
from sparse_rrge._core.tuning import ENTRY_WORK, FRONT_SPEED
from sparse_rrge._kernels import tree
from sparse_rrge._kernels.degree import minimum_degree
from sparse_rrge._memory import memory_limit

# Minimum degree turns quadratic on lines this much longer than most, so it is not shown them.
LONG_LINE = 10


class Fronts(NamedTuple):
    """`by_rows` is A[rows][:, cols]. Front f has the rows and columns from the f-th firsts on."""

    by_rows: Compressed
    rows: np.ndarray
    cols: np.ndarray
    first_row: np.ndarray
    first: np.ndarray
    children: np.ndarray
    widths: np.ndarray
    entries: int  # of the triangle R, at most
    work: float


def analyse(matrix: SparseMatrix, budget: float = math.inf) -> Fronts | None:
    """None if the fronts would take more work than `budget`, or more memory than there is."""
    (m, n), longest = matrix.shape, float(matrix.by_rows.lengths.max())
    budget = FRONT_SPEED * (budget - ENTRY_WORK * matrix.nnz)
    room = min(2**31 - 1, memory_limit() / 4 / matrix.dtype.itemsize)
    if longest**3 / 3 > budget or longest**2 > room:
        return None
    if (order := _order(matrix, budget)) is None:
        return None
    order, parent = tree.postorder(matrix.by_columns, order, m)
    counted = tree.count_columns(
        matrix.by_columns, order, parent, m, min(room, (n * budget) ** 0.5)
    )
    if counted is None:
        return None
    leftmost, counts = counted
    starting = np.bincount(leftmost, minlength=n + 1).astype(np.intc)
    first, children, widths, work = tree.merge_chains(parent, counts, starting)
    pivots = first[1:] - first[:-1]
    entries = int(np.einsum("i,i", pivots, widths - pivots / 2)) + 1
    if work > budget or entries + 4 * float(widths.max()) ** 2 > room:
        return None
    first_row = (np.cumsum(starting) - starting)[first].astype(np.intc)
    rows = np.argsort(leftmost, kind="stable")[: first_row[-1]].astype(np.intc)
    work = work / FRONT_SPEED + ENTRY_WORK * matrix.nnz
    by_rows = matrix.by_rows.submatrix(order, rows)
    return Fronts(by_rows, rows, order, first_row, first, children, widths, entries, work)


def crowding(lines: Compressed) -> float:
    """The squares of the lengths of the lines, which fill and the work on them follow."""
    return float(np.einsum("i,i", lines.lengths, lines.lengths, dtype=float))


def long_rows(matrix: SparseMatrix) -> np.ndarray:
    """A mask of those that fill much of the triangle on their own."""
    m, n = matrix.shape
    return matrix.by_rows.lengths > LONG_LINE * max(math.sqrt(n), matrix.nnz / m)


def _order(matrix: SparseMatrix, budget: float) -> np.ndarray | None:
    """The long columns come last."""
    m, n = matrix.shape
    lengths = matrix.by_columns.lengths
    short = lengths <= LONG_LINE * max(math.sqrt(n), matrix.nnz / n)
    cols, long = where(short), where(~short)
    rows = where(~long_rows(matrix))
    by_rows = matrix.by_rows
    if len(long) or len(rows) < m:
        by_rows = by_rows.submatrix(cols, rows)
    order = minimum_degree(by_rows, len(cols), budget)
    if order is None:
        return None
    return np.concatenate([cols[order], long[np.argsort(lengths[long], kind="stable")]])
