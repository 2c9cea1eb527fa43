"""What docs/tolerance.md promises, on seeded matrices, against the SVD or exact arithmetic."""

import warnings
from functools import cache
from typing import Any, NamedTuple

import generators
import numpy as np
import pytest
from oracle import EPS, dense, exact_null_support, rank_range, singular_values

import sparse_rrge as sr
from sparse_rrge._core.evidence import counting

FAMILIES = ["sylvester", "splines", "network", "saddle_point"]
SEEDS = range(8)  # their three bits choose the orientation, the type, and the way of counting


class Case(NamedTuple):
    A: Any
    sigma: np.ndarray
    tol: float
    rank: int


def varied(A, seed):
    A = generators.turned(A, seed) if seed & 2 else A
    return A.T if seed & 1 else A


@cache
def with_wide_gap(family, seed):
    """The first from this seed on that has one."""
    for draw in range(100 * seed, 100 * seed + 100):
        A = varied(getattr(generators, family)(draw), seed)
        sigma = np.r_[singular_values(A), 0]
        tol = max(A.shape) * EPS * sigma[0]
        rank = int(np.sum(sigma > tol))
        if sigma[rank - 1] > 1e3 * tol and sigma[rank] < tol / 10:
            return Case(A, sigma, tol, rank)
    raise AssertionError(f"no {family} matrix has a wide gap")


@pytest.fixture(params=SEEDS)
def seed(request, monkeypatch):
    if request.param & 4:
        monkeypatch.setattr(counting, "SMALL", dict.fromkeys(counting.SMALL, 0))
    return request.param


@pytest.fixture(params=FAMILIES)
def case(request, seed):
    return with_wide_gap(request.param, seed)


def warned(function, *arguments, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        return function(*arguments, method="sparse", **options), bool(caught)


@pytest.mark.parametrize("family", [*FAMILIES, "without_gap"])
def test_the_rank_is_right_at_any_tolerance_and_doubt_is_stated(family, seed):
    A = varied(getattr(generators, family)(seed), seed)
    sigma = singular_values(A)
    for tol in sigma[0] * 10 ** np.random.default_rng(seed).uniform([-12, -6], [-6, -2]):
        rank, doubted = warned(sr.matrix_rank, A, tol)
        assert rank in rank_range(A, tol)
        nearest = np.abs(np.log(np.maximum(sigma / tol, 1e-9))).min()
        assert doubted or nearest > np.log(1.7)
        assert not doubted or nearest < np.log(2.4)


@pytest.mark.parametrize("maxvol", [False, True])
def test_a11_is_nonsingular_and_the_gap_is_not_overstated(case, maxvol):
    f = sr.rrge(case.A, maxvol=maxvol, method="sparse")
    assert (f.rank, f.ambiguous) == (case.rank, False)
    assert singular_values(dense(case.A)[np.ix_(f.rows, f.cols)])[-1] > EPS * case.sigma[0]
    assert f.gap[0] <= 2 * case.sigma[case.rank - 1]


@pytest.mark.parametrize("prefer", [None, "first"])
def test_kept_columns_are_independent_unless_a_warning_says_otherwise(case, prefer):
    cols, doubted = warned(sr.independent_columns, case.A, prefer=prefer)
    assert len(cols) == case.rank
    assert (doubted and prefer) or singular_values(dense(case.A)[:, cols])[-1] > case.tol / 2


@pytest.mark.parametrize("orthonormal", [False, True])
def test_null_vectors_leave_at_most_four_tolerances(case, orthonormal):
    N = dense(sr.null_space(case.A, orthonormal=orthonormal, method="sparse"))
    assert N.shape[1] == case.A.shape[1] - case.rank
    assert (np.linalg.norm(case.A @ N, axis=0) <= 4 * case.tol * np.linalg.norm(N, axis=0)).all()
    assert np.abs(N).max(initial=0) <= 2 + 1e-6


def test_least_squares_is_about_as_accurate_as_the_svd(case):
    A, sigma, tol, rank = case
    x = A.conj().T @ np.random.default_rng(0).standard_normal(A.shape[0])
    error = np.linalg.norm(sr.lstsq(A, A @ x, method="sparse").x - x) / np.linalg.norm(x)
    assert error <= tol / sigma[rank - 1]


def test_coefficients_of_whole_numbers_are_zero_where_exact_arithmetic_says_so(seed):
    A = dense(generators.network(seed))
    A = A.T if seed & 1 else A
    f = sr.rrge(A * (1 + 1j) if seed & 2 else A, method="sparse")
    kept, support = exact_null_support(A[:, np.r_[f.cols, f.dependent_cols]])
    assert kept == list(range(f.rank))
    assert not dense(f.column_coefficients())[~support].any()
