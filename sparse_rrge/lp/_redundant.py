"""Find the redundant equality rows: equilibrate, choose a row basis, compare right-hand sides."""

from numbers import Real
from typing import Any

import numpy as np

from sparse_rrge import select
from sparse_rrge._input import precision_of
from sparse_rrge._scaling import equilibrations, rescaled
from sparse_rrge.lp._equations import coefficient_rows, right_hand_side, take_entries, take_rows
from sparse_rrge.lp._reduction import Reduction
from sparse_rrge.lp._relations import Relations

# Terms that cancel to ten digits count as cancelling: the twelve characters of an MPS field hold
# no more. Totals of a few billion that are out by one are still told apart.
CANCELLATION = 1e-10
# The relative error of data held in single precision: a few of its rounding errors. Half precision
# gets no more: its own errors would hide real rows, and a row too many does no harm.
SINGLE_ERROR = 4 * float(np.finfo(np.float32).eps)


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

    Rows and columns are equilibrated first, so their units do not affect the rank. A dependent row
    whose right-hand side disagrees with the others is kept: an infeasible LP stays infeasible.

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
    prefer : "first" or sequence of int, optional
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
    A = coefficient_rows(A_eq)
    b = None if b_eq is None else right_hand_side(b_eq, A.shape[0])
    _check_rhs_rtol(rhs_rtol)
    single = precision_of(A_eq) > 0

    # No scaling makes dependent rows look independent, but a poor one can do the reverse. Then the
    # relations fail in the columns that it made small, and the other scaling gets its turn.
    candidates = []
    for units in equilibrations(A):
        scaled, row_exponents = rescaled(A, units), units.rows
        basis = select(
            scaled.astype(np.float32) if single else scaled,  # for the default tolerance
            "rows",
            tol,
            rtol=rtol,
            prefer=prefer,
            method=method,
            backend=backend,
            workers=workers,
            rng=rng,
            progress=progress,
        )
        data_error = SINGLE_ERROR if single else 0.0
        if tol is not None or rtol is not None:
            data_error = max(data_error, basis.tol or 0.0)
        cancellation = max(CANCELLATION, data_error)
        candidates.append(Relations.from_basis(basis, row_exponents))
        if candidates[-1].cancel_in_every_column(scaled, cancellation):
            break
    relations = min(reversed(candidates), key=lambda candidate: len(candidate.rows))

    contradicts = np.zeros(len(relations.rows), dtype=bool)
    certificate = None
    if b is not None:
        if rhs_rtol is None:
            rhs_rtol = max(cancellation, SINGLE_ERROR if precision_of(b_eq) > 0 else 0)
        violations = relations.violations(b, rhs_rtol, data_error)
        contradicts = violations > 1
        if contradicts.any():
            certificate = relations.certificate(int(violations.argmax()), b)

    dropped = relations.rows[~contradicts]
    kept = np.delete(np.arange(A.shape[0]), dropped)
    return Reduction(
        A=take_rows(A_eq, kept),
        b=None if b is None else take_entries(b_eq, kept),
        kept=kept,
        dropped=dropped,
        contradictions=relations.rows[contradicts],
        certificate=certificate,
        _relations=relations,
    )


def _check_rhs_rtol(rhs_rtol: Any) -> None:
    if rhs_rtol is None:
        return
    if not isinstance(rhs_rtol, Real):
        raise TypeError(f"rhs_rtol must be a number, not {type(rhs_rtol).__name__}")
    if not 0 <= float(rhs_rtol) < 1:
        raise ValueError(f"rhs_rtol must be at least 0 and less than 1, not {rhs_rtol}")
