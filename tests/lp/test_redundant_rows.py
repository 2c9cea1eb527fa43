import pickle

import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp
from numpy.testing import assert_allclose, assert_array_equal

from sparse_rrge import gallery, lp

TRANSPORT = np.vstack([np.kron(np.eye(3), np.ones(3)), np.kron(np.ones(3), np.eye(3))])
TOTALS = np.array([7000.0, 12400, 7100, 13700, 5800, 7000])


def planted(seed, rank=25, extra=8, n=60):
    """Sparse equations with a known rank and solution."""
    rng = np.random.default_rng(seed)
    base = rng.uniform(-1, 1, (rank, n)) * (rng.random((rank, n)) < 0.1) + 4 * np.eye(rank, n)
    mix = rng.uniform(0.5, 2, (extra, rank)) * (rng.random((extra, rank)) < 0.15)
    A = rng.permutation(np.vstack([base, mix @ base]))
    return A, A @ rng.uniform(1, 2, n)


def assert_proves_infeasibility(y, A, b):
    assert np.all(abs(y @ A) <= 1e-12 * (abs(y) @ abs(A)))
    assert y @ b > 1e-11 * (abs(y) @ abs(b))


def test_balanced_transport_problem_loses_one_row():
    r = lp.remove_redundant_rows(TRANSPORT, TOTALS)
    assert (r.consistent, r.certificate, r.rank, len(r.dropped)) == (True, None, 5, 1)
    assert_array_equal(np.sort([*r.kept, *r.dropped]), range(6))
    assert_array_equal(r.A, TRANSPORT[r.kept])
    assert_array_equal(r.b, TOTALS[r.kept])


def test_explanation_of_the_last_demand_is_exact():
    indices, coefficients = lp.remove_redundant_rows(TRANSPORT, prefer="first").explain(5)
    assert_array_equal(indices, range(5))
    assert_array_equal(coefficients, [1, 1, 1, -1, -1])


def test_row_left_out_of_the_preference_is_the_one_dropped():
    assert_array_equal(lp.remove_redundant_rows(TRANSPORT, prefer=[5, 4, 3, 2, 0]).dropped, [1])


def test_tiny_identity_keeps_every_row():
    assert len(lp.remove_redundant_rows(1e-9 * sp.eye_array(5), np.ones(5)).kept) == 5


@pytest.mark.parametrize("rhs", [3, -3, 1e-300])
def test_zero_row_with_a_right_hand_side_is_a_contradiction(rhs):
    r = lp.remove_redundant_rows([[1, 1], [0, 0], [0, 0]], [1e300, rhs, 0])
    assert not r.consistent
    assert (list(r.kept), list(r.dropped), list(r.contradictions)) == ([0, 1], [2], [1])
    assert_array_equal(r.certificate, [0, np.sign(rhs), 0])
    assert [len(part) for part in r.explain(2)] == [0, 0]


@pytest.mark.parametrize("shape", [(0, 3), (3, 0), (0, 0), (2, 2)])
def test_equations_without_entries_are_all_dropped(shape):
    r = lp.remove_redundant_rows(np.zeros(shape), np.zeros(shape[0]))
    assert (r.consistent, r.A.shape, len(r.dropped)) == (True, (0, shape[1]), shape[0])
    assert_array_equal(r.expand_duals([]), np.zeros(shape[0]))


@pytest.mark.parametrize("method", ["sparse", "dense"])
@pytest.mark.parametrize(("row_digits", "column_digits"), [(0, 0), (12, 0), (0, 12), (100, 100)])
@pytest.mark.parametrize("seed", range(4))
def test_units_change_neither_rank_nor_consistency(seed, row_digits, column_digits, method):
    A, b = planted(seed)
    rng = np.random.default_rng(seed)
    rows = 10 ** rng.uniform(-row_digits, row_digits, len(A))
    A, b = rows[:, None] * A * 10 ** rng.uniform(-column_digits, column_digits, 60), rows * b
    r = lp.remove_redundant_rows(sp.csr_array(A), b, method=method)
    assert (len(r.kept), r.consistent) == (25, True)
    for i in r.dropped:
        indices, coefficients = r.explain(i)
        assert set(indices) <= set(r.kept)
        error = abs(coefficients @ A[indices] - A[i])
        assert np.all(error <= 1e-11 * (abs(coefficients) @ abs(A[indices])))

    b[r.dropped[-1]] += 1e-5 * rows[r.dropped[-1]]
    broken = lp.remove_redundant_rows(sp.csr_array(A), b, method=method)
    assert not broken.consistent
    assert_proves_infeasibility(broken.certificate, A, b)


def test_one_huge_column_does_not_make_rows_look_alike():
    A = np.array([[1, 1, 0], [1, 2, 0], [0, 1, 1]]) * [1e20, 1, 1]
    assert lp.remove_redundant_rows(A).rank == 3


