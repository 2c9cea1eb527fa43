"""Matrices large enough for each guess and each backend, with ranks known by construction."""

import numpy as np
import pytest
import scipy.sparse as sp
from oracle import largest

import sparse_rrge as sr
from sparse_rrge import gallery
from sparse_rrge._core import check
from sparse_rrge._core.basis.backends import cholmod
from sparse_rrge._core.eliminate import elimination


def weighted(A, seed=0):
    rng = np.random.default_rng(seed)
    left, right = (sp.diags_array(rng.uniform(0.3, 3, size)) for size in A.shape)
    return sp.csc_array(left @ A @ right)


def gram(dtype=float):
    """Positive semidefinite, of order 729 and rank 726, with no null vector in plain sight."""
    L = gallery.laplacian(3, 5)
    scale = np.random.default_rng(0).uniform(0.5, 2, 729)
    D = sp.diags_array(scale * np.exp(1j * scale) if dtype is complex else scale)
    A = D @ sp.block_diag([L] * 3) @ D.conj()
    return sp.csc_array((A + A.conj().T) / 2)


CASES = {
    "network": (lambda: gallery.grid_incidence(40, 2), 1599),
    "wide network": (lambda: weighted(gallery.grid_incidence(12, 3).T), 1727),
    "regression": (lambda: gallery.fixed_effects(9000, [300, 40, 5]), 343),
    "curl": (lambda: gallery.curl(7), 684),
    "complex curl": (lambda: weighted(gallery.curl(6)) * (1 + 2j), 430),
    "boundary": (lambda: gallery.chessboard(5, 5, 3), 424),
    "assignment": (lambda: gallery.quadratic_assignment(6), None),
    "graph": (lambda: gallery.random_graph(900, 1500), None),
    "chain": (lambda: gallery.markov_generator(30, 2), 899),
    "scaled chain": (lambda: weighted(gallery.markov_generator(9, 3)), 728),
    "negative Laplacian": (lambda: -gallery.laplacian(25, 2), 624),
    "blocks": (lambda: weighted(sp.block_diag([gallery.quadratic_assignment(3)] * 40)), None),
}


@pytest.mark.parametrize("name", CASES)
def test_rank_and_coefficients(name):
    make, rank = CASES[name]
    A = sp.csr_array(make())
    f = sr.rrge(A)
    assert f.rank == (rank or np.linalg.matrix_rank(A.toarray()))
    assert f.stats.backend == "splu"
    X, Y = f.row_coefficients(), f.column_coefficients()
    assert max(abs(X.data).max(initial=0), abs(Y.data).max(initial=0)) <= 2 + 1e-9
    assert largest(A[f.dependent_rows] - X @ A[f.rows]) < 1e-10
    assert largest(A[:, f.dependent_cols] - A[:, f.cols] @ Y) < 1e-10


@pytest.mark.parametrize("name", ["boundary", "assignment", "graph"])
def test_a_triangular_guess_is_completed_where_elimination_would_fill_in(name, monkeypatch):
    monkeypatch.setattr(elimination, "FILL_BUDGET", 0.0)
    A = CASES[name][0]()
    assert sr.matrix_rank(A) == np.linalg.matrix_rank(A.toarray())


def test_the_result_does_not_depend_on_the_workers():
    block = weighted(gallery.quadratic_assignment(4))
    A = sp.block_diag([block] * 500, format="csc")
    one, three = (sr.rrge(A, workers=workers) for workers in (1, 3))
    assert one.rank == 500 * np.linalg.matrix_rank(block.toarray())
    assert np.array_equal(one.rows, three.rows)
    assert np.array_equal(one.cols, three.cols)
    assert one.stats == three.stats


def test_a_laplacian_needs_one_factorization(backend):
    f = sr.rrge(gallery.laplacian(10, 3), backend=backend)
    assert (f.rank, f.stats.backend, f.stats.refactorizations) == (999, backend, 0)
    assert np.array_equal(f.rows, f.cols)


@pytest.mark.parametrize("dtype", [float, complex])
def test_hidden_null_vectors_of_a_semidefinite_matrix(backend, dtype):
    A = gram(dtype)
    f = sr.rrge(A, backend=backend, rho=1.05)
    assert (f.rank, f.stats.backend) == (726, backend)
    assert largest(f.column_coefficients()) <= 1.05 + 1e-9
    assert largest(A[f.dependent_rows] - f.row_coefficients() @ A[f.rows]) < 1e-10
    assert sr.rrge(A, backend=backend, rho=1.05, start=f).stats.pivots == 0


@pytest.mark.usefixtures("with_cholmod")
def test_auto_takes_cholmod_only_where_it_applies():
    L = gallery.laplacian(25, 2)
    indefinite = L - 0.5 * sp.eye_array(625)
    assert sr.rrge(L).stats.backend == "cholmod"
    f = sr.rrge(indefinite)
    assert (f.rank, f.stats.backend) == (625, "splu")
    with pytest.raises(ValueError, match="positive semidefinite"):
        sr.rrge(indefinite, backend="cholmod")
    with pytest.raises(ValueError, match="Hermitian"):
        sr.rrge(gallery.markov_generator(5, 2), backend="cholmod")
    with pytest.raises(ValueError, match="logical"):
        sr.rrge(L, backend="cholmod", start="logical")


