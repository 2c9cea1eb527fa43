"""The iterations that stand in for a QR factorization of the null vectors on large matrices."""

import warnings

import generators
import numpy as np
import pytest
import scipy.sparse as sp
from oracle import low_rank, singular_values

import sparse_rrge as sr
from sparse_rrge import gallery
from sparse_rrge._core import reveal
from sparse_rrge._core.evidence import gap
from sparse_rrge._core.solve import projection, routes, spans
from sparse_rrge._core.solve.iterations import ByTriangle, race
from sparse_rrge._problem import solving

MATRICES = {
    "network": lambda: gallery.grid_incidence(20, 2),
    "curl": lambda: gallery.curl(5),
    "design": lambda: gallery.fixed_effects(3000, [100, 20, 3]),
    "wide": lambda: gallery.quadratic_assignment(5),
    "complex": lambda: low_rank(150, 220, 90, density=0.03, dtype=complex),
}


@pytest.fixture(autouse=True)
def no_orthonormal_basis(monkeypatch):
    monkeypatch.setattr(projection, "DENSE_CELLS", 0)


def assert_numpys_solution(A, accuracy=1e-10):
    b = np.random.default_rng(0).standard_normal((A.shape[0], 3)) * [1, 0, 1e-30]
    expected = np.linalg.lstsq(A.toarray(), b, rcond=None)[0]
    errors = np.linalg.norm(sr.lstsq(A, b, method="sparse").x - expected, axis=0)
    assert (errors <= accuracy * np.linalg.norm(expected, axis=0)).all()


@pytest.mark.parametrize("side", [slice(None), slice(1), slice(-1, None)])
@pytest.mark.parametrize("name", MATRICES)
def test_each_side_of_the_race_gives_numpys_solution(name, side, monkeypatch):
    monkeypatch.setattr(routes.Routes, "_improve_span", lambda *_: False)
    monkeypatch.setattr(projection, "race", lambda runs, *rest: race(runs[side], *rest))
    assert_numpys_solution(MATRICES[name]())


@pytest.mark.parametrize("name", MATRICES)
def test_a_sparse_triangle_gives_numpys_solution(name, monkeypatch):
    def only_by_triangle(runs, *rest):
        return race(runs, *rest) if isinstance(runs[0], ByTriangle) else None

    monkeypatch.setattr(projection, "race", only_by_triangle)
    assert_numpys_solution(MATRICES[name]())


def test_a_correction_does_not_look_for_the_same_null_part_again(monkeypatch):
    races = []

    def by_basis(runs, *rest):
        races.append(runs)
        return race(runs[-1:], *rest)

    monkeypatch.setattr(routes.Routes, "_improve_span", lambda *_: False)
    monkeypatch.setattr(projection, "race", by_basis)
    A = MATRICES["curl"]()
    with solving(A, None, None, None, "sparse", "auto", 1, 0, False) as problem:
        basis = reveal.for_solving(problem.matrix, problem.tolerance, problem.context).basis
    projector = projection.Projector(basis, 1e-10, refines=True)
    x = np.random.default_rng(0).standard_normal((A.shape[1], 1))
    null = projector.null_part(x)
    assert np.abs(A @ null).max() < 1e-7 < np.abs(null).max()
    assert np.abs(projector.range_part(null)).max() < 1e-7
    assert len(races) == 1


def test_a_regression_needs_few_iterations(monkeypatch):
    monkeypatch.setattr(projection, "ITERATIONS", (60, 0))
    assert_numpys_solution(gallery.fixed_effects(8000, [200, 20]))


@pytest.mark.parametrize("least", [1e-4, 1e-7, 1e-10])
def test_a_few_small_singular_values_cost_no_more_digits_than_in_an_svd(least):
    A = gallery.planted(200, 160, [1] * 100 + [10 * least, least], sweeps=3)
    assert_numpys_solution(A, 1e-13 / least)


def test_a_regression_that_fits_exactly_keeps_its_digits_beside_years():
    years = np.random.default_rng(0).integers(1990, 2020, (2000, 1))
    A = sp.hstack([gallery.fixed_effects(2000, [40, 9]), years, 2020 - years, years**2])
    x = np.linalg.svd(A.toarray(), full_matrices=False)[2][:50].sum(axis=0)
    b = np.column_stack([A @ x, np.cos(np.arange(2000))])
    assert np.linalg.norm(sr.lstsq(A, b, method="sparse").x[:, 0] - x) < 1e-5


