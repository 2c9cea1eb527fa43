"""Pan's two-stage method."""

from numbers import Integral
from typing import Any

import numpy as np
import scipy.sparse as sp
from numpy.typing import ArrayLike, NDArray

from sparse_rrge.reference._arguments import check_number, dense_copy
from sparse_rrge.reference._choice import Submatrix, largest_position, sorted_submatrix, visit
from sparse_rrge.reference._volume import bounded, column_ratios


def pan(
    A: ArrayLike | sp.sparray,
    tol: float | None = None,
    *,
    rank: int | None = None,
    rho: float = 2.0,
) -> Submatrix:
    """Run Pan's method (section 5): columns of local rho-maximum volume, then rows within them.

    Pan takes the volume ratios of the columns from the normal matrix. Here they come from QR.

    Parameters
    ----------
    A : array_like or sparse array, shape (m, n)
    tol : float, optional
        Add columns until every other one lies within this distance of their span.
    rank : int, optional
        Or choose this many. Give exactly one of `tol` and `rank`.
    rho : float
        At least 1.

    Returns
    -------
    Submatrix
        It has normal rho-maximum volume.

    Examples
    --------
    >>> pan([[1, 0, 0], [0, 3, 0], [0, 0, 2]], rank=2).cols
    array([1, 2])
    """
    A = dense_copy(A)
    check_number("rho", rho, least=1)
    if rank is None and tol is not None:
        check_number("tol", tol, least=0)
        cols, pivots = _choose_columns(A, min(A.shape), tol, rho)
    elif tol is None and rank is not None:
        if not isinstance(rank, Integral):
            raise TypeError(f"rank must be an integer, not {rank!r}")
        check_number("rank", rank, least=0)
        noise = max(A.shape) * np.finfo(float).eps * np.abs(A).max(initial=0)
        cols, pivots = _choose_columns(A, min(rank, *A.shape), noise, rho)
        if len(cols) < rank:
            raise ValueError(f"rank = {rank} is more than the rank of A, which is {len(cols)}")
    else:
        raise ValueError("give exactly one of tol and rank")
    # The rows of A_J are the columns of its transpose, and all lie in the span of any k of them.
    rows, row_pivots = _choose_columns(A[:, cols].T, len(cols), 0.0, rho)
    return sorted_submatrix(rows, cols, pivots + row_pivots)


def _choose_columns(A: NDArray[Any], most: int, tol: float, rho: float) -> tuple[list[int], int]:
    """Grow a set of columns of local rho-maximum volume. Return it, and the number of steps."""
    cols: list[int] = []
    visited: set[bytes] = set()
    while True:
        ratios, distances = column_ratios(A, cols)
        if not bounded(ratios, rho):
            p, j = largest_position(ratios)
            cols[p] = j
        elif len(cols) < most and distances.max() > tol:
            cols.append(int(distances.argmax()))
        else:
            return cols, len(visited)
        visit(visited, np.sort(cols))
