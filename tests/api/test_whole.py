import math
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp
from oracle import dense

import sparse_rrge as sr
from sparse_rrge import gallery


def echelon_null_vectors(A):
    """By Gauss-Jordan elimination in fractions, each made whole."""
    R, pivots = np.array([[Fraction(x) for x in row] for row in A.tolist()]), []
    for j in range(A.shape[1]):
        r = len(pivots)
        if len(below := np.flatnonzero(R[r:, j] != 0)):
            R[[r, r + below[0]]] = R[[r + below[0], r]]
            row = R[r] / R[r, j]
            R -= np.outer(R[:, j], row)
            R[r] = row
            pivots.append(j)
    for j in np.setdiff1d(range(A.shape[1]), pivots):
        x = np.full(A.shape[1], Fraction(0))
        x[j], x[pivots] = Fraction(1), -R[: len(pivots), j]
        yield (x * math.lcm(*(value.denominator for value in x))).tolist()


def assert_whole_basis(A, N, nullity):
    assert (N.format, N.dtype, N.shape[1]) == ("csc", np.int64, nullity)
    assert N.data.all()
    N = dense(N)
    assert not (dense(A).astype(np.int64).astype(object) @ N.astype(object)).any()
    assert (np.gcd.reduce(N, axis=0) == 1).all()
    assert (N[np.count_nonzero(N, axis=1) == 1] > 0).any(axis=0).all()  # a diagonal block


@pytest.mark.parametrize("scale", [None, "columns", "both"])
@pytest.mark.parametrize("rank", [1, 4, 8, 12, 16])
def test_the_echelon_basis_is_that_of_exact_elimination(rank, scale, method):
    """The determinants reach 1e16, far more than a float's digits can tell."""
    A = np.random.default_rng(rank).integers(-7, 8, (rank, rank + 6))
    A = np.vstack([A, 2 * A[0] - A[-1]])
    options = {"integer": True, "prefer": "first", "scale": scale, "method": method}
    expected = list(echelon_null_vectors(A))
    assert dense(sr.null_space(A, **options)).T.tolist() == expected
    assert dense(sr.left_null_space(A.T, **options)).T.tolist() == expected


def test_easy_and_hard_vectors_together(method):
    hard = np.random.default_rng(0).integers(0, 10, (14, 18))
    A = sp.block_diag([sp.csr_array([[2, 4, 0]]), hard, [[3, 5]], np.zeros((1, 1))], format="csr")
    assert_whole_basis(A, sr.null_space(A, integer=True, method=method), 8)


def test_a_reaction_network_conserves_its_atoms_in_small_numbers(method):
    rng = np.random.default_rng(0)

    S = np.zeros((120, 116), int)
    S[:4, :4], S[4:8, :4] = rng.integers(0, 3, (4, 4)), -np.eye(4)
    for new in range(8, 120):  # each species is made from two earlier ones
        S[rng.choice(new, 2, replace=False), new - 4], S[new, new - 4] = rng.integers(1, 3, 2), -1
    assert_whole_basis(S.T, sr.left_null_space(S, integer=True, method=method), 4)


def test_a_boundary_matrix_with_torsion():
    A = gallery.chessboard(5, 5, 3)
    nullity = A.shape[1] - np.linalg.matrix_rank(dense(A))
    N = sr.null_space(A, integer=True)
    assert (N.shape[1], (A @ N).count_nonzero()) == (nullity, 0)


def test_the_whole_range_of_int64_is_used_and_no_more(method):
    def doubling(n):
        return 2 * np.eye(n, n + 1) - np.eye(n, n + 1, 1)

    N = sr.null_space(doubling(62), integer=True, method=method)
    assert dense(N).ravel().tolist() == [2**k for k in range(63)]
    with pytest.raises(sr.NumericalError, match="range of int64"):
        sr.null_space(doubling(63), integer=True, method=method)
    with pytest.raises(sr.NumericalError, match="range of int64"):
        sr.null_space(np.random.default_rng(0).integers(0, 99, (20, 21)), integer=True)


def test_a_dependence_that_is_not_exact_is_no_answer():
    with pytest.raises(sr.NumericalError, match="not exactly"):
        sr.null_space([[10**9, 10**9 + 1], [10**9 + 1, 10**9 + 2]], integer=True)


def test_whole_numbers_are_exact_in_single_precision():
    A = np.float32([[4e6, 4e6], [4e6, 4e6 + 1]])
    assert sr.null_space(A, integer=True).shape == (2, 0)


def test_no_rows_and_no_rank():
    for A in (np.zeros((0, 2)), np.zeros((3, 2), bool)):
        assert_whole_basis(A, sr.null_space(A, integer=True), 2)


@pytest.mark.parametrize(
    ("A", "error", "cause"),
    [
        (pd.DataFrame({"a": [1], "b": [0.5]}), ValueError, r"\(column 'b'\) is 0.5"),
        ([[1, 2**53 + 1]], ValueError, r"below 2\*\*53, but A\[0, 1\]"),
        ([[1j]], TypeError, "complex"),
    ],
)
def test_other_numbers_are_refused(A, error, cause):
    with pytest.raises(error, match=cause):
        sr.left_null_space(A, integer=True)
