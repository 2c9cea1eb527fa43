"""The plain methods, checked against definitions, determinants and the SVD."""

from itertools import combinations

import numpy as np
import pytest

from sparse_rrge import gallery, reference

METHODS = [reference.find_submatrix, reference.complete_pivoting, reference.pan]
CHECKS = [reference.has_local_maximum_volume, reference.has_normal_maximum_volume]


def gaussian(shape, dtype, seed=0):
    real, imaginary = np.random.default_rng(seed).standard_normal((2, *shape))
    return real + 1j * imaginary if dtype is complex else real


def neighbours(chosen, size):
    """The chosen indices, and every set that differs from them in one."""
    sets = combinations(range(size), len(chosen))
    return [list(other) for other in sets if len(set(other) - set(chosen)) <= 1]


def svd_volume(A):
    return np.linalg.svd(A, compute_uv=False).prod()


def best_local_gain(A, rows, cols):
    return max(
        svd_volume(A[np.ix_(other_rows, other_cols)])
        for other_rows in neighbours(rows, A.shape[0])
        for other_cols in neighbours(cols, A.shape[1])
    ) / svd_volume(A[np.ix_(rows, cols)])


def best_normal_gain(A, rows, cols):
    columns = max(svd_volume(A[:, other]) for other in neighbours(cols, A.shape[1]))
    within = best_local_gain(A[:, cols], rows, range(len(cols)))
    return max(columns / svd_volume(A[:, cols]), within)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("dtype", [float, complex])
@pytest.mark.parametrize("shape", [(12, 20), (20, 12), (7, 7)])
@pytest.mark.parametrize("scale", [1e-200, 1, 1e200])
def test_method_finds_a_planted_rank_and_a_submatrix_that_has_it(method, dtype, shape, scale):
    A = scale * gallery.planted(*shape, np.logspace(0, -4, 7), dtype=dtype).toarray()
    before = A.copy()
    found = method(A, scale * 1e-10)
    assert found.rank == np.linalg.matrix_rank(A[np.ix_(found.rows, found.cols)]) == 7
    assert np.all(np.diff(found.rows) > 0)
    assert np.all(np.diff(found.cols) > 0)
    assert found.pivots >= 7
    assert np.array_equal(A, before)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("shape", [(0, 3), (3, 0), (0, 0), (7, 1)])
def test_empty_and_zero_matrices_have_rank_zero(method, shape):
    found = method(np.zeros(shape), 1e-10)
    assert (found.rank, found.pivots, found.cols.size) == (0, 0, 0)


@pytest.mark.parametrize("method", METHODS)
def test_lists_booleans_and_sparse_arrays_are_accepted(method):
    A = gallery.transport(3, 4)
    forms = [A, A.tocoo(), A.toarray().tolist(), A.toarray().astype(bool)]
    assert [method(form, 1e-10).rank for form in forms] == [6, 6, 6, 6]


@pytest.mark.parametrize("rho", [1.0, 1.1, 2.0])
@pytest.mark.parametrize("dtype", [float, complex])
def test_algorithm_1_ends_with_the_whole_tableau_at_most_rho(rho, dtype):
    A = gallery.planted(15, 22, np.logspace(0, -6, 15), sweeps=4, dtype=dtype).toarray()
    found = reference.find_submatrix(A, 1e-3, rho)
    augmented = np.hstack([A, 1e-3 * np.eye(15)])
    basic = np.r_[found.cols, 22 + np.setdiff1d(np.arange(15), found.rows)]
    assert 0 < found.rank < 15
    assert np.abs(np.linalg.solve(augmented[:, basic], augmented)).max() <= rho + 1e-9


def test_algorithm_1_with_rho_one_ends_although_every_pivot_ties():
    assert reference.find_submatrix(gallery.chessboard(3, 4, 1) / 3, 1e-10, rho=1).rank == 11


@pytest.mark.parametrize("dtype", [float, complex])
@pytest.mark.parametrize("rank", [1, 3, 6])
@pytest.mark.parametrize("rho", [1.0, 1.2])
def test_pans_method_ends_with_normal_maximum_volume(dtype, rank, rho):
    A = gaussian((6, 8), dtype, seed=rank)
    found = reference.pan(A, rank=rank, rho=rho)
    assert found.rank == rank
    assert best_normal_gain(A, found.rows, found.cols) <= rho + 1e-9


