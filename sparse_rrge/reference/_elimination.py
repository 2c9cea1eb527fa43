"""Algorithm 1 as printed, and Gaussian elimination with complete pivoting."""

import numpy as np
import scipy.sparse as sp
from numpy.typing import ArrayLike

from sparse_rrge.reference._arguments import check_number, dense_copy
from sparse_rrge.reference._choice import Submatrix, largest_position, sorted_submatrix, visit
from sparse_rrge.reference._volume import TIE


def find_submatrix(A: ArrayLike | sp.sparray, beta: float, rho: float = 2.0) -> Submatrix:
    """Run Algorithm 1: pivot to a basis of local rho-maximum volume in [A, βI].

    The algorithm allows any pivot larger than `rho`. They are chosen here as in section 6: the
    largest in the inverse block, else in the interpolation blocks, else in the Schur block.

    Parameters
    ----------
    A : array_like or sparse array, shape (m, n)
    beta : float
        Positive. The paper suggests max(m, n) eps max|A|.
    rho : float
        At least 1.

    Returns
    -------
    Submatrix
        No entry of A11⁻¹ exceeds rho / beta, and none of its Schur complement rho * beta.

    Raises
    ------
    numpy.linalg.LinAlgError
        If `beta` is so small that rounding errors lead to a singular or a repeated basis.

    Examples
    --------
    >>> find_submatrix([[1, 2], [2, 4]], beta=1e-12)
    Submatrix(rows=array([1]), cols=array([1]), pivots=1)
    """
    A = dense_copy(A)
    check_number("rho", rho, least=1)
    check_number("beta", beta, least=0)
    if beta == 0:
        raise ValueError("beta must be positive, not 0")
    m, n = A.shape
    augmented = np.hstack([A, beta * np.eye(m)])
    basic, nonbasic = np.arange(n, n + m), np.arange(n)
    visited: set[bytes] = set()
    while True:
        # With the logical columns first, the solve eliminates within A11 alone.
        basic[::-1].sort()
        M = np.linalg.solve(augmented[:, basic], augmented[:, nonbasic])
        candidates = np.abs(M) > rho * (1 + TIE)
        if not candidates.any():
            break
        visit(visited, basic)
        # What a pivot does to the order of A11: -1 in the inverse block, +1 in the Schur block.
        growth = (nonbasic < n).astype(int) - (basic < n)[:, None]
        p, q = largest_position(np.where(growth == growth[candidates].min(), np.abs(M), 0))
        basic[p], nonbasic[q] = nonbasic[q], basic[p]
    return sorted_submatrix(nonbasic[nonbasic >= n] - n, basic[basic < n], pivots=len(visited))


def complete_pivoting(A: ArrayLike | sp.sparray, tol: float) -> Submatrix:
    """Eliminate with the largest entry as the pivot, until none is larger than `tol`.

    Of equal entries, the first in row-major order is taken. This does not always reveal the rank.

    Parameters
    ----------
    A : array_like or sparse array, shape (m, n)
    tol : float
        Nonnegative.

    Returns
    -------
    Submatrix

    Examples
    --------
    >>> complete_pivoting([[1, 2, 3], [2, 4, 6], [1, 0, 1]], tol=1e-12).rank
    2
    """
    S = dense_copy(A)
    check_number("tol", tol, least=0)
    rows, cols = [], []
    while np.abs(S).max(initial=0) > tol:
        i, j = largest_position(np.abs(S))
        S -= np.outer(S[:, j] / S[i, j], S[i])
        S[i] = S[:, j] = 0
        rows.append(i)
        cols.append(j)
    return sorted_submatrix(rows, cols, pivots=len(rows))