def test_column_units_that_grow_gently_along_a_chain_do_no_harm():
    n = 8
    chain = np.eye(n) + np.eye(n, k=1)
    A = np.vstack([chain, np.eye(1, n) + np.eye(1, n, 1)]) * 1e5 ** np.arange(n)
    assert lp.remove_redundant_rows(A).rank == n


def test_negligible_entries_do_not_mislead_the_scaling():
    A = np.eye(12) + 1e-100 * np.triu(np.ones((12, 12)), 1)
    assert lp.remove_redundant_rows(A).rank == 12


def test_long_network_with_wild_units_loses_one_row():
    A = gallery.grid_incidence(3000, 1).T
    rng = np.random.default_rng(0)
    rows, columns = (sp.diags_array(10 ** rng.uniform(-12, 12, size)) for size in A.shape)
    r = lp.remove_redundant_rows(rows @ A @ columns, rows @ (A @ rng.random(A.shape[1])))
    assert (len(r.dropped), r.consistent) == (1, True)


@pytest.mark.parametrize("unit", [1e-300, 1e-20, 1, 1e20, 1e300])
def test_consistency_does_not_depend_on_the_unit_of_the_right_hand_side(unit):
    assert lp.remove_redundant_rows(TRANSPORT, unit * TOTALS).consistent
    assert not lp.remove_redundant_rows(TRANSPORT, unit * (TOTALS + np.eye(6)[0])).consistent


def test_large_right_hand_side_elsewhere_hides_no_contradiction():
    assert not lp.remove_redundant_rows([[1, 0], [1, 0], [1, 1]], [1, 2, 1e30]).consistent


def test_rounding_in_a_sum_that_should_be_zero_is_no_contradiction():
    A = np.vstack([np.eye(3), [1, 1, -1]])
    assert lp.remove_redundant_rows(A, [0.1, 0.2, 0.3, 0], prefer="first").consistent


@pytest.mark.parametrize("seed", range(5))
def test_rounding_in_coefficients_is_no_contradiction_among_zero_right_hand_sides(seed):
    rng = np.random.default_rng(seed)
    base = rng.standard_normal((20, 30))
    A = np.vstack([base, rng.standard_normal((5, 10)) @ base[:10]])
    b = np.concatenate([np.zeros(10), rng.standard_normal(10), np.zeros(5)])
    r = lp.remove_redundant_rows(A, b)
    assert (r.rank, r.consistent) == (20, True)


def test_every_contradicting_row_is_kept_and_the_plainest_is_certified():
    A = np.array([[1, 0], [0, 1], [2, 0], [0, 3], [1, 1], [4, 0]])
    b = np.array([1, 1, 2.001, 30, 2, 4])
    r = lp.remove_redundant_rows(A, b, prefer="first")
    assert (list(r.contradictions), list(r.dropped), r.rank) == ([2, 3], [4, 5], 2)
    assert_array_equal(r.b, b[:4])
    assert_array_equal(r.certificate, [0, -3, 0, 1, 0, 0])
    assert_array_equal(r.explain(2), [[0], [2]])


def test_certificate_stays_finite_when_rows_differ_by_more_than_a_double_holds():
    A, b = np.array([[1e-200], [1e200]]), np.array([1e-200, 2e200])
    y = lp.remove_redundant_rows(A, b, prefer="first").certificate
    assert np.isfinite(y).all()
    assert_proves_infeasibility(y, A, b)


def test_rhs_rtol_sets_what_counts_as_a_contradiction():
    b = TOTALS + 0.001 * np.eye(6)[0]
    assert not lp.remove_redundant_rows(TRANSPORT, b).consistent
    assert lp.remove_redundant_rows(TRANSPORT, b, rhs_rtol=1e-6).consistent


@pytest.mark.parametrize("option", ["tol", "rtol"])
def test_tolerance_lets_rounded_data_count_as_redundant(option):
    A, b = [[1, 2], [0.333333, 0.666667]], [4, 1.33333]
    assert lp.remove_redundant_rows(A, b).rank == 2
    r = lp.remove_redundant_rows(A, b, **{option: 1e-5})
    assert (r.rank, r.consistent) == (1, True)


def test_single_precision_is_judged_by_its_own_rounding():
    A, b = planted(0)
    r = lp.remove_redundant_rows(A.astype(np.float32), b.astype(np.float32))
    assert (r.rank, r.consistent, r.A.dtype, r.b.dtype) == (25, True, np.float32, np.float32)
    assert lp.remove_redundant_rows(A, b.astype(np.float32)).consistent


@pytest.mark.parametrize("dtype", ["float32", "Float32", pd.SparseDtype("float32", 0)])
def test_pandas_types_of_single_precision_count_as_such(dtype):
    A, b = planted(0)
    A = pd.DataFrame(sp.csr_array(A).toarray()).astype(dtype)
    r = lp.remove_redundant_rows(A, pd.Series(b).astype(dtype))
    assert (r.rank, r.consistent) == (25, True)


