"""Whether a solver that meets the kept rows meets the dropped ones: it ignores what is tiny."""

import numpy as np
import scipy.sparse as sp

from sparse_rrge.lp._relations import Relations

# Solvers meet a row to an absolute tolerance. A row that is this many times a kept one is met
# that much worse, which still passes SciPy's test of a solution.
WIDE = 100.0
# A row that makes up less than this share of another is too little of it for a solver to notice.
NEGLIGIBLE = 1e-9
# A row with no larger entry is within reach of the usual feasibility tolerances, whatever x is.
FAINT = 1e-6


def row_sizes(A: sp.csr_array) -> np.ndarray:
    """The largest entry of each row."""
    sizes, occupied = np.zeros(A.shape[0]), np.diff(A.indptr) > 0
    sizes[occupied] = np.maximum.reduceat(np.abs(A.data), A.indptr[:-1][occupied])
    return sizes


def larger_rows_first(
    relations: Relations, sizes: np.ndarray, preferred: np.ndarray | None
) -> np.ndarray | None:
    """An order of preference that lets the small rows go which these relations rest on, if any.

    The caller's own preference comes first, then the kept rows that are not in question.
    """
    preferred = np.zeros(0, np.intp) if preferred is None else preferred
    small = np.setdiff1d(relations.vectors.indices[_magnified(relations, sizes)], preferred)
    if len(small) == 0:
        return None
    claims = np.full(len(sizes), np.inf)
    claims[small] = sizes[small]
    claims[relations.rows] = sizes[relations.rows] / WIDE
    order = np.argsort(-claims, kind="stable")
    return np.r_[preferred, order[~np.isin(order, preferred)]]


def rests_on_faint_rows(relations: Relations, sizes: np.ndarray) -> np.ndarray:
    """Whether each relation makes its row from a large multiple of one that solvers ignore."""
    faint = sizes[relations.vectors.indices] < FAINT
    return relations.each(np.logical_or, faint & _magnified(relations, sizes))


def is_small_difference(relations: Relations, A: sp.csr_array, cancellation: float) -> np.ndarray:
    """Whether each relation's row is lost, in all of its columns, beside the other terms there.

    Those then all but cancel among themselves, and say next to nothing about the row.
    """
    least = max(FAINT, 2 * cancellation)
    # The entries of A are under 2, and each row has one of at least 1.
    lost = 2 * least * relations.each(np.add, np.abs(relations.vectors.data)) > 1
    if lost.any():
        some = relations.where(lost)
        margins = sp.coo_array(abs(A[some.rows]) - least * (abs(some.vectors) @ abs(A)))
        seen = np.bincount(margins.row[margins.data > 0], minlength=len(some)) > 0
        lost[lost] = ~seen & (np.diff(A.indptr)[some.rows] > 0)
    return lost


def _magnified(relations: Relations, sizes: np.ndarray) -> np.ndarray:
    """For each coefficient, whether it makes a large multiple of a much smaller row."""
    Y, exponents = relations.vectors, relations.row_exponents
    own = relations.spread(relations.rows)
    small = sizes[Y.indices] < sizes[own] / WIDE
    values = np.abs(Y.data[small])
    multiples = np.ldexp(values, exponents[Y.indices[small]] - exponents[own[small]])
    small[small] = (multiples > WIDE) & (values > NEGLIGIBLE)
    return small
