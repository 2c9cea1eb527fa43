"""What becomes of each dependent row: it is dropped, it contradicts, or it is kept in doubt."""

import warnings
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp

from sparse_rrge import AmbiguousRankWarning
from sparse_rrge._input import Lines
from sparse_rrge.lp._relations import Relations
from sparse_rrge.lp._search import Request, find_relations
from sparse_rrge.lp._sides import Sides, compare_sides
from sparse_rrge.lp._sizes import is_small_difference, rests_on_faint_rows, row_sizes

# Right-hand sides agree if they do to ten digits: the twelve characters of an MPS field hold no
# more. Totals of a few billion that are out by one are still told apart.
RHS_RTOL = 1e-10
# The rows that a warning names.
NAMED = 5


class Verdict(NamedTuple):
    """`drop` and `sides` have an entry for each relation."""

    relations: Relations
    drop: np.ndarray
    sides: Sides
    doubts: dict[str, np.ndarray]  # why rows were kept, and which

    def warn(self, lines: Lines) -> None:
        """Tell the caller of the public function."""
        for reason, rows in self.doubts.items():
            if len(rows):
                names = ", ".join(map(lines.name, rows[:NAMED].tolist()))
                more = f" and {len(rows) - NAMED} more" if len(rows) > NAMED else ""
                warnings.warn(f"kept equality {names}{more}: {reason}", AmbiguousRankWarning, 3)


def judge(A: sp.csr_array, b: np.ndarray | None, request: Request, rhs_error: float = 0) -> Verdict:
    """`rhs_error` is the relative error of b's type, which raises the default `rhs_rtol`."""
    _check_rhs_rtol(rhs_rtol := request.rhs_rtol)
    with np.errstate(all="ignore"):
        sizes = row_sizes(A)
        relations, doubtful, scaled, cancellation = find_relations(A, sizes, request)
        if rhs_rtol is None:
            rhs_rtol = max(RHS_RTOL, cancellation, rhs_error)
        b = np.zeros(A.shape[0]) if b is None else b
        sides = compare_sides(relations, scaled, b, rhs_rtol, cancellation)
        faint = sides.agree & rests_on_faint_rows(relations, sizes)
        lost = sides.agree & ~faint & is_small_difference(relations, scaled, cancellation)
    doubts = {
        "nearly dependent, but not by a relation that cancels in every column; if the "
        "coefficients were rounded, give a larger tolerance": doubtful,
        "dependent, but too badly conditioned to tell whether the right-hand sides "
        "agree": relations.rows[~sides.agree & ~sides.contradict],
        "implied only by rows that are too small for a solver to enforce; scale those up, or "
        "prefer the larger ones": relations.rows[faint],
        "implied only by a difference of rows that is too small for a solver to "
        "enforce": relations.rows[lost],
    }
    return Verdict(relations, sides.agree & ~faint & ~lost, sides, doubts)


def _check_rhs_rtol(rhs_rtol: Any) -> None:
    if rhs_rtol is None:
        return
    if not isinstance(rhs_rtol, Real):
        raise TypeError(f"rhs_rtol must be a number, not {type(rhs_rtol).__name__}")
    if not 0 <= float(rhs_rtol) < 1:
        raise ValueError(f"rhs_rtol must be at least 0 and less than 1, not {rhs_rtol}")