@pytest.mark.parametrize("transpose", [False, True])
def test_markov_chains_leave_out_their_likeliest_states_at_once(transpose):
    def queue(arrival, service):
        return sp.diags_array([[service] * 24, [arrival] * 24], offsets=[-1, 1])

    rates = sp.block_diag(
        [sp.kronsum(queue(3.0, 1.0), queue(2.0, 1.0)), sp.kronsum(queue(3.0, 1.0), queue(1.0, 2.0))]
    )
    Q = rates - sp.diags_array(np.ravel(rates.sum(axis=1)))
    f = sr.rrge(Q.T if transpose else Q)
    assert f.dependent_rows.tolist() == f.dependent_cols.tolist() == [624, 625 + 24]
    assert f.stats.pivots == 0


def test_without_scikit_sparse_auto_means_splu(monkeypatch):
    monkeypatch.setattr(cholmod, "library", lambda: None)
    L = gallery.laplacian(25, 2)
    assert sr.rrge(L).stats.backend == "splu"
    with pytest.raises(ValueError, match="needs scikit-sparse"):
        sr.rrge(L, backend="cholmod")


@pytest.mark.usefixtures("with_cholmod")
def test_a_matrix_that_is_semidefinite_but_for_its_storage_error_is_accepted():
    B = np.random.default_rng(0).standard_normal((40, 15))
    assert sr.matrix_rank((B @ B.T).astype(np.float32), backend="cholmod") == 15


def test_a_chain_whose_pattern_is_not_symmetric_takes_a_principal_basis():
    shift, identity = sp.eye_array(30, k=1) + sp.eye_array(30, k=-29), sp.eye_array(30)
    Q = sp.kron(shift, identity) + 2 * sp.kron(identity, shift) - 3 * sp.eye_array(900)
    f = sr.rrge(Q)
    assert (f.rank, f.dependent_rows.tolist(), f.dependent_cols.tolist()) == (899, [0], [0])


def design(rows=20_000):
    """An intercept, two factors, a year and an income: two columns are dependent."""
    rng = np.random.default_rng(0)
    covariates = np.column_stack([rng.integers(1990, 2020, rows), rng.lognormal(10, 1, rows)])
    return sp.hstack([np.ones((rows, 1)), gallery.fixed_effects(rows, [150, 20]), covariates])


@pytest.mark.parametrize("factor", [1, 1j])
def test_all_rows_settle_a_tall_design_whose_square_submatrix_is_under_the_tolerance(
    factor, monkeypatch
):
    A = design() * factor
    assert np.linalg.matrix_rank(A.toarray(), 0.1) == 171
    monkeypatch.setattr(check, "count", lambda *_: None)
    monkeypatch.delattr(check, "_iterated")
    assert sr.matrix_rank(A, 0.1) == sr.matrix_rank(A.T, 0.1) == 171
    kept = sr.independent_columns(A, 0.1, prefer="first")
    assert np.setdiff1d(range(173), kept).tolist() == [150, 170]


def test_all_rows_do_not_vouch_for_a_column_that_is_nearly_dependent():
    A = sp.csc_array(design())
    nearly = A[:, [3]] + 0.01 * sp.eye_array(A.shape[0], 1)
    assert sr.matrix_rank(sp.hstack([A, nearly]), 0.1) == 171


def truss(k):
    """The rigidity matrix of a triangulated k x k grid, which only moves as a whole."""
    node = np.arange(k * k).reshape(k, k)
    points = np.column_stack(np.divmod(node.ravel(), k))
    points = points + 0.2 * np.random.default_rng(0).random(points.shape)
    ends = [(node[:-1], node[1:]), (node[:, :-1], node[:, 1:]), (node[:-1, :-1], node[1:, 1:])]
    a, b = (np.concatenate([pair[side].ravel() for pair in ends]) for side in (0, 1))
    along, cols = points[b] - points[a], np.c_[2 * a, 2 * a + 1, 2 * b, 2 * b + 1]
    return sp.csr_array((np.c_[-along, along].ravel(), (np.arange(cols.size) // 4, cols.ravel())))


def test_a_truss_gets_small_coefficients_on_both_sides():
    f = sr.rrge(truss(35))
    assert f.rank == 2 * 35 * 35 - 3
    assert max(largest(f.column_coefficients()), largest(f.row_coefficients())) <= 2 + 1e-9


def test_a_warm_start_is_kept():
    A = truss(25)
    f = sr.rrge(A)
    again = sr.rrge(A, start=f)
    assert (again.rows.tolist(), again.stats.refactorizations) == (f.rows.tolist(), 0)
