"""A second guess with firmer pivots, for when loose ones have left large coefficients.

Exchanges would mend those too, but each costs two solves, and they come by the thousand.
"""

from collections.abc import Collection

import numpy as np

from sparse_rrge._core.basis import NORM_PROBES, Basis, Block, column_norms, factorize_or_mend
from sparse_rrge._core.eliminate import FILL_BUDGET, FIRM, OverBudget, eliminate
from sparse_rrge._core.evidence import Evidence
from sparse_rrge._core.matrix import SparseMatrix

# It is tried if this many pivots are weak, and this many lines of X and Y longer than this.
MANY, LONG_LINE = 100, 20.0
# It may cost as much as this many solves with the first guess.
SOLVES = 300.0


def restart(
    evidence: Evidence, blocks: Collection[Block] = (Block.COLUMNS, Block.ROWS)
) -> Evidence | None:
    """The second guess, if it promises and proves affordable. A computation gets one try."""
    basis = evidence.basis
    matrix, context = basis.matrix, basis.context
    if not isinstance(matrix, SparseMatrix) or basis.factors.symmetric or not context.may_restart:
        return None
    if _weak_pivots(basis, matrix) < MANY or _long_lines(basis, blocks) < MANY:
        return None
    context.may_restart = False
    context.begin("guessing a basis")
    budget = max(FILL_BUDGET, SOLVES * basis.factors.entries / matrix.nnz)
    try:
        pivots = eliminate(matrix, evidence.tolerance.floor, FIRM._replace(budget=budget), context)
    except OverBudget:
        return None
    return evidence.after(factorize_or_mend(matrix, pivots, context))


def restart_if_larger(evidence: Evidence, blocks: Collection[Block]) -> Evidence:
    """The second guess if it has the same size and more volume, and else this basis."""
    second = restart(evidence, blocks)
    if second is None or second.basis.size != evidence.basis.size:
        return evidence
    return max(evidence, second, key=_log_volume)


def _log_volume(evidence: Evidence) -> float:
    return float(np.log(np.abs(evidence.basis.factors.triangles.diagonal)).sum())


def _weak_pivots(basis: Basis, matrix: SparseMatrix) -> int:
    """Those that are small in the longer of their two lines, to judge by the entries of A."""
    triangles, (columns, rows) = basis.factors.triangles, matrix.largest
    if matrix.shape[0] >= matrix.shape[1]:
        largest = columns[basis.cols[triangles.column_order]]
    else:
        largest = rows[basis.rows[triangles.row_order]]
    return int(np.count_nonzero(np.abs(triangles.diagonal) < FIRM.column * largest))


def _long_lines(basis: Basis, blocks: Collection[Block]) -> int:
    views = (basis if block is Block.COLUMNS else basis.T for block in blocks)
    norms = (
        column_norms(view, Block.COLUMNS, NORM_PROBES) for view in views if len(view.other_cols)
    )
    return sum(int(np.count_nonzero(lengths > LONG_LINE)) for lengths in norms)