def test_an_iteration_that_does_not_converge_is_an_error(monkeypatch):
    monkeypatch.setattr(projection, "ITERATIONS", (1, 0))
    monkeypatch.setattr(routes.Routes, "_improve_span", lambda *_: False)
    with pytest.raises(sr.NumericalError, match="did not converge"):
        sr.lstsq(gallery.grid_incidence(20, 2), np.arange(760))


def test_an_orthonormal_basis_takes_over_from_a_slow_iteration(monkeypatch):
    monkeypatch.undo()
    monkeypatch.setattr(projection, "TRIAL", 1)
    monkeypatch.setattr(spans, "analyse", lambda *_: None)
    assert_numpys_solution(gallery.grid_incidence(20, 2))


@pytest.mark.parametrize("name", MATRICES)
def test_bidiagonalization_finds_the_least_singular_value(name, monkeypatch):
    monkeypatch.delattr(gap, "smallest_kept")
    A = MATRICES[name]()
    results = [sr.rrge(A, maxvol=False, method="sparse", rng=seed) for seed in range(7)]
    ratios = np.array([f.gap[0] for f in results]) / singular_values(A)[results[0].rank - 1]
    assert np.median(ratios) == pytest.approx(1, rel=0.1)
    assert ratios == pytest.approx(1, rel=0.25)


def test_bidiagonalization_sees_a_small_singular_value_among_many_rows():
    A = gallery.fixed_effects(20_000, [50, 5])
    A = sp.hstack([A, A[:, [3]] + 1e-5 * sp.eye_array(20_000, 1)])
    f = sr.rrge(A, maxvol=False)
    assert f.gap[0] == pytest.approx(singular_values(A)[f.rank - 1], rel=0.1)


def test_bidiagonalization_is_not_misled_by_a_poor_basis():
    A = sp.hstack([gallery.bidiagonal(20), sp.diags_array([1.0] * 19 + [0])])
    A = sp.block_diag([A, [[1e-2]]], format="csc")
    start = sr.rrge(A @ sp.diags_array([1.0] * 20 + [0] * 20 + [1]))
    f = sr.rrge(A, maxvol=False, start=start, method="sparse")
    assert np.array_equal(f.cols, start.cols)
    assert f.gap[0] == pytest.approx(singular_values(A)[-1], rel=0.1)


def test_a_narrow_gap_is_not_taken_for_its_lower_end():
    A = gallery.planted(200, 160, [1] * 60 + [0.1, 1e-3], sweeps=3)
    assert sr.rrge(A, 1e-2, method="sparse").gap == pytest.approx((0.1, 1e-3), rel=0.05)


@pytest.mark.parametrize("name", MATRICES)
def test_without_enough_work_the_gap_errs_narrow(name, monkeypatch):
    for constant in ("LANCZOS_WORK", "LEAST_PRODUCTS", "PROJECTION_WORK"):
        monkeypatch.setattr(gap, constant, 0)
    A = MATRICES[name]()
    f = sr.rrge(A, maxvol=False, method="sparse")
    least = singular_values(sp.csr_array(A)[f.rows][:, f.cols])[-1]
    assert 0.9 * least <= f.gap[0] <= 1.3 * singular_values(A)[f.rank - 1]


def test_a_poorly_conditioned_a11_leaves_nothing_in_the_null_space(monkeypatch):
    monkeypatch.undo()
    A = generators.splines(109)  # σ₁ / σ_r = 7e5
    x = A.T @ np.random.default_rng(0).standard_normal(A.shape[0])
    assert np.linalg.norm(sr.lstsq(A, A @ x, method="sparse").x - x) < 2e-10 * np.linalg.norm(x)


def spy(monkeypatch, owner, name):
    """What the function returns from now on."""
    function, results = getattr(owner, name), []
    monkeypatch.setattr(owner, name, lambda *a: results.append(function(*a)) or results[-1])
    return results


def with_twins(dtype):
    """Few and local dependences among many columns, some of them empty, and so among the rows."""
    rng = np.random.default_rng(0)
    A = sp.csc_array(
        sp.triu(generators.scattered(rng, (200, 200), 0.15, dtype), 1) + 4 * sp.eye_array(200)
    )
    multiples = sp.diags_array(np.resize([0.5, 0, -0.25, 0.5j if dtype is complex else 1], 40))
    for _ in range(2):
        A = sp.csc_array(sp.hstack([A, A[:, 80:120] @ multiples]).T)
    return sp.csc_array(A)


