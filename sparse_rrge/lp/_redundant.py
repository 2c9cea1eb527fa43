"""`remove_redundant_rows`."""

from typing import Any

import numpy as np

from sparse_rrge._input import precision_of, take
from sparse_rrge.lp._equations import coefficient_rows, is_rounded, right_hand_side, take_entries
from sparse_rrge.lp._reduction import Reduction
from sparse_rrge.lp._search import SINGLE_ERROR, Request
from sparse_rrge.lp._verdict import judge


def remove_redundant_rows(
    A_eq: Any,
    b_eq: Any = None,
    *,
    tol: float | None = None,
    rtol: float | None = None,
    rhs_rtol: float | None = None,
    prefer: Any = None,
    method: Any = "auto",
    backend: Any = "auto",
    workers: int | None = None,
    rng: Any = 0,
    progress: bool = False,
) -> Reduction:
    """Drop the equations of ``A_eq @ x == b_eq`` that follow from the others.

    A row goes only on proof: a combination of kept rows matches it in every column, beside the
    terms in that column, and on the right-hand side. In doubt it stays, with an
    `AmbiguousRankWarning`. A row that contradicts the others stays too, so an infeasible LP stays
    infeasible. Units do not affect the rank, but of rows that differ widely in size the small one
    goes, since solvers ignore tiny rows.

    Parameters
    ----------
    A_eq : sparse array or matrix, array_like or DataFrame, shape (m, n)
        Real coefficients. Never changed.
    b_eq : array_like, shape (m,), optional
        Without it every dependent row is dropped.
    tol, rtol : float, optional
        As in `sparse_rrge.matrix_rank`, for the equilibrated matrix, in which the largest entry of
        each row and column is near 1.
    rhs_rtol : float, optional
        A relation y among the rows is a contradiction if ``|y @ b| > rhs_rtol * (|y| @ |b|)``. By
        default 1e-10; 5e-7 for single precision; or the tolerance that `tol` or `rtol` sets, if
        that is larger.
    prefer : "first" or sequence of positions and labels, optional
        Rows to keep, in order of preference, unless they depend on those kept before them.
    method, backend, workers, rng, progress
        As in `sparse_rrge.rrge`.

    Returns
    -------
    Reduction

    Examples
    --------
    >>> from sparse_rrge import lp
    >>> r = lp.remove_redundant_rows([[1, 0], [0, 1], [1, 2]], [3, 4, 11], prefer="first")
    >>> r
    <Reduction: kept 2 of 3 rows, dropped 1; consistent>
    >>> r.explain(2)
    (array([0, 1]), array([1., 2.]))
    """
    A, lines = coefficient_rows(A_eq)
    b = None if b_eq is None else right_hand_side(b_eq, A.shape[0])
    options = {
        "method": method,
        "backend": backend,
        "workers": workers,
        "rng": rng,
        "progress": progress,
    }
    request = Request(tol, rtol, rhs_rtol, is_rounded(A_eq, A), lines.preference(prefer), options)
    verdict = judge(A, b, request, SINGLE_ERROR if precision_of(b_eq) > 0 else 0.0)
    verdict.warn(lines)

    relations, sides = verdict.relations, verdict.sides
    certificate = None
    if b is not None and sides.contradict.any():
        plainest = np.where(sides.contradict, sides.disagreement, -1).argmax()
        certificate = relations.certificate(int(plainest), b)
    dropped = relations.rows[verdict.drop]
    kept = np.delete(np.arange(A.shape[0]), dropped)
    return Reduction(
        A=take(A_eq, 0, kept),
        b=None if b is None else take_entries(b_eq, kept),
        kept=kept,
        dropped=dropped,
        contradictions=relations.rows[sides.contradict],
        certificate=certificate,
        _relations=relations,
        _lines=lines,
    )
