"""Volume, the ratios by which exchanges change it, and the two kinds of maximum."""

from typing import Any

import numpy as np
import scipy.sparse as sp
from numpy.typing import ArrayLike, NDArray

from sparse_rrge.reference._arguments import check_number, dense_copy

# A volume ratio this close to rho is a tie. Otherwise rounding would decide, and rho = 1 cycle.
TIE = 1e-10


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
    return float(np.prod(np.linalg.svd(dense_copy(A), compute_uv=False)))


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
    check_number("rho", rho, least=1)
    A, k = _move_to_front(dense_copy(A), rows, cols)
    if np.linalg.slogdet(A[:k, :k]).sign == 0:
        return False
    inverse = np.linalg.inv(A[:k, :k])
    X, Y = A[k:, :k] @ inverse, inverse @ A[:k, k:]
    S = A[k:, k:] - X @ A[:k, k:]
    # Lemma 2.3 gives the ratios for a row or a column, and Lemma 2.5 those for one of each.
    both = (S[a, b] * inverse + np.outer(Y[:, b], X[a]) for a, b in np.ndindex(S.shape))
    return bounded(X, rho) and bounded(Y, rho) and all(bounded(ratios, rho) for ratios in both)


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
    A, k = _move_to_front(dense_copy(A), rows, cols)
    leading = list(range(k))
    if not has_local_maximum_volume(A[:, :k], leading, leading, rho):
        return False
    return bounded(column_ratios(A, leading)[0], rho)


def column_ratios(A: NDArray[Any], cols: list[int]) -> tuple[NDArray[Any], NDArray[Any]]:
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


def bounded(ratios: NDArray[Any], rho: float) -> bool:
    return bool(np.all(np.abs(ratios) <= rho * (1 + TIE)))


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
