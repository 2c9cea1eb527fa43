import inspect
import re

import numpy as np
import pytest
import scipy.optimize
import scipy.sparse as sp
from numpy.testing import assert_allclose, assert_array_equal

from sparse_rrge import lp

A = np.vstack([np.kron(np.eye(3), np.ones(3)), np.kron(np.ones(3), np.eye(3))])
B = np.array([70.0, 124, 71, 137, 58, 70])
COST = np.array([4.0, 6, 9, 5, 3, 8, 7, 4, 2])


def test_positional_arguments_are_scipys():
    ours, theirs = (inspect.signature(f).parameters for f in (lp.linprog, scipy.optimize.linprog))
    assert [(p.name, p.default) for p in ours.values() if p.kind != p.KEYWORD_ONLY] == [
        (p.name, p.default) for p in theirs.values()
    ]


@pytest.mark.parametrize("container", [np.array, sp.coo_array, np.ndarray.tolist])
@pytest.mark.parametrize("method", ["highs", "highs-ds", "highs-ipm"])
def test_solution_satisfies_the_optimality_conditions_of_the_original(method, container):
    A_ub, b_ub = np.eye(1, 9), np.array([50.0])
    problem = {"A_ub": A_ub, "b_ub": b_ub, "A_eq": container(A), "b_eq": B, "method": method}
    result, expected = lp.linprog(COST, **problem), scipy.optimize.linprog(COST, **problem)
    assert result.keys() == expected.keys()
    assert_allclose(result.fun, expected.fun)
    assert_allclose(result.con, B - A @ result.x, atol=1e-9)
    assert_allclose(result.eqlin.residual, np.zeros(6), atol=1e-9)
    y, z = result.eqlin.marginals, result.ineqlin.marginals
    reduced_costs = COST - y @ A - z @ A_ub
    assert reduced_costs.min() > -1e-9
    assert_allclose(reduced_costs * result.x, 0, atol=1e-7)
    assert_allclose(y @ B + z @ b_ub, result.fun)


def test_solver_sees_independent_rows(monkeypatch):
    seen, solve = [], scipy.optimize.linprog
    monkeypatch.setattr(scipy.optimize, "linprog", lambda *a: seen.append(a[3]) or solve(*a))
    lp.linprog(COST, A_eq=A, b_eq=B)
    assert len(seen[0]) == np.linalg.matrix_rank(seen[0]) == 5


def test_contradiction_stays_infeasible_beside_a_dropped_row():
    result = lp.linprog([1, 1], A_eq=[[1, 1], [1, 1], [0, 0]], b_eq=[1, 2, 0])
    assert (result.status, result.x, result.con, result.eqlin.marginals) == (2, None, None, None)


def test_every_row_may_be_dropped():
    result = lp.linprog([1, 1], A_eq=np.zeros((2, 2)), b_eq=[0, 0], bounds=(1, 2))
    assert result.fun == 2
    assert_array_equal(result.eqlin.marginals, [0, 0])


def test_integrality_reaches_the_solver():
    result = lp.linprog([-1, 0], A_eq=[[2, 1], [4, 2]], b_eq=[5, 10], integrality=1)
    assert_allclose(result.x, [2, 1])
    assert_allclose(result.con, [0, 0], atol=1e-9)


def test_problem_without_equations_is_solved_as_it_is():
    assert lp.linprog([-1], [[2]], [6]).fun == -3


def test_equations_without_a_right_hand_side_are_refused():
    with pytest.raises(ValueError, match="b_eq"):
        lp.linprog(COST, A_eq=A)


@pytest.mark.filterwarnings("ignore:.*interior-point.*deprecated:DeprecationWarning")
def test_callback_sees_residuals_of_the_original_rows():
    states = []
    result = lp.linprog(COST, A_eq=A, b_eq=B, method="interior-point", callback=states.append)
    assert_allclose(result.fun, 930, rtol=1e-6)
    assert len(states) > 1
    for state in states:
        assert_allclose(state.con, B - A @ state.x, atol=1e-9)