@pytest.mark.parametrize("dtype", [float, complex])
@pytest.mark.parametrize("triangle", [False, True])
def test_a_sparse_null_basis_gives_numpys_solution(triangle, dtype, monkeypatch):
    found = spy(monkeypatch, spans.NullSpan, "of")
    monkeypatch.setattr(routes.Routes, "_is_due", lambda _, work, ahead=1: work < np.inf)
    monkeypatch.setattr(spans, "incomplete", lambda *_: None)
    if not triangle:
        monkeypatch.setattr(spans, "analyse", lambda *_: None)
    assert_numpys_solution(with_twins(dtype))
    assert len(found) == 2
    assert all(found)


@pytest.mark.parametrize("dtype", [float, complex])
@pytest.mark.parametrize("dependent", [0, 30])
def test_an_incomplete_triangle_gives_numpys_solution(dependent, dtype, monkeypatch):
    found = spy(monkeypatch, spans, "incomplete")
    monkeypatch.setattr(routes.Routes, "_is_due", lambda _, work, ahead=1: work < np.inf)
    monkeypatch.setattr(spans.NullSpan, "of", lambda _: None)
    monkeypatch.setattr(spans, "analyse", lambda *_: None)
    monkeypatch.setattr(projection, "race", lambda runs, *rest: race(runs[:1], *rest))
    rng = np.random.default_rng(0)
    hubs = sp.csr_array((np.full(300, 20.0), (np.arange(300), np.arange(300) % 60)))
    A = sp.hstack([hubs, generators.scattered(rng, (300, 700), 0.02, dtype)], "csr")
    assert_numpys_solution(sp.vstack([A, A[:dependent] + A[100 : 100 + dependent]]))
    assert any(found)


def test_dependent_columns_with_long_sums_do_not_make_the_iteration_diverge(monkeypatch):
    monkeypatch.setattr(sr._core.solve.iterations, "VANISHED", 0)
    monkeypatch.setattr(spans.RowSpan, "errors", lambda *_: np.ones(1))
    monkeypatch.setattr(routes.Routes, "_improve_span", lambda *_: False)
    monkeypatch.setattr(projection, "race", lambda runs, *rest: race(runs[:1], *rest))
    A = gallery.fixed_effects(8000, [200, 20, 3])
    b = np.random.default_rng(0).standard_normal(8000)
    x = sr.lstsq(A, b, solution="basic").x
    assert np.linalg.norm(A.T @ (b - A @ x)) < 1e-9


@pytest.mark.parametrize("kind", ["real", "symmetric", "hermitian"])
def test_a_symmetric_matrix_shares_its_projections_and_gives_numpys_solution(kind):
    B = sp.csc_array(
        low_rank(160, 90, 90, density=0.04, dtype=float if kind == "real" else complex)
    )
    A = B @ (B.conj().T if kind == "hermitian" else B.T)
    assert_numpys_solution(A + (A.conj().T if kind == "hermitian" else A.T), 1e-8)


def test_fronts_of_the_rows_are_not_taken_for_those_of_a_later_null_basis(monkeypatch):
    def late(self, name, *_):
        return (
            name == "null"
            and self._fronts is not None
            and name in self._untried
            and not self._untried.remove(name)
        )

    found = spy(monkeypatch, spans.NullSpan, "of")
    monkeypatch.setattr(routes.Routes, "_try", late)
    monkeypatch.setattr(
        routes.Routes,
        "_is_due",
        lambda self, work, ahead=1: ahead > 1 or (work < np.inf and "null" not in self._untried),
    )
    assert_numpys_solution(with_twins(float))
    assert any(found)


@pytest.mark.parametrize("seed", range(4))
def test_a_triangle_without_a_gap_still_leaves_the_least_residual(seed, monkeypatch):
    monkeypatch.setattr(spans.NullSpan, "of", lambda _: None)
    monkeypatch.setattr(routes.Routes, "_is_due", lambda _, work, ahead=1: work < np.inf)
    A = gallery.planted(150, 200, [1] * 60 + list(np.geomspace(1e-10, 1e-15, 60)), sweeps=3)
    b = np.random.default_rng(seed).standard_normal(150)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", sr.AmbiguousRankWarning)
        fit = sr.lstsq(A, b, method="sparse", rng=seed)
    assert fit.residual_norm < np.linalg.norm(b)
