"""The guess for what is nearly a mesh: one with constraints, or with a few lines added or missing.

The long lines are left to the repair, since minimum degree turns quadratic on them.
"""

import numpy as np
import scipy.sparse as sp

from sparse_rrge._core.basis import Basis, Pivoting, SpluFactors, factorize_in_order, is_accurate
from sparse_rrge._core.context import Context
from sparse_rrge._core.eliminate import Pivots
from sparse_rrge._core.errors import Singular
from sparse_rrge._core.matrix import Compressed, SparseMatrix, where
from sparse_rrge._core.start.mesh import LEAST_SIZE, NULL_PIVOT, SHIFTS
from sparse_rrge._core.start.orders import dominant_order, saddle_order

# The lines of a mesh are alike in length. This many may be this much longer than the average.
MOST_LONG, LONG_LINE = 50, 6


def guess(matrix: SparseMatrix, context: Context) -> Basis | None:
    """None if the matrix is of no such kind, or the order proves unstable."""
    m, n = matrix.shape
    rows, cols = (
        where(lines.lengths <= LONG_LINE * matrix.nnz / count)
        for lines, count in ((matrix.by_rows, m), (matrix.by_columns, n))
    )
    if min(m, n) < LEAST_SIZE or max(m - len(rows), n - len(cols)) > MOST_LONG:
        return None
    inner = SparseMatrix.of(matrix.by_columns.submatrix(rows, cols))
    order = saddle_order(inner) or dominant_order(inner)
    if order is None:
        return None
    return _without_null_pivots(matrix, order.pivots.within(rows, cols), order.expected, context)


def _without_null_pivots(
    matrix: SparseMatrix, pivots: Pivots, expected: np.ndarray, context: Context
) -> Basis | None:
    rows, cols, _ = pivots
    A11 = matrix.by_columns.submatrix(rows, cols)
    for shift in (0.0, *SHIFTS):
        shifted = A11.to_scipy() + sp.diags_array(shift * expected, format="csc")
        context.factorizations += 1
        try:
            factors = SpluFactors(Compressed.of(shifted), 0, Pivoting.ORDERED)
        except Singular:
            continue
        kept = np.abs(factors.column_pivots()) > NULL_PIVOT * np.abs(expected)
        if shift or not kept.all():
            return factorize_in_order(matrix, Pivots(rows[kept], cols[kept]), context)
        basis = Basis(matrix, rows, cols, factors, context)
        return basis if is_accurate(basis) else None
    return None
