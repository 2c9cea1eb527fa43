import numpy as np
import pytest
import scipy.sparse as sp
from oracle import dense, largest, low_rank

import sparse_rrge as sr
from sparse_rrge import _memory, gallery


@pytest.mark.parametrize("dtype", [float, complex])
def test_sparse_null_spaces_have_an_identity_block_and_small_entries(dtype, method):
    A = low_rank(40, 55, 25, dtype=dtype)
    for N, B in (
        (sr.null_space(A, method=method), A),
        (sr.left_null_space(A, method=method), A.conj().T),
    ):
        assert isinstance(N, sp.csc_array)
        assert N.shape == (B.shape[1], B.shape[1] - 25)
        assert largest(B @ N) < 1e-12
        assert largest(N) <= 2 + 1e-9
        rows = {tuple(row) for row in N.toarray()}
        assert all(tuple(unit) in rows for unit in np.eye(N.shape[1]))


@pytest.mark.parametrize("dtype", [float, complex])
def test_orthonormal_null_spaces(dtype, method):
    A = low_rank(40, 55, 25, dtype=dtype)
    for find, B in ((sr.null_space, A), (sr.left_null_space, A.conj().T)):
        Q = find(A, orthonormal=True, method=method)
        assert np.allclose(Q.conj().T @ Q, np.eye(B.shape[1] - 25), atol=1e-13)
        assert largest(B @ Q) < 1e-12


def test_cycles_come_out_as_exact_signs_whatever_the_row_weights(method):
    A = gallery.grid_incidence(7, 2).T
    mixed = sp.diags_array(np.random.default_rng(0).uniform(0.1, 9, 49)) @ A
    mixed = mixed + 0.3 * sp.eye_array(49, k=1) @ mixed
    N = sr.null_space(mixed, method=method)
    assert set(N.data) == {-1, 1}
    assert largest(A @ N) == 0


def test_a_tiny_coefficient_that_matters_is_no_noise(method):
    A = sp.eye_array(30, 31) * 0.1 - sp.eye_array(30, 31, k=1)
    vector = sr.null_space(A, method=method).toarray().ravel()
    assert vector == pytest.approx(0.1 ** np.arange(31), rel=1e-13, abs=0)


@pytest.mark.parametrize("dtype", [float, complex])
def test_explanations_rebuild_each_dependent_line(dtype, method):
    A = low_rank(20, 24, 9, dtype=dtype).toarray()
    f = sr.rrge(A, method=method)
    for i in f.dependent_rows:
        indices, coefficients = f.explain_row(i)
        assert set(indices) <= set(f.rows)
        assert np.allclose(coefficients @ A[indices], A[i])
    for j in f.dependent_cols:
        indices, coefficients = f.explain_column(j)
        assert np.allclose(A[:, indices] @ coefficients, A[:, j])


def test_a_zero_row_is_the_empty_combination(method):
    indices, coefficients = sr.rrge([[1, 2], [0, 0]], method=method).explain_row(1)
    assert len(indices) == len(coefficients) == 0


@pytest.mark.parametrize(
    ("index", "cause"), [(0, "row 0 is independent"), (2, "out of range"), (-1, "at least 0")]
)
def test_only_a_dependent_row_has_an_explanation(index, cause):
    with pytest.raises(ValueError, match=cause):
        sr.rrge([[1, 2], [0, 0]]).explain_row(index)


@pytest.mark.parametrize("orthonormal", [False, True])
def test_a_null_space_that_would_not_fit_is_refused_with_its_size(orthonormal, monkeypatch):
    monkeypatch.setattr(_memory, "memory_limit", lambda: 10**8)
    with pytest.raises(MemoryError, match=r"would take about [\d.]+ GB"):
        sr.left_null_space(gallery.grid_incidence(200, 2), orthonormal=orthonormal)


@pytest.mark.parametrize("shape", [(50, 30), (30, 50), (20, 20)])
@pytest.mark.parametrize("of_a", [float, complex])
@pytest.mark.parametrize("of_b", [float, complex])
def test_least_squares_agrees_with_numpy(shape, of_a, of_b, method):
    A, b = low_rank(*shape, 20, dtype=of_a), low_rank(shape[0], 3, 3, dtype=of_b).toarray()
    expected = np.linalg.lstsq(dense(A), b, rcond=None)[0]
    fit = sr.lstsq(A, b, method=method)
    assert fit.rank == 20
    assert np.allclose(fit.x, expected)
    assert np.allclose(fit.residual_norm, np.linalg.norm(A @ expected - b, axis=0))
    basic = sr.lstsq(A, b[:, 0], solution="basic", method=method).x
    assert np.count_nonzero(basic) <= 20
    assert np.allclose(A @ basic, A @ expected[:, 0])


@pytest.mark.parametrize("rank", [8, 50])
@pytest.mark.parametrize("dtype", [float, complex])
def test_a_consistent_system_loses_digits_by_the_condition_and_not_its_square(rank, dtype, method):
    A = gallery.planted(70, 60, np.logspace(0, -9, rank), sweeps=6, dtype=dtype)
    x = np.linalg.svd(dense(A))[2][:rank].conj().sum(axis=0)
    assert np.linalg.norm(sr.lstsq(A, A @ x, method=method).x - x) < 1e-5


def test_each_right_hand_side_keeps_its_own_scale():
    fit = sr.lstsq([[1e100], [1e100]], [[1e300, 1e-100], [3e300, 3e-100]])
    assert fit.x[0] == pytest.approx([2e200, 2e-200], rel=1e-14, abs=0)
    assert fit.residual_norm == pytest.approx(2**0.5 * np.array([1e300, 1e-100]), rel=1e-14, abs=0)
    with pytest.raises(sr.NumericalError, match="too large"):
        sr.lstsq([[1e-300]], [1e300])


@pytest.mark.parametrize(
    ("b", "cause"),
    [([1, 2, 3], "A has 2 rows"), ([1, np.nan], r"b\[1\] is NaN"), (np.ones((2, 1, 1)), "shape")],
)
def test_a_bad_right_hand_side_is_named(b, cause):
    with pytest.raises(ValueError, match=cause):
        sr.lstsq(np.eye(2), b)
