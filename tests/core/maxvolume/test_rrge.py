import pickle

import numpy as np
import pytest
import scipy.sparse as sp
from oracle import blocks, largest, low_rank, singular_values

import sparse_rrge as sr
from sparse_rrge import gallery, reference


def graded(dtype=float, seed=0):
    return gallery.planted(30, 36, 0.6 ** np.arange(28), sweeps=4, dtype=dtype, rng=seed)


@pytest.mark.parametrize("start", ["crash", "logical"])
@pytest.mark.parametrize("dtype", [float, complex])
@pytest.mark.parametrize("rho", [1, 1.1, 2])
def test_algorithm_1_bounds_all_four_blocks(rho, dtype, start, method):
    A, beta = graded(dtype), 1e-3
    f = sr.rrge(A, beta=beta, rho=rho, start=start, method=method)
    inverse, Y, X, S = map(largest, blocks(A, f))
    c = f.certificate
    for size, bound in (
        (beta * inverse, c.inverse),
        (Y, c.columns),
        (X, c.rows),
        (S / beta, c.schur),
    ):
        assert size * (1 - 1e-9) <= bound.value <= rho * (1 + 1e-9)
    assert 0 <= c.chance < 1e-12
    assert (f.tol, f.beta, f.rho, f.ambiguous) == (None, beta, rho, False)


@pytest.mark.parametrize("seed", range(4))
def test_the_rank_is_that_of_the_plain_algorithm_where_there_is_a_gap(seed, method):
    A = low_rank(25, 31, 12, seed)
    expected = reference.find_submatrix(A, 1e-9).rank
    assert sr.rrge(A, beta=1e-9, start="logical", method=method).rank == expected == 12


def test_the_dense_path_takes_one_pivot_for_each_rank_of_a_plain_matrix():
    f = sr.rrge(gallery.grid_incidence(6, 2), beta=1e-12, start="logical", method="dense")
    assert (f.rank, f.stats.pivots, f.stats.backend) == (35, 35, "dense")


def test_a_wide_dense_block_is_exchanged_panel_by_panel():
    A = np.random.default_rng(0).standard_normal((40, 700))
    f = sr.rrge(A, rho=1.01)
    assert f.stats.pivots > 0
    assert largest(blocks(A, f)[1]) <= 1.01 + 1e-9


@pytest.mark.parametrize("dtype", [float, complex])
def test_tableau_on_demand_solves_the_augmented_system(dtype, method):
    A = 7 * graded(dtype).toarray()
    f = sr.rrge(A, beta=0.01, method=method)
    t, augmented = f.tableau, np.hstack([A, 0.01 * np.eye(30)])
    expected = np.linalg.solve(augmented[:, t.basic], augmented[:, t.nonbasic])
    assert np.allclose([t.row(p) for p in range(30)], expected)
    assert np.allclose([t.column(q) for q in range(36)], expected.T)
    with pytest.raises(ValueError, match="row 30 is out of range"):
        t.row(30)


def test_without_maxvol_the_certificate_tells_how_large_the_coefficients_are():
    A = sp.hstack(
        [gallery.peters(12), sp.eye_array(12).tocsc()[:, [11]] + gallery.peters(12)[:, [3]]]
    )
    f = sr.rrge(A, maxvol=False, method="sparse")
    assert f.certificate.columns.value >= largest(blocks(A, f)[1]) * (1 - 1e-9)


@pytest.mark.parametrize("dtype", [float, complex])
@pytest.mark.parametrize("rank", [0, 1, 4, 9, 20])
def test_a_given_rank_has_local_maximum_volume(rank, dtype, method):
    A = graded(dtype, seed=rank)
    f = sr.rrge(A, rank=rank, rho=1.001, method=method)
    inverse, Y, X, S = blocks(A, f)
    pairs = np.einsum("ab,ji->abji", S, inverse) + np.einsum("jb,ai->abji", Y, X)
    assert f.rank == rank
    assert largest(pairs) <= 2 * 1.001**2 + 1e-9
    assert max(largest(X), largest(Y)) <= 1.001 + 1e-9
    assert largest(S) <= 2.01 * (rank + 1) * singular_values(A)[rank]


def test_a_pair_of_exchanges_leaves_a_basis_that_no_single_one_improves(method):
    start = sr.rrge(np.diag([1.0, 0.0]))
    assert sr.rrge(np.diag([1.0, 100.0]), rank=1, start=start, method=method).rows.tolist() == [1]


def test_a_skeleton_of_a_large_matrix_takes_its_largest_part():
    sigma = np.concatenate([np.full(5, 1e3), np.ones(20_000)])
    A = gallery.planted(30_000, 30_000, sigma, sweeps=1)
    f = sr.rrge(A, rank=5)
    assert singular_values(A[f.rows][:, f.cols])[-1] > 100


@pytest.mark.parametrize("rank", [4, 30, 99])
def test_a_rank_above_the_true_one_is_refused_with_the_true_one(rank, method):
    with pytest.raises(ValueError, match="numerical rank of A, which is 3"):
        sr.rrge(low_rank(40, 40, 3), rank=rank, method=method)


def test_a_warm_start_from_the_answer_needs_no_pivot(method):
    A = low_rank(60, 70, 30)
    first = sr.rrge(A, method=method)
    again = sr.rrge(A, start=first, method=method)
    assert (again.stats.pivots, again.rows.tolist()) == (0, first.rows.tolist())


@pytest.mark.parametrize("rank", [0, 5, 45])
def test_a_warm_start_from_another_matrix_is_mended(rank, method):
    start = sr.rrge(low_rank(60, 70, 30, seed=1))
    assert sr.rrge(low_rank(60, 70, rank, density=0.02), start=start, method=method).rank == rank


def test_a_result_pickles_whole_and_prints_briefly(method):
    f = sr.rrge(gallery.transport(3, 4), method=method)
    f.explain_row(f.dependent_rows[0])
    g = pickle.loads(pickle.dumps(f))
    assert (g.rank, g.tol, g.stats, g.certificate.rows) == (6, f.tol, f.stats, f.certificate.rows)
    assert g.gap[0] == pytest.approx(f.gap[0], rel=0.02)
    assert np.allclose(g.tableau.row(2), f.tableau.row(2))
    assert largest(g.row_coefficients() - f.row_coefficients()) == 0
    assert repr(g) == "<RRGEResult: 7 x 12, rank 6; dependent: 1 of the rows, 6 of the columns>"


def test_a_result_with_a_cholesky_factor_pickles(backend):
    f = pickle.loads(pickle.dumps(sr.rrge(gallery.laplacian(6, 2), backend=backend)))
    assert np.array_equal(f.column_coefficients().toarray(), -np.ones((35, 1)))


def test_a_result_outlives_changes_to_the_matrix(method):
    A = sp.csc_array(np.array([[1.0, 1], [0.5, 0.5]]))
    f = sr.rrge(A, method=method)
    A.data[:], A.indices[:] = np.nan, 0
    assert f.column_coefficients().toarray().tolist() == [[1]]


def test_nothing_is_printed_unless_progress_is_asked_for(capsys):
    sr.rrge(gallery.curl(4), method="sparse")
    assert capsys.readouterr() == ("", "")
    sr.rrge(gallery.curl(4), method="sparse", progress=True)
    printed = capsys.readouterr()
    assert not printed.out
    assert "exchanging" in printed.err
