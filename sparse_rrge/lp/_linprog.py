"""SciPy's linprog on the reduced equations, with the result told for the original ones."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np
import scipy.sparse as sp

from sparse_rrge.lp._equations import coefficient_rows, right_hand_side
from sparse_rrge.lp._reduction import Reduction
from sparse_rrge.lp._redundant import remove_redundant_rows

if TYPE_CHECKING:
    from scipy.optimize import OptimizeResult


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
) -> "OptimizeResult":
    """Solve a linear program with `scipy.optimize.linprog`, without its redundant equality rows.

    The arguments and the result are SciPy's. ``con``, ``eqlin.residual`` and ``eqlin.marginals``
    have one entry for each original row; the marginal of a dropped row is zero. Rows that
    contradict each other reach the solver, which judges them by its own feasibility tolerance.

    Examples
    --------
    >>> from sparse_rrge import lp
    >>> result = lp.linprog([1, 2], A_eq=[[1, 1], [2, 2]], b_eq=[3, 6])
    >>> result.x, result.con
    (array([3., 0.]), array([0., 0.]))
    """
    import scipy.optimize  # slow to import, and of no use to the rest of the package

    def solve(A: Any, b: Any, report: Any) -> "OptimizeResult":
        return scipy.optimize.linprog(
            c, A_ub, b_ub, A, b, bounds, method, report, options, x0, integrality
        )

    if A_eq is None or b_eq is None:
        return solve(A_eq, b_eq, callback)

    reduction = remove_redundant_rows(A_eq, b_eq)
    if len(reduction.dropped) == 0:
        return solve(A_eq, b_eq, callback)
    A = coefficient_rows(A_eq)
    b = right_hand_side(b_eq, A.shape[0])
    weights = _weights(A, reduction)

    def restore(result: "OptimizeResult") -> "OptimizeResult":
        residual = None if result.x is None else b - A @ result.x
        if residual is not None and result.con is not None:
            residual[reduction.kept] = result.con / weights
        result.con = residual
        if "eqlin" in result:
            result.eqlin.residual = residual
            if result.eqlin.marginals is not None:
                result.eqlin.marginals = reduction.expand_duals(weights * result.eqlin.marginals)
        return result

    report = None if callback is None else lambda state: callback(restore(state))
    rows = sp.diags_array(weights, shape=(len(weights),) * 2) @ A[reduction.kept]
    sides = weights * b[reduction.kept]
    return restore(solve(rows if sp.issparse(A_eq) else rows.toarray(), sides, report))


def _weights(A: sp.csr_array, reduction: Reduction) -> np.ndarray:
    """A power of two for each kept row, so that the solver still enforces the dropped rows.

    Solvers have absolute tolerances, and would ignore a row of 1e-12s that stands for a row of
    ones. Such a row is multiplied by its largest coefficient in a dropped row, until it has
    entries near 1.
    """
    weights = np.ones(A.shape[0])
    for i in reduction.dropped:
        indices, coefficients = reduction.explain(i)
        weights[indices] = np.maximum(weights[indices], np.abs(coefficients))
    largest = abs(A).max(axis=1).toarray().ravel()
    exponents = np.minimum(np.frexp(weights)[1] - 1, -np.frexp(largest)[1])
    return np.ldexp(1.0, exponents.clip(min=0))[reduction.kept]
