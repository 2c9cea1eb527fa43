"""The count by a signed triangle, and the iteration that stands in for it."""

import generators
import numpy as np
import pytest
import scipy.sparse as sp
from oracle import rank_range, singular_values

import sparse_rrge as sr
from sparse_rrge import gallery
from sparse_rrge._core import check
from sparse_rrge._core.basis import logical_basis
from sparse_rrge._core.context import Context
from sparse_rrge._core.errors import NumericalError
from sparse_rrge._core.evidence import count, counting
from sparse_rrge._core.matrix import Compressed, SparseMatrix, Tolerance


@pytest.fixture(autouse=True)
def nothing_is_small(monkeypatch):
    monkeypatch.setattr(counting, "SMALL", dict.fromkeys(counting.SMALL, 0))


def counted(A, tol, budget=np.inf):
    matrix = SparseMatrix.of(Compressed.of(sp.csc_array(A)))
    with np.errstate(all="ignore"):
        return count(logical_basis(matrix, Context()), Tolerance(matrix, tol, 0.0), budget)


@pytest.mark.parametrize("dtype", [float, complex])
@pytest.mark.parametrize("shape", [(130, 90), (90, 130), (100, 100)])
@pytest.mark.parametrize("rank", [3, 40, 85])
def test_the_count_and_its_neighbours_are_the_svds(rank, shape, dtype):
    A = generators.without_gap(rank, *shape, dtype)
    above, below = singular_values(A)[rank - 1 : rank + 1]
    found = counted(A, np.sqrt(above * below))
    assert found == pytest.approx((rank, above, below), rel=0.01, abs=0)


@pytest.mark.parametrize("family", ["sylvester", "splines", "network", "saddle_point"])
@pytest.mark.parametrize("share", [1e-2, 1e-6, 1e-11])
def test_the_count_holds_with_empty_and_dependent_lines(family, share):
    A = getattr(generators, family)(0)
    sigma = singular_values(A)
    assert counted(A / sigma[0], share).rank == np.sum(sigma > share * sigma[0])


def test_singular_values_exactly_at_the_tolerance_move_it_a_little():
    rank, above, below = counted(sp.diags_array([1.0] * 5 + [0.25] * 5 + [1e-3] * 5), 0.25)
    assert (rank, 0.25) in [(5, pytest.approx(below)), (10, pytest.approx(above))]


def test_a_count_beyond_its_budget_is_refused():
    A = generators.without_gap(0)
    assert counted(A, 1e-6, budget=A.nnz) is None


def test_a_triangle_with_a_wrong_sign_is_not_believed(monkeypatch):
    class Wrong(counting.Triangle):
        def __init__(self, *arguments):
            super().__init__(*arguments)
            self.signs[7] *= -1

    monkeypatch.setattr(counting, "Triangle", Wrong)
    assert counted(generators.without_gap(0), 1e-6) is None


def test_hundreds_of_values_near_the_tolerance_need_no_iteration(monkeypatch):
    monkeypatch.delattr(check, "smallest_singular_values")
    sigma = np.r_[np.ones(50), np.linspace(9e-7, 1.2e-7, 200), np.linspace(9e-8, 1e-8, 200)]
    f = sr.rrge(gallery.planted(500, 460, sigma), 1e-7, maxvol=False, method="sparse")
    assert (f.rank, f.ambiguous) == (250, True)


@pytest.mark.parametrize("dtype", [float, complex])
@pytest.mark.parametrize("shape", [(130, 90), (90, 130)])
@pytest.mark.parametrize("tol", [1e-3, 1e-9])
def test_subspace_iteration_stands_in_for_a_refused_count(tol, shape, dtype, monkeypatch):
    monkeypatch.setattr(check, "count", lambda *_: None)
    A = generators.without_gap(1, *shape, dtype)
    f = sr.rrge(A, tol, maxvol=False, method="sparse")
    assert f.rank in rank_range(A, tol)
    assert f.ambiguous
    assert f.gap == pytest.approx(singular_values(A)[f.rank - 1 : f.rank + 1], rel=0.3, abs=0)


def test_a_dear_count_is_made_after_all_if_the_iteration_fails(monkeypatch):
    def failing(*_):
        raise NumericalError("no convergence")

    monkeypatch.setattr(check, "smallest_singular_values", failing)
    monkeypatch.setattr(check, "count", lambda *a: count(*a) if a[-1] == np.inf else None)
    A = generators.without_gap(0)
    rank = sr.rrge(A, 1e-6, maxvol=False, method="sparse").rank
    assert rank == np.sum(singular_values(A) > 1e-6)
