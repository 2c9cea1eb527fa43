"""Least-squares solutions."""

import numpy as np

from sparse_rrge._core.basis import Basis, SchurNorm
from sparse_rrge._core.errors import NumericalError
from sparse_rrge._core.matrix import EPS, GREATEST, column_squares, names
from sparse_rrge._core.solve.projection import Projector
from sparse_rrge._core.tuning import ROUGH_ACCURACY, ROUNDS

# The error of an iterative projection, relative to the vector projected: a few rounding errors.
ACCURACY = 1e-14
# A vector is projected again if it has become this many times shorter.
SHRUNK = 100.0


def least_squares(
    basis: Basis, b: np.ndarray, basic: bool, schur: SchurNorm | None = None, wide: bool = False
) -> tuple[np.ndarray, np.ndarray]:
    """The solution and its residual. At a `wide` gap, a symmetric matrix needs one projector.

    A11 may be much worse conditioned than A. Corrections from the residual win those digits back.
    """
    left = right = Projector(basis.T, ACCURACY, refines=True, schur=schur)
    if not (basic or (wide and basis.matrix.is_symmetric())):
        right = Projector(basis, ACCURACY, refines=True, schur=schur)
    x, residual = np.zeros((basis.matrix.shape[1], b.shape[1]), b.dtype), b
    last = np.full(b.shape[1], np.inf)
    harmless = EPS * max(basis.matrix.shape) * basis.matrix.sizes.low
    for _ in range(ROUNDS):
        change, target = _solve(basis, residual, x, left, None if basic else right)
        if not (left.converged and right.converged):
            raise NumericalError("the iteration for the least-squares solution did not converge")
        x += change
        residual = b - basis.matrix.multiply(names(len(b)), x)
        share = _ratio(change, x)
        # Each correction gains about as much as the one before. None follows one that a change of
        # A within the default tolerance would have spared.
        gains = (share * share > EPS * np.minimum(last, 1)) & (share < last / 4)
        if not (gains & ((last == np.inf) | (_ratio(target, x) > harmless))).any():
            break
        # The residual has rounding errors of its own, which follow x.
        noise = EPS * basis.matrix.sizes.low * _ratio(x, residual)
        least = np.maximum(noise, SHRUNK * ACCURACY * _ratio(b, residual))
        left.accuracy = min(ROUGH_ACCURACY, least[column_squares(residual) > 0].min(initial=1))
        left.roughly = right.roughly = True
        last = share
    # A triangle's projection misses by eps times the condition of A, and no round is left for it.
    missed = target - basis.matrix.multiply(basis.rows, change)
    if _ratio(missed, x).max(initial=0) > ACCURACY * basis.matrix.sizes.high:
        x[basis.cols] += basis.ftran(missed)
        residual = b - basis.matrix.multiply(names(len(b)), x)
    return x, residual


def _solve(
    basis: Basis, b: np.ndarray, before: np.ndarray, left: Projector, right: Projector | None
) -> tuple[np.ndarray, np.ndarray]:
    """Â⁺ b, as accurately as a change of `before` needs it; and what the rows of A11 make of it."""
    b = left.range_part(b.conj()).conj().take(basis.rows, axis=0)
    x = basis.spread(basis.cols, basis.ftran(b.copy()))
    share = min(1.0, _ratio(x, before).max(initial=0))
    if right is not None and len(basis.other_cols) and share > ACCURACY:
        right.accuracy = ACCURACY / share
        x, basic = np.ascontiguousarray(right.range_part(x)), x
        if share == 1 and _ratio(basic, x).max() > SHRUNK:
            right.accuracy = SHRUNK * ACCURACY
            x = np.ascontiguousarray(right.range_part(x))  # its error followed the longer vector
    return x, b


def _ratio(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """Of the lengths of their columns."""
    return np.fmin(np.sqrt(np.fmax(column_squares(a) / column_squares(b), 0)), GREATEST)
