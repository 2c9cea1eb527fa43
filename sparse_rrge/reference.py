"""Plain dense versions of the methods in the paper, to read and to compare against.

The paper is Schork and Gondzio, *Rank Revealing Gaussian Elimination by the Maximum Volume
Concept* (2018). These functions share no code with the rest of the package. They make their input
dense and factorize anew at every step, so they suit matrices of up to a few hundred rows.
"""

from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any

import numpy as np
import scipy.sparse as sp
from numpy.typing import ArrayLike, NDArray

__all__ = [
    "Submatrix",
    "complete_pivoting",
    "find_submatrix",
    "has_local_maximum_volume",
    "has_normal_maximum_volume",
    "pan",
    "volume",
]

# A volume ratio this close to rho is a tie. Otherwise rounding would decide, and rho = 1 cycle.
_TIE = 1e-10


@dataclass(frozen=True, eq=False)
class Submatrix:
    """The square submatrix A11 = ``A[rows][:, cols]`` that a method chose.

    Attributes
    ----------
    rows, cols : ndarray of int
        Sorted.
    pivots : int
        The number of steps that grew or shrank A11, or exchanged one of its rows or columns.
    rank : int
        The order of A11.
    """

    rows: NDArray[np.intp]
    cols: NDArray[np.intp]
    pivots: int

    @property
    def rank(self) -> int:
        return len(self.rows)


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
    A = _dense(A)
    _check_number("rho", rho, least=1)
    _check_number("beta", beta, least=0)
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
        candidates = np.abs(M) > rho * (1 + _TIE)
        if not candidates.any():
            break
        _visit(visited, basic)
        # What a pivot does to the order of A11: -1 in the inverse block, +1 in the Schur block.
        growth = (nonbasic < n).astype(int) - (basic < n)[:, None]
        p, q = _largest(np.where(growth == growth[candidates].min(), np.abs(M), 0))
        basic[p], nonbasic[q] = nonbasic[q], basic[p]
    return _submatrix(nonbasic[nonbasic >= n] - n, basic[basic < n], pivots=len(visited))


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
    S = _dense(A)
    _check_number("tol", tol, least=0)
    rows, cols = [], []
    while np.abs(S).max(initial=0) > tol:
        i, j = _largest(np.abs(S))
        S -= np.outer(S[:, j] / S[i, j], S[i])
        S[i] = S[:, j] = 0
        rows.append(i)
        cols.append(j)
    return _submatrix(rows, cols, pivots=len(rows))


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
    A = _dense(A)
    _check_number("rho", rho, least=1)
    if rank is None and tol is not None:
        _check_number("tol", tol, least=0)
        cols, pivots = _choose_columns(A, min(A.shape), tol, rho)
    elif tol is None and rank is not None:
        if not isinstance(rank, Integral):
            raise TypeError(f"rank must be an integer, not {rank!r}")
        _check_number("rank", rank, least=0)
        noise = max(A.shape) * np.finfo(float).eps * np.abs(A).max(initial=0)
        cols, pivots = _choose_columns(A, min(rank, *A.shape), noise, rho)
        if len(cols) < rank:
            raise ValueError(f"rank = {rank} is more than the rank of A, which is {len(cols)}")
    else:
        raise ValueError("give exactly one of tol and rank")
    # The rows of A_J are the columns of its transpose, and all lie in the span of any k of them.
    rows, row_pivots = _choose_columns(A[:, cols].T, len(cols), 0.0, rho)
    return _submatrix(rows, cols, pivots + row_pivots)


def volume(A: ArrayLike | sp.sparray) -> float:
    """Return the product of the min(m, n) singular values of A (Definition 2.1).

    Parameters
    ----------
    A : array_like or sparse array, shape (m, n)

    Returns
    -------
    float
        For a square matrix, the absolute value of the determinant.

    Examples
    --------
    >>> round(volume([[3, 0], [4, 0], [0, 2]]), 12)
    10.0
    """
    return float(np.prod(np.linalg.svd(_dense(A), compute_uv=False)))


def has_local_maximum_volume(
    A: ArrayLike | sp.sparray, rows: ArrayLike, cols: ArrayLike, rho: float = 1.0
) -> bool:
    """Tell whether a square submatrix has local rho-maximum volume (Definition 2.2).

    It has if it is nonsingular, and if exchanging one row, one column, or one of each multiplies
    its volume by at most `rho`.

    Parameters
    ----------
    A : array_like or sparse array, shape (m, n)
    rows, cols : array_like of int
        Equally many distinct indices.
    rho : float
        At least 1.

    Returns
    -------
    bool

    Examples
    --------
    >>> A = [[1, 0], [0, 3]]
    >>> has_local_maximum_volume(A, [0], [0]), has_local_maximum_volume(A, [0], [0], rho=3)
    (False, True)
    """
    _check_number("rho", rho, least=1)
    A, k = _move_to_front(_dense(A), rows, cols)
    if np.linalg.slogdet(A[:k, :k]).sign == 0:
        return False
    inverse = np.linalg.inv(A[:k, :k])
    X, Y = A[k:, :k] @ inverse, inverse @ A[:k, k:]
    S = A[k:, k:] - X @ A[:k, k:]
    # Lemma 2.3 gives the ratios for a row or a column, and Lemma 2.5 those for one of each.
    both = (S[a, b] * inverse + np.outer(Y[:, b], X[a]) for a, b in np.ndindex(S.shape))
    return _bounded(X, rho) and _bounded(Y, rho) and all(_bounded(ratios, rho) for ratios in both)