@pytest.mark.parametrize(
    "container",
    [sp.csr_array, sp.csc_array, sp.coo_array, sp.lil_array, sp.dok_array, sp.coo_matrix],
)
def test_kept_rows_come_back_in_the_callers_format(container):
    A = container(TRANSPORT.astype(np.int16))
    r = lp.remove_redundant_rows(A)
    assert (type(r.A), r.A.dtype, r.b) == (container, np.int16, None)
    assert_array_equal(r.A.toarray(), TRANSPORT[r.kept])


@pytest.mark.parametrize("container", [sp.dia_array, sp.bsr_array])
def test_diagonals_and_blocks_come_back_as_rows(container):
    r = lp.remove_redundant_rows(container(TRANSPORT))
    assert r.A.format == "csr"
    assert_array_equal(r.A.toarray(), TRANSPORT[r.kept])


def test_data_frames_keep_their_labels():
    index = list("uvwxyz")
    A, b = pd.DataFrame(TRANSPORT, index), pd.Series(TOTALS, index)
    r = lp.remove_redundant_rows(A, b, prefer="first")
    assert list(r.A.index) == list(r.b.index) == index[:5]


@pytest.mark.parametrize("container", [sp.csr_array, sp.csc_array])
def test_unsorted_duplicate_and_zero_entries_are_read_but_not_tidied(container):
    parts = [2.0, 0.5, 0.5, 0.0, 4.0, 2.0], [1, 0, 0, 1, 1, 0], [0, 3, 6]
    A = container(tuple(map(np.array, parts)), shape=(2, 2))  # [[1, 2], [2, 4]]
    assert lp.remove_redundant_rows(A, [1, 2]).rank == 1
    assert (list(A.data), list(A.indices), list(A.indptr)) == parts


@pytest.mark.parametrize("b", [TOTALS[:, None], list(TOTALS), sp.csr_array(TOTALS[None])])
def test_right_hand_side_may_be_a_column_a_list_or_sparse(b):
    assert_array_equal(lp.remove_redundant_rows(TRANSPORT, b, prefer="first").b, TOTALS[:5])


def test_result_pickles_and_prints_a_summary():
    r = pickle.loads(pickle.dumps(lp.remove_redundant_rows(TRANSPORT, TOTALS, prefer="first")))
    assert repr(r) == "<Reduction: kept 5 of 6 rows, dropped 1; consistent>"
    assert_array_equal(r.explain(5)[1], [1, 1, 1, -1, -1])
    assert "inconsistent" in repr(lp.remove_redundant_rows([[0]], [3]))


@pytest.mark.parametrize(
    ("arguments", "error", "cause"),
    [
        ({"b_eq": np.ones(5)}, ValueError, "each of the 6 rows"),
        ({"b_eq": np.ones((2, 3))}, ValueError, r"shape \(2, 3\)"),
        ({"b_eq": [0, 0, np.nan, 0, 0, 0]}, ValueError, r"b_eq\[2\] is nan"),
        ({"b_eq": np.ma.masked_equal(TOTALS, 7100)}, ValueError, "masked"),
        ({"b_eq": list("abcdef")}, TypeError, "real numbers"),
        ({"b_eq": [[1, 2], [3]]}, TypeError, "real numbers"),
        ({"b_eq": 1j * TOTALS}, TypeError, "real numbers"),
        ({"A_eq": 1j * TRANSPORT}, TypeError, "complex"),
        ({"A_eq": [[1, np.inf]]}, ValueError, "A_eq"),
        ({"rhs_rtol": -1}, ValueError, "rhs_rtol"),
        ({"rhs_rtol": "small"}, TypeError, "rhs_rtol"),
        ({"tol": -1}, ValueError, "tol"),
        ({"prefer": [0, 0]}, ValueError, "prefer"),
        ({"prefer": [6]}, ValueError, "prefer"),
    ],
)
def test_bad_arguments_are_named(arguments, error, cause):
    with pytest.raises(error, match=cause):
        lp.remove_redundant_rows(**{"A_eq": TRANSPORT, **arguments})


def test_bad_questions_to_a_result_are_named():
    r = lp.remove_redundant_rows(TRANSPORT, prefer="first")
    with pytest.raises(ValueError, match="row 0 is independent"):
        r.explain(0)
    with pytest.raises(ValueError, match="row 6 is out of range"):
        r.explain(6)
    with pytest.raises(ValueError, match="5 kept rows"):
        r.expand_duals(np.ones(6))
    with pytest.raises(TypeError, match="real numbers"):
        r.expand_duals(None)


def test_expanded_duals_price_the_columns_as_the_reduced_ones_do():
    r = lp.remove_redundant_rows(TRANSPORT, TOTALS)
    y = np.arange(1.0, 6)
    assert_allclose(r.expand_duals(y) @ TRANSPORT, y @ r.A)
    assert_allclose(r.expand_duals(y) @ TOTALS, y @ r.b)
