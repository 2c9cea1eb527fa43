"""The tolerance under which infeasible equations would be feasible, if a small one does it."""

import math
import warnings
from collections.abc import Callable, Iterator

import numpy as np
import scipy.sparse as sp

from sparse_rrge import AmbiguousRankWarning, NumericalError
from sparse_rrge.lp._search import Request
from sparse_rrge.lp._verdict import Verdict, judge

# Tolerances for coefficients of about eight, six and four digits. More is no longer rounding.
RTOLS = (1e-7, 1e-5, 1e-3)
# Beyond this many rows the last is not tried: it would lie among the singular values, where the
# rank can cost far more than the solver did.
MANY_ROWS = 2000


def reconciling_tolerance(
    A: sp.csr_array,
    b: np.ndarray,
    request: Request,
    verdict: Verdict,
    dropped: np.ndarray,
    is_feasible_without: Callable[[np.ndarray], bool],
) -> str | None:
    """An argument, as it is typed, that drops more than `dropped` and leaves a feasible model."""
    for argument, rows in _proposals(A, b, request, verdict):
        if len(rows) > len(dropped):
            if is_feasible_without(rows):
                return argument
            dropped = rows
    return None


def _proposals(
    A: sp.csr_array, b: np.ndarray, request: Request, verdict: Verdict
) -> Iterator[tuple[str, np.ndarray]]:
    """Arguments, the mildest first, and the rows that each would drop."""
    disagreement = verdict.sides.disagreement
    slight = disagreement < RTOLS[-1]
    if (worst := disagreement[slight].max(initial=0)) > 0:
        power = 10.0 ** (math.floor(math.log10(worst)) + 1)
        yield f"rhs_rtol={power:g}", verdict.relations.rows[slight | verdict.drop]
    for rtol in RTOLS[: -1 if A.shape[0] > MANY_ROWS else None]:
        if rtol > (request.rtol or request.tol or 0):
            try:
                with warnings.catch_warnings():  # about a tolerance that the caller never gave
                    warnings.filterwarnings("ignore", "the (rank|preferred)", AmbiguousRankWarning)
                    looser = judge(A, b, request._replace(tol=None, rtol=rtol))
            except NumericalError:  # the solver's answer stands without advice
                return
            yield f"rtol={rtol:g}", looser.relations.rows[looser.drop]