@pytest.mark.parametrize("units", [(1e-12, 1), (1, 1e-12), (1e-12, 1e6), (1e-3, 1)])
def test_dropped_row_is_still_enforced_when_the_kept_one_is_tiny(units):
    A, b = np.outer(units, [1, 1]), 3 * np.array(units)
    result = lp.linprog([1, 2], A_eq=A, b_eq=b)
    assert result.x == pytest.approx([3, 0])
    assert result.con / b == pytest.approx([0, 0], abs=1e-12)
    assert result.eqlin.marginals @ A == pytest.approx([1, 1])


def test_compound_growth_keeps_its_last_balance():
    A = np.eye(100) - 2 * np.eye(100, k=-1)
    assert lp.linprog(np.eye(100)[-1], A_eq=A, b_eq=A @ np.full(100, 5.0)).fun == pytest.approx(5)


def test_single_precision_counts_as_exact():
    A = np.float32([[1.5, -1.5], [1.5, -1.5 - 2.0**-22]]) * 2**21 + [0.25, -0.25]
    assert lp.linprog([-1, 0], A_eq=np.float32(A), b_eq=[0, 0], bounds=(0, 9)).fun == 0


@pytest.mark.parametrize("sides", [[4e10, 4e10 + 1], [1e7, 1e7 + 1e-5], np.float32([8e6, 8e6 + 1])])
def test_disagreement_that_the_solver_would_notice_reaches_it(sides):
    result = lp.linprog([1, 1], A_eq=np.ones((2, 2)), b_eq=sides)
    assert (result.status, result.success) == (2, False)


def test_rounding_in_large_totals_does_not_make_a_model_infeasible():
    b = A @ (1e9 * np.random.default_rng(1).uniform(1, 2, 9))
    assert b[:3].sum() != b[3:].sum()
    assert lp.linprog(COST, A_eq=A, b_eq=b).success


def test_dropped_row_that_a_large_solution_violates_is_put_back():
    model = {"A_eq": [[1e3, -1e3], [1e3, -1e3 * (1 + 2.0**-51)]], "b_eq": [0, 0]}
    result = lp.linprog([-1, 0], **model, bounds=(0, 1e13))
    assert not result.success or abs(result.con).max() < 3.2e-4


THIRDS = {"c": [1, 1], "A_eq": [[1, 2], [0.333333, 0.666667]], "b_eq": [4, 1.33332]}


@pytest.mark.parametrize("option", ["tol", "rtol"])
def test_tolerance_reconciles_rounded_rows(option):
    result = lp.linprog(**THIRDS, **{option: 1e-5})
    assert (result.status, result.fun) == (0, pytest.approx(2, rel=1e-4))


@pytest.mark.parametrize(
    ("model", "option"),
    [(THIRDS, "rtol"), ({"c": COST, "A_eq": A, "b_eq": B + 1e-4 * np.eye(6)[0]}, "rhs_rtol")],
)
def test_message_names_a_tolerance_that_makes_the_model_feasible(model, option):
    result = lp.linprog(**model)
    assert result.status == 2
    value = float(re.search(rf" {option}=(\S+)", result.message)[1])
    assert lp.linprog(**model, **{option: value}).success


@pytest.mark.parametrize("change", [{"b_eq": [4, 2]}, {"bounds": (0, 1)}])
def test_no_tolerance_is_named_where_none_would_help(change):
    result = lp.linprog(**{**THIRDS, **change})
    assert result.status == 2
    assert "rtol" not in result.message


@pytest.mark.parametrize("gap", 10.0 ** np.arange(-7, -2, 0.5))
def test_search_for_a_tolerance_warns_of_nothing(gap, recwarn):
    assert lp.linprog([1, 1], A_eq=[[1, 1], [1, 1 + gap]], b_eq=[-1, -1]).status == 2
    assert not recwarn.list


def test_tolerance_does_not_turn_a_violated_row_into_a_success():
    result = lp.linprog([1], A_eq=[[1], [1]], b_eq=[1000, 1000.5], rhs_rtol=1e-3, prefer="first")
    assert (result.status, result.success, list(result.x)) == (4, False, [1000])
    assert "misses row 1 of A_eq" in result.message


@pytest.mark.parametrize("last", range(6))
def test_row_that_is_not_preferred_gets_no_marginal(last):
    result = lp.linprog(COST, A_eq=A, b_eq=B, prefer=np.delete(range(6), last))
    assert result.eqlin.marginals[last] == 0
    assert result.eqlin.marginals @ B == pytest.approx(930)
