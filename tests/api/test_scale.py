import pickle
import warnings

import numpy as np
import pytest
import scipy.sparse as sp
from oracle import dense, low_rank

import sparse_rrge as sr
from sparse_rrge import gallery

SCALES = ["columns", "rows", "both"]


def in_units(A, scale, digits=12, seed=0):
    rng = np.random.default_rng(seed)
    rows, columns = (10 ** rng.uniform(-digits, digits, size) for size in A.shape)
    A = dense(A) * (1 if scale == "rows" else columns)
    return A if scale == "columns" else rows[:, None] * A


def assert_cancels(A, X):
    X = dense(X)
    assert (abs(A @ X) <= 1e-10 * (abs(A) @ abs(X))).all()


def design(unit=2e13, n=3000):
    """A constant, two dummies that add up to it, a rate, and money."""
    rng = np.random.default_rng(0)
    dummy = rng.integers(0, 2, n)
    return np.c_[np.ones(n), dummy, 1 - dummy, rng.random(n), (unit * rng.random(n)).round()]


@pytest.mark.parametrize("dtype", [float, complex])
@pytest.mark.parametrize("container", [np.array, sp.csr_array, sp.csc_matrix])
@pytest.mark.parametrize("scale", SCALES)
def test_units_change_no_rank_and_answers_come_back_in_them(scale, container, dtype, method):
    A = in_units(low_rank(30, 40, 17, dtype=dtype), scale)
    B, options = container(A), {"scale": scale, "method": method}
    assert sr.matrix_rank(B, **options) == 17
    assert len(sr.independent_rows(B, **options)) == 17
    assert len(sr.independent_columns(B, prefer="first", **options)) == 17
    N, Y = sr.null_space(B, **options), sr.left_null_space(B, **options)
    assert (N.shape, Y.shape) == ((40, 23), (30, 13))
    assert ((dense(N) == 1) & (np.count_nonzero(dense(N), axis=1) == 1)[:, None]).any(axis=0).all()
    assert_cancels(A, N)
    assert_cancels(A.T, Y.conj())
    f = pickle.loads(pickle.dumps(sr.rrge(B, **options)))
    X = np.r_[dense(f.row_coefficients()).T, -np.eye(13)]
    assert_cancels(A[[*f.rows, *f.dependent_rows]].T, X)
    indices, coefficients = f.explain_column(j := f.dependent_cols[-1])
    assert_cancels(A[:, [*indices, j]], np.r_[coefficients, -1])
    assert np.array_equal(dense(B), A)


@pytest.mark.parametrize("scale", SCALES)
def test_units_may_span_the_whole_range_of_a_float(scale, method):
    A = np.diag([1e-320, 1e-200, 1, 1e308])
    assert sr.matrix_rank(A, scale=scale, method=method) == 4
    assert sr.matrix_rank(sp.csr_array(A * (1 + 1j)), scale=scale, method=method) == 4


@pytest.mark.parametrize("shape", [(0, 0), (0, 3), (3, 0), (2, 3)])
@pytest.mark.parametrize("scale", SCALES)
def test_empty_and_zero_matrices(scale, shape, method):
    for A in (np.zeros(shape), sp.csr_array(shape)):
        assert sr.matrix_rank(A, scale=scale, method=method) == 0
        assert np.array_equal(dense(sr.null_space(A, scale=scale, method=method)), np.eye(shape[1]))


def test_a_coefficient_that_no_float_holds_is_an_error():
    for order in ([0], [1]):
        s = sr.select([[1e-200, 1e200]], "columns", prefer=order, scale="columns")
        with pytest.raises(sr.NumericalError, match="range of a float"):
            s.explain(s.dropped[0])


def test_whole_coefficients_are_whole_in_the_callers_units():
    x, y = np.random.default_rng(0).random((2, 500))
    s = sr.select(np.c_[x, 70 * y, 3 * x + 70 * y], "columns", prefer="first", scale="columns")
    assert s.explain(2)[1].tolist() == [3, 1]


def test_the_tolerance_belongs_to_columns_of_unit_length():
    A = np.array([[1, 1], [0, 1e-4]]) * [2.0**40, 2.0**-40]  # σ₂ = 7.1e-5 once scaled
    assert [sr.matrix_rank(A, tol, scale="columns") for tol in (2e-5, 2e-4)] == [2, 1]
    assert sr.rrge(A, scale="columns").gap[0] == pytest.approx(7.07e-5, rel=0.05)


