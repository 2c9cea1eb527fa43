"""Matrices on which a basis can be good enough to count with, and too poor to solve with."""

import warnings

import generators
import numpy as np
import pytest
from oracle import EPS, dense, exact_null_support, first_independent, singular_values

import sparse_rrge as sr


def test_growing_pivots_cost_least_squares_no_digits():
    A = generators.resultant(
        [0.05, 0.52, -0.11, -0.09, 0.5, 0.51],
        {0: 0.35, 114: -0.57, 151: -0.31, 186: -1.42},
        {0: 0.05, 39: 0.33, 99: 0.38, 186: -0.39},
    )
    b = A @ np.ones(382)
    x = np.linalg.lstsq(dense(A), b, rcond=None)[0]
    assert np.linalg.norm(sr.lstsq(A, b, method="sparse").x - x) < 1e-11 * np.linalg.norm(x)


def test_exchanges_settle_at_a_wide_gap_although_loose_factors_grow():
    A = generators.resultant(
        [-0.8, 0.56, -0.58, -1.47, -0.6, 0.38, 0.3, -0.47, -1.49, -1.24, -0.49, -0.26, -0.63],
        {0: -1.06, 146: -1.63, 188: 0.43, 193: -0.01},
        {0: 0.08, 41: -0.75, 159: -2.14, 193: 0.11},
    )
    assert sr.matrix_rank(A, method="sparse") == 410 - 12


@pytest.mark.parametrize("orthonormal", [False, True])
@pytest.mark.parametrize("arguments", [(36, 150, 12), (14, 45, 20, 6), (55, 45, 20, 6)])
def test_null_vectors_are_accurate_where_the_other_block_is_large(arguments, orthonormal):
    A = generators.sylvester(*arguments)
    N = dense(sr.null_space(A, orthonormal=orthonormal, method="sparse"))
    tol = max(A.shape) * EPS * singular_values(A)[0]
    assert N.shape[1] == arguments[2]
    assert (np.linalg.norm(A @ N, axis=0) <= 4 * tol * np.linalg.norm(N, axis=0)).all()


@pytest.mark.parametrize("transpose", [False, True])
def test_whole_columns_do_not_vouch_for_a_singular_a11(transpose):
    A = dense(generators.splines(11))
    A = A.T if transpose else A
    f = sr.rrge(A, maxvol=False, method="sparse")
    assert np.linalg.matrix_rank(A[np.ix_(f.rows, f.cols)]) == f.rank == np.linalg.matrix_rank(A)


def test_the_first_columns_of_a_tall_matrix_are_the_greedy_choice():
    A = generators.splines(11)
    kept = sr.independent_columns(A, prefer="first", method="sparse")
    assert kept.tolist() == first_independent(A, range(A.shape[1]))


def test_the_first_rows_of_a_tall_matrix_are_independent_unless_a_warning_says_otherwise():
    A = dense(generators.splines(11))
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        kept = sr.independent_columns(A.T, prefer="first", method="sparse")
    assert len(kept) == np.linalg.matrix_rank(A)
    assert caught or np.linalg.matrix_rank(A[kept]) == len(kept)


@pytest.mark.parametrize("seed", [0, 8, 19])
def test_a_critical_measurement_is_in_no_null_vector(seed):
    H = generators.network(seed, side=11)
    kept, support = exact_null_support(H.T)
    critical = np.array(kept)[~support.any(axis=1)]
    Y = dense(sr.left_null_space(H, method="sparse"))
    assert Y.shape[1] == H.shape[0] - len(kept)
    assert np.flatnonzero(~Y.any(axis=1)).tolist() == critical.tolist()


@pytest.mark.parametrize("seed", range(3))
def test_the_gap_does_not_overstate_sigma_r_beside_columns_in_large_units(seed):
    A = generators.panel(seed)
    f = sr.rrge(A, rtol=1e-10, maxvol=False, method="sparse")
    assert f.gap[0] <= 2 * singular_values(A)[f.rank - 1]


@pytest.mark.parametrize("size", [8, 300])
def test_a_counted_rank_is_a_python_integer(size):
    A = generators.without_gap(0, size, size)
    sigma = singular_values(A)
    tol = 1.04 * sigma[size // 2]
    with pytest.warns(sr.AmbiguousRankWarning):
        rank = sr.matrix_rank(A, tol, method="sparse")
    assert type(rank) is int
    assert rank == size // 2