def has_normal_maximum_volume(
    A: ArrayLike | sp.sparray, rows: ArrayLike, cols: ArrayLike, rho: float = 1.0
) -> bool:
    """Tell whether a square submatrix has normal rho-maximum volume (section 5).

    It has if the whole columns `cols` have local rho-maximum volume in A, and the submatrix has
    local rho-maximum volume in those columns.

    Parameters
    ----------
    A : array_like or sparse array, shape (m, n)
    rows, cols : array_like of int
        Equally many distinct indices.
    rho : float
        At least 1.

    Returns
    -------
    bool

    Examples
    --------
    >>> A = [[1.0, 0.9], [0.0, 0.9]]
    >>> has_local_maximum_volume(A, [0], [0]), has_normal_maximum_volume(A, [0], [0])
    (True, False)
    """
    A, k = _move_to_front(_dense(A), rows, cols)
    leading = list(range(k))
    if not has_local_maximum_volume(A[:, :k], leading, leading, rho):
        return False
    return _bounded(_column_ratios(A, leading)[0], rho)


def _choose_columns(A: NDArray[Any], most: int, tol: float, rho: float) -> tuple[list[int], int]:
    """Grow a set of columns of local rho-maximum volume. Return it, and the number of steps."""
    cols: list[int] = []
    visited: set[bytes] = set()
    while True:
        ratios, distances = _column_ratios(A, cols)
        if not _bounded(ratios, rho):
            p, j = _largest(ratios)
            cols[p] = j
        elif len(cols) < most and distances.max() > tol:
            cols.append(int(distances.argmax()))
        else:
            return cols, len(visited)
        _visit(visited, np.sort(cols))


def _column_ratios(A: NDArray[Any], cols: list[int]) -> tuple[NDArray[Any], NDArray[Any]]:
    """Return the change of volume if column j replaces cols[p], and j's distance from the span."""
    Q, R = np.linalg.qr(A[:, cols])
    projections = Q.conj().T @ A
    # hypot squares nothing, so very large and very small matrices are safe.
    distances = np.hypot.reduce(np.abs(A - Q @ projections), axis=0, initial=0)
    distances[cols] = 0
    inverse = np.linalg.inv(R)
    # Column j is compared with cols[p] within the span, and at right angles to it.
    within = np.abs(inverse @ projections)
    across = np.outer(np.hypot.reduce(np.abs(inverse), axis=1, initial=0), distances)
    ratios = np.hypot(within, across)
    ratios[:, cols] = 0
    return ratios, distances


def _visit(visited: set[bytes], chosen: NDArray[np.intp]) -> None:
    """Record a sorted choice. Every step gains volume, so only rounding can bring one back."""
    if chosen.tobytes() in visited:
        raise np.linalg.LinAlgError("rounding errors made the pivots cycle; raise the tolerance")
    visited.add(chosen.tobytes())


def _bounded(ratios: NDArray[Any], rho: float) -> bool:
    return bool(np.all(np.abs(ratios) <= rho * (1 + _TIE)))


def _largest(sizes: NDArray[Any]) -> tuple[int, int]:
    return divmod(int(sizes.argmax()), sizes.shape[1])


def _submatrix(rows: ArrayLike, cols: ArrayLike, pivots: int) -> Submatrix:
    return Submatrix(np.sort(np.array(rows, np.intp)), np.sort(np.array(cols, np.intp)), pivots)


def _dense(A: Any) -> NDArray[Any]:
    """Return a copy of A in double precision."""
    array = A.toarray() if sp.issparse(A) else np.asarray(A)
    if array.dtype.kind not in "biufc":
        raise TypeError(f"A must hold numbers, not values of type {array.dtype}")
    if array.ndim != 2:
        raise ValueError(f"A must have 2 dimensions, not {array.ndim}")
    if not np.isfinite(array).all():
        i, j = np.argwhere(~np.isfinite(array))[0]
        raise ValueError(f"A[{i}, {j}] is {array[i, j]}; every entry must be finite")
    return array.astype(complex if array.dtype.kind == "c" else float)


def _check_number(name: str, value: object, least: int) -> None:
    if not isinstance(value, Real):
        raise TypeError(f"{name} must be a real number, not {value!r}")
    if not least <= float(value) < np.inf:
        raise ValueError(f"{name} must be finite and at least {least}, not {value}")


def _move_to_front(A: NDArray[Any], rows: ArrayLike, cols: ArrayLike) -> tuple[NDArray[Any], int]:
    """Permute A so that the given submatrix leads, and return it with that submatrix's order."""
    for axis, (name, given) in enumerate((("rows", rows), ("cols", cols))):
        indices = np.asarray(given)
        if indices.ndim != 1 or (indices.size and indices.dtype.kind not in "iu"):
            raise TypeError(f"{name} must be a list of integers, not {given!r}")
        others = np.setdiff1d(np.arange(A.shape[axis]), indices)
        if indices.size + others.size != A.shape[axis]:
            raise ValueError(f"{name} must be distinct, and from 0 to {A.shape[axis] - 1}")
        A = A.take(np.r_[indices.astype(np.intp), others], axis)
    if np.size(rows) != np.size(cols):
        raise ValueError(f"{np.size(rows)} rows and {np.size(cols)} cols make no square submatrix")
    return A, np.size(rows)