@pytest.mark.parametrize("A", [gallery.peters(60), gallery.kahan(100)], ids=["peters", "kahan"])
def test_pans_method_reveals_the_rank_that_greedy_pivoting_can_miss(A):
    assert reference.pan(A, 1e-13).rank == A.shape[0] - 1


@pytest.mark.parametrize("dtype", [float, complex])
def test_volume_is_the_determinant_or_the_root_sum_of_squares_of_the_minors(dtype):
    A = gaussian((5, 3), dtype)
    minors = [abs(np.linalg.det(A[list(rows)])) for rows in combinations(range(5), 3)]
    assert reference.volume(A[:3]) == pytest.approx(minors[0])
    assert reference.volume(A) == pytest.approx(np.linalg.norm(minors))
    assert reference.volume(A.T) == pytest.approx(np.linalg.norm(minors))


@pytest.mark.parametrize(
    ("check", "best_gain"), list(zip(CHECKS, [best_local_gain, best_normal_gain], strict=True))
)
@pytest.mark.parametrize("dtype", [float, complex])
@pytest.mark.parametrize("shape", [(5, 6), (3, 6), (6, 3)])
def test_check_turns_at_the_best_gain_that_trying_every_exchange_finds(
    check, best_gain, dtype, shape
):
    for seed in range(8):
        A, rng = gaussian(shape, dtype, seed), np.random.default_rng(seed)
        rows, cols = (rng.choice(size, 3, replace=False) for size in shape)
        gain = best_gain(A, rows, cols)
        assert check(A, rows, cols, gain * 1.001)
        assert gain < 1.001 or not check(A, rows, cols, gain / 1.001)


@pytest.mark.parametrize("check", CHECKS)
def test_singular_submatrix_has_no_maximum_volume_and_the_empty_one_has(check):
    assert not check(np.ones((3, 3)), [0, 1], [0, 1], rho=1e9)
    assert check(np.ones((3, 3)), [], [])


@pytest.mark.parametrize(
    ("call", "error", "cause"),
    [
        (lambda: reference.volume([[1, np.nan]]), ValueError, r"A\[0, 1\] is nan"),
        (lambda: reference.volume(np.ones((2, 2, 2))), ValueError, "2 dimensions, not 3"),
        (lambda: reference.volume([["a"]]), TypeError, "must hold numbers"),
        (lambda: reference.find_submatrix([[1]], 0), ValueError, "beta must be positive"),
        (lambda: reference.find_submatrix([[1]], None), TypeError, "beta must be a real"),
        (lambda: reference.find_submatrix([[1]], 1, 0.5), ValueError, "rho must be .* at least 1"),
        (lambda: reference.complete_pivoting([[1]], np.nan), ValueError, "tol must be finite"),
        (lambda: reference.pan([[1]]), ValueError, "exactly one of tol and rank"),
        (lambda: reference.pan([[1]], 1, rank=1), ValueError, "exactly one of tol and rank"),
        (lambda: reference.pan([[1]], rank=0.5), TypeError, "rank must be an integer"),
        (lambda: reference.pan(gallery.transport(3, 3), rank=6), ValueError, "which is 5"),
        (lambda: CHECKS[0](np.eye(2), [0, 0], [0, 1]), ValueError, "rows must be distinct"),
        (lambda: CHECKS[0](np.eye(2), [0], [2]), ValueError, "cols must be .* from 0 to 1"),
        (lambda: CHECKS[1](np.eye(2), [0.5], [1]), TypeError, "rows must be a list of integers"),
        (lambda: CHECKS[1](np.eye(2), [0], [0, 1]), ValueError, "no square submatrix"),
    ],
)
def test_bad_argument_is_named(call, error, cause):
    with pytest.raises(error, match=cause):
        call()


def test_every_function_has_an_example():
    functions = [getattr(reference, name) for name in reference.__all__ if name.islower()]
    assert all(">>>" in function.__doc__ for function in functions)