def test_each_equilibration_stands_in_where_the_other_fails():
    chain = np.eye(8) + np.eye(8, k=1)
    gentle = np.vstack([chain, chain[:1]]) * 1e5 ** np.arange(8)
    negligible = np.eye(12) + 1e-100 * np.triu(np.ones((12, 12)), 1)
    for A, rank in ((gentle, 8), (negligible, 12)):
        assert sr.matrix_rank(A, scale="both") == rank
        assert sr.select(A, "rows", scale="both").rank == rank
        assert sr.rrge(A, rank=rank, scale="both").rank == rank
        assert sr.null_space(A, scale="both").shape[1] == 0


def test_a_poor_scaling_is_found_out_among_more_relations_than_are_judged():
    chain = (np.eye(8) + np.eye(8, k=1)) * 1e5 ** np.arange(8)
    A = sp.block_diag([sp.kron(sp.eye_array(2000), np.ones((2, 2))), chain])
    assert sr.matrix_rank(A, scale="both") == 2008


@pytest.mark.parametrize("digits", [1, 8, 12])
@pytest.mark.parametrize("B", [gallery.grid_incidence(9, 2).T, low_rank(30, 40, 17, dtype=complex)])
def test_an_orthonormal_basis_keeps_the_digits_of_small_units(B, digits, method):
    A, options = in_units(B, "columns", digits), {"orthonormal": True, "method": method}
    lengths, nullity = np.linalg.norm(A, axis=0), B.shape[1] - np.linalg.matrix_rank(dense(B))
    for Q in (
        sr.null_space(A, scale="columns", **options),
        sr.left_null_space(A.conj().T, scale="rows", **options),
    ):
        assert np.allclose(Q.conj().T @ Q, np.eye(nullity), rtol=0, atol=1e-13)
        terms = np.linalg.norm(lengths[:, None] * Q, axis=0)
        assert (np.linalg.norm(A @ Q, axis=0) <= 1e-12 * terms).all()


@pytest.mark.parametrize("solution", ["minimum-norm", "basic"])
def test_least_squares_finds_the_effects_of_small_columns(solution, method):
    X = design()
    b = X @ [[1, 2], [2, 0], [0, 0], [3, 1j], [4e-13, 1e-13]]
    fit = sr.lstsq(X, b, scale="columns", solution=solution, method=method)
    assert fit.rank == 4
    assert np.allclose(fit.x[3:], [[3, 1j], [4e-13, 1e-13]], rtol=1e-10, atol=0)
    assert np.allclose(X @ fit.x, b)


def test_bad_scales_are_named():
    with pytest.raises(ValueError, match="scale must be one of"):
        sr.matrix_rank([[1]], scale=True)
    with pytest.raises(ValueError, match="would change the residual"):
        sr.lstsq([[1]], [1], scale="rows")


@pytest.mark.parametrize("unit", [2e13, 2e18])
@pytest.mark.parametrize(
    "call",
    [
        sr.independent_columns,
        sr.select,
        sr.null_space,
        lambda A, **options: sr.lstsq(A, A[:, 0], **options),
        lambda A, **options: sr.rrge(A, **options).column_coefficients(),
    ],
)
def test_a_column_lost_to_its_units_is_named(call, unit, method):
    with pytest.warns(sr.ScaleWarning, match='column 0 .*scale="columns"') as told:
        call(design(unit), method=method)
    assert [warning.filename for warning in told] == [__file__]
    call(design(unit), method=method, scale="columns")
    call(design(unit), method=method, rtol=1e-9)


def test_a_small_line_of_the_other_side_is_named_only_if_it_breaks_a_relation(method):
    A = np.ones((200, 2))
    A[-1] = 2e-14
    assert len(sr.independent_columns(A, method=method)) == 1
    A[-1, 0] *= -1
    with pytest.warns(sr.ScaleWarning, match='row 199 .*scale="rows"'):
        sr.independent_columns(A, method=method)


def test_residue_zeros_and_the_rank_alone_give_no_warning(method):
    with warnings.catch_warnings(record=True) as told:
        warnings.simplefilter("always")
        sr.null_space(np.c_[np.eye(9), np.full(9, 1e-19), np.zeros(9)], method=method)
        assert sr.matrix_rank(design(), method=method) == sr.rrge(design()).rank == 1
    assert not told
    assert issubclass(sr.ScaleWarning, sr.AmbiguousRankWarning)
