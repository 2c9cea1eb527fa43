import numpy as np
import pytest
import scipy.sparse as sp
from oracle import first_independent, low_rank

import sparse_rrge as sr
from sparse_rrge import gallery
from sparse_rrge._core.select import preference


@pytest.mark.parametrize("dtype", [float, complex])
@pytest.mark.parametrize("seed", range(3))
def test_each_line_is_kept_unless_it_depends_on_earlier_ones(seed, dtype, method):
    A = low_rank(30, 45, 14, seed, density=0.08, dtype=dtype)
    order = np.random.default_rng(seed).permutation(45)
    first = first_independent(A, range(45))
    assert sr.independent_columns(A, prefer="first", method=method).tolist() == first
    expected = sorted(first_independent(A, order))
    assert sr.independent_columns(A, prefer=order, method=method).tolist() == expected
    assert sr.independent_rows(A.T, prefer=list(order), method=method).tolist() == expected


def test_a_short_list_is_filled_up_to_the_rank(method):
    A = np.array([[1, 0, 0], [0.01, 0, 0], [0.02, 0, 0], [0, 1, 0], [0, 0, 1]])
    assert sr.independent_rows(A, prefer=[1, 2], method=method).tolist() == [1, 3, 4]
    assert sr.independent_rows(A, prefer=[], method=method).tolist() == [0, 3, 4]


def test_a_regression_loses_the_last_level_of_each_later_factor():
    A = sp.hstack([np.ones((60_000, 1)), gallery.fixed_effects(60_000, [500, 40, 6])])
    kept = sr.independent_columns(A, prefer="first")
    assert np.setdiff1d(range(547), kept).tolist() == [500, 540, 546]


def test_the_first_edges_of_a_network_are_kruskals_tree():
    edges = sp.csr_array(gallery.grid_incidence(50, 2))
    edges = edges[np.random.default_rng(0).permutation(edges.shape[0])]
    ends = edges.indices.reshape(-1, 2).T.astype(np.intc)
    weights = sp.csr_matrix((np.arange(1, edges.shape[0] + 1), tuple(ends)), shape=(2500, 2500))
    expected = np.sort(sp.csgraph.minimum_spanning_tree(weights).data) - 1
    assert np.array_equal(sr.independent_rows(edges, prefer="first"), expected)


def test_an_order_that_forces_a_nearly_dependent_set_is_followed_with_a_warning(method):
    with pytest.warns(sr.AmbiguousRankWarning, match="nearly dependent columns"):
        kept = sr.independent_columns([[1, 1, 0], [0, 1e-10, 1]], prefer="first", method=method)
    assert kept.tolist() == [0, 1]


def test_a_matrix_that_is_ill_conditioned_in_any_order_gives_no_warning(method):
    A = [[1, 4, 0, 0], [0, 0, 1e-10, 4e-10]]
    assert sr.independent_columns(A, prefer="first", method=method).tolist() == [0, 2]


@pytest.mark.parametrize(
    ("prefer", "error", "cause"),
    [
        ([0, 3], ValueError, "row 3, out of range"),
        ([-1], ValueError, "row -1, out of range"),
        ([1, 2, 1], ValueError, "row 1 repeated"),
        ("last", ValueError, "first"),
        ([0.5], TypeError, "integer"),
        ([True, False, True], TypeError, "integer"),
        (1, TypeError, "list"),
    ],
)
def test_a_bad_preference_is_named(prefer, error, cause):
    with pytest.raises(error, match=cause):
        sr.independent_rows(np.eye(3), prefer=prefer)


def test_a_column_that_is_wanted_soon_does_not_leave_the_basis():
    A = sp.diags_array([1.0, -2, 1], offsets=[0, 1, 2], shape=(3000, 3002))
    f = sr.select(A, "columns", prefer="first")._result
    assert f.cols.tolist() == list(range(3000))
    assert f.stats.pivots < 50


@pytest.mark.parametrize("late", [0, 3])
def test_a_wide_matrix_that_fills_in_keeps_its_first_columns_wherever_they_end(late, monkeypatch):
    monkeypatch.setattr(preference, "circuit_work", lambda *_: np.inf)
    A = np.random.default_rng(0).standard_normal((60, 300)) * np.geomspace(1, 100, 300)
    A[:late, :250] = A[late : 2 * late, :250]
    kept = sr.independent_columns(A, prefer="first", method="sparse")
    assert kept.tolist() == [*range(60 - late), *range(250, 250 + late)]
