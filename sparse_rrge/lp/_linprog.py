"""SciPy's linprog on the reduced equations, with the result told for the original ones."""

import math
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np
import scipy.sparse as sp

from sparse_rrge.lp._advice import reconciling_tolerance
from sparse_rrge.lp._equations import coefficient_rows, right_hand_side
from sparse_rrge.lp._search import Request
from sparse_rrge.lp._sides import ROUNDING
from sparse_rrge.lp._verdict import judge

if TYPE_CHECKING:
    from scipy.optimize import OptimizeResult

# SciPy's codes.
SOLVED, INFEASIBLE, UNBOUNDED, DIFFICULT = 0, 2, 3, 4
# The defaults of HiGHS's option "primal_feasibility_tolerance" and of SciPy's "tol".
FEASIBILITY, SCIPY_TOL = 1e-7, 1e-9


def linprog(
    c: Any,
    A_ub: Any = None,
    b_ub: Any = None,
    A_eq: Any = None,
    b_eq: Any = None,
    bounds: Any = (0, None),
    method: str = "highs",
    callback: "Callable[[OptimizeResult], Any] | None" = None,
    options: dict[str, Any] | None = None,
    x0: Any = None,
    integrality: Any = None,
    *,
    tol: float | None = None,
    rtol: float | None = None,
    rhs_rtol: float | None = None,
    prefer: Any = None,
) -> "OptimizeResult":
    """Solve a linear program with `scipy.optimize.linprog`, without its redundant equality rows.

    The result and the arguments up to `integrality` are SciPy's, and as there, single precision
    counts as exact. ``con``, ``eqlin.residual`` and ``eqlin.marginals`` have one entry for each
    original row; the marginal of a dropped row is zero. Success means that every original row
    passes SciPy's test. If the equations are infeasible and a small tolerance would reconcile
    them, ``message`` names it.

    Parameters
    ----------
    tol, rtol, rhs_rtol : float, optional
        As in `remove_redundant_rows`, for data that were rounded. Without them, rows that
        contradict each other reach the solver, which judges them by its own tolerance. With them,
        a solution that misses a dropped row by too much for SciPy's test has status 4.
    prefer : "first" or sequence, optional
        As in `remove_redundant_rows`.

    Examples
    --------
    >>> from sparse_rrge import lp
    >>> result = lp.linprog([1, 2], A_eq=[[1, 1], [2, 2]], b_eq=[3, 6])
    >>> result.x, result.con
    (array([3., 0.]), array([0., 0.]))
    """
    import scipy.optimize  # slow to import, and of no use to the rest of the package

    def solve(A: Any, b: Any, report: Any = callback, cost: Any = c) -> "OptimizeResult":
        return scipy.optimize.linprog(
            cost, A_ub, b_ub, A, b, bounds, method, report, options, x0, integrality
        )

    if A_eq is None or b_eq is None:
        return solve(A_eq, b_eq)
    A, lines = coefficient_rows(A_eq)
    b = right_hand_side(b_eq, A.shape[0])
    settings = options or {}
    allowed = 10 * math.sqrt(settings.get("tol", SCIPY_TOL))  # SciPy's test of `con`
    exact = tol is None and rtol is None and rhs_rtol is None

    def solve_without(dropped: np.ndarray, report: Any = None, cost: Any = c) -> "OptimizeResult":
        kept = np.delete(np.arange(len(b)), dropped)
        rows = A[kept] if sp.issparse(A_eq) else A[kept].toarray()
        told = report and (lambda state: report(_for_all_rows(state, A, b, kept)))
        return _for_all_rows(solve(rows, b[kept], told, cost), A, b, kept)

    def is_feasible_without(dropped: np.ndarray) -> bool:
        return solve_without(dropped, cost=np.zeros(A.shape[1])).status == SOLVED

    request = Request(tol, rtol, rhs_rtol, False, lines.preference(prefer), {})
    verdict = judge(A, b, request)
    verdict.warn(lines)
    drop, sides = verdict.drop, verdict.sides
    if exact:  # what the solver would notice is for the solver to judge
        noticed = sides.miss > (settings.get("primal_feasibility_tolerance") or FEASIBILITY)
        drop = drop & ~(noticed & (sides.disagreement > ROUNDING))
    dropped = verdict.relations.rows[drop]

    result = solve_without(dropped, callback)
    misses = np.abs(result.con) if result.status == SOLVED else np.zeros(0)
    violated = not (misses <= allowed).all()
    # No point vouches for the dropped rows of an unbounded model, so it is solved with them too.
    if exact and len(dropped) and (violated or result.status == UNBOUNDED):
        result = solve_without(dropped[:0], callback)
    elif violated:
        result.status, result.success = DIFFICULT, False
        result.message = (
            f"The solution is optimal for the kept equations, but misses "
            f"{lines.name(int(misses.argmax()))} of A_eq, which the given tolerance let go, by "
            f"{misses.max():.2g}. A success may miss a row by {allowed:.2g}."
        )
    if result.status == INFEASIBLE and (
        advice := reconciling_tolerance(A, b, request, verdict, dropped, is_feasible_without)
    ):
        result.message += (
            f" Some equations nearly repeat others and disagree with them slightly, as after "
            f"rounding. With {advice} they count as redundant, and the rest is feasible."
        )
    return result


def _for_all_rows(
    result: "OptimizeResult", A: sp.csr_array, b: np.ndarray, kept: np.ndarray
) -> "OptimizeResult":
    """The result for the `kept` rows, changed into one for all of them."""
    residual = None if result.x is None else b - A @ result.x
    if residual is not None and result.con is not None:
        residual[kept] = result.con
    result.con = residual
    if "eqlin" in result:
        result.eqlin.residual = residual
        if result.eqlin.marginals is not None:
            marginals = np.zeros(len(b))
            marginals[kept] = result.eqlin.marginals
            result.eqlin.marginals = marginals
    return result
