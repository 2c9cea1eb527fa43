"""Expected values from dense linear algebra."""

import numpy as np
import scipy.linalg
import scipy.sparse as sp

EPS = np.finfo(float).eps


def dense(A):
    return A.toarray() if sp.issparse(A) else np.asarray(A)


def largest(A):
    return float(np.abs(dense(A)).max(initial=0))


def singular_values(A):
    return scipy.linalg.svdvals(dense(A)) if min(A.shape) else np.zeros(0)


def rank_range(A, tol=None):
    """The ranks that are right for a tolerance within a factor 2, allowing for the SVD's errors."""
    sigma = singular_values(A)
    top = sigma.max(initial=0)
    tol = max(A.shape) * EPS * top if tol is None else tol
    low, high = np.sum(sigma > 2 * tol + EPS * top), np.sum(sigma > tol / 2 - EPS * top)
    return range(low, high + 1)


def blocks(A, f):
    """inv(A11), Y, X and S."""
    A = dense(A)
    A11, A12 = A[np.ix_(f.rows, f.cols)], A[np.ix_(f.rows, f.dependent_cols)]
    A21, A22 = A[np.ix_(f.dependent_rows, f.cols)], A[np.ix_(f.dependent_rows, f.dependent_cols)]
    Y, X = np.linalg.solve(A11, A12), np.linalg.solve(A11.T, A21.T).T
    return np.linalg.inv(A11), Y, X, A22 - A21 @ Y


def first_independent(A, order):
    """Greedy Gram-Schmidt over the columns in `order`."""
    A, kept = dense(A), []
    for j in order:
        if np.linalg.matrix_rank(A[:, [*kept, j]], 1e-9 * largest(A)) > len(kept):
            kept.append(j)
    return kept


def low_rank(m, n, rank, seed=0, density=0.3, dtype=float):
    """A product of two sparse factors that have full rank."""
    rng = np.random.default_rng(seed)

    def factor(size):
        values = rng.standard_normal((size, rank)) * (rng.random((size, rank)) < density)
        values = values + 2 * np.eye(size, rank)[rng.permutation(size)]
        return values * np.exp(1j * rng.uniform(0, 7, values.shape)) if dtype is complex else values

    return sp.csc_array(factor(m) @ factor(n).T)


def exact_null_support(A, prime=2**31 - 1):
    """For whole numbers: the first independent columns, and where the others' coefficients are
    nonzero, from the reduced echelon form modulo a prime."""
    R, kept = dense(A).astype(np.int64) % prime, []
    for j in range(R.shape[1]):
        r = len(kept)
        if len(below := r + np.flatnonzero(R[r:, j])):
            R[[r, below[0]]] = R[[below[0], r]]
            row = R[r] * pow(int(R[r, j]), -1, prime) % prime
            R = (R - np.outer(R[:, j], row)) % prime
            R[r] = row
            kept.append(j)
    return kept, np.delete(R[: len(kept)], kept, axis=1) != 0
