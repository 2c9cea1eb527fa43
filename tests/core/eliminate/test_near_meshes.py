"""Meshes with constraints, borders or missing lines, and very tall matrices."""

import numpy as np
import pytest
import scipy.sparse as sp
from oracle import largest
from scipy.interpolate import BSpline

import sparse_rrge as sr
from sparse_rrge import gallery
from sparse_rrge._core.eliminate import elimination
from sparse_rrge._core.start import plan

K = 24
N = K * K
LAPLACIAN = sp.csr_array(gallery.laplacian(K, 2))
CHAIN = sp.csr_array(gallery.markov_generator(K, 2))
ONES = sp.csr_array(np.ones((1, N)))


def flow(stabilization=0.0, copies=0):
    """Viscous flow through a grid. Unless it is stabilized, a constant pressure is not felt."""
    B = sp.csr_array(gallery.grid_incidence(K, 2).T)
    H = B.T @ B + sp.eye_array(B.shape[1])
    B = sp.vstack([B, B[:copies]])
    return sp.block_array([[H, B.T], [B, -stabilization * sp.eye_array(B.shape[0])]])


def with_mean_pressure():
    A = flow()
    mean = sp.csr_array(np.arange(A.shape[0])[None] >= A.shape[0] - N, dtype=float)
    return sp.block_array([[A, mean.T], [mean, None]])


def zeroing(*lines):
    return sp.diags_array(1.0 * np.isin(range(N), lines, invert=True))


def shuffled(A):
    rng = np.random.default_rng(0)
    return sp.csr_array(A)[rng.permutation(A.shape[0])][:, rng.permutation(A.shape[1])]


FLOW = 2 * K * (K - 1) + N
CASES = {
    "flow": (flow, FLOW - 1),
    "negative complex flow": (lambda: flow() * (-2 + 1j), FLOW - 1),
    "stabilized flow": (lambda: flow(stabilization=0.01), FLOW),
    "repeated constraints": (lambda: flow(copies=30), FLOW - 1),
    "mean pressure": (with_mean_pressure, FLOW + 1),
    "border": (lambda: sp.block_array([[LAPLACIAN, ONES.T], [ONES, None]]), N + 1),
    "normalized chain": (lambda: sp.hstack([ONES.T, CHAIN]), N),
    "absorbing states": (lambda: zeroing(0, 200, 400) @ CHAIN @ zeroing(7), N - 3),
    "missing rows": (lambda: LAPLACIAN[4:], N - 4),
    "shuffled": (lambda: shuffled(LAPLACIAN), N - 1),
}


@pytest.fixture
def in_fronts(monkeypatch):
    """Markowitz's rule gets no budget, and the fronts are never too dear."""
    monkeypatch.setattr(elimination, "FILL_BUDGET", 0.0)
    monkeypatch.setattr(elimination, "UPDATE_WORK", np.inf)
    monkeypatch.setattr(elimination, "DENSE_SPEED", 1e-9)
    monkeypatch.setattr(plan, "GUESSES", plan.GUESSES[-2:])


@pytest.mark.usefixtures("in_fronts")
@pytest.mark.parametrize("transpose", [False, True])
@pytest.mark.parametrize("name", CASES)
def test_a_near_mesh_is_eliminated_in_fronts(name, transpose):
    make, rank = CASES[name]
    A = sp.csr_array(make().T if transpose else make())
    f = sr.rrge(A)
    assert f.rank == rank
    X, Y = f.row_coefficients(), f.column_coefficients()
    assert max(abs(X.data).max(initial=0), abs(Y.data).max(initial=0)) <= 2 + 1e-9
    if X.shape[0]:
        assert largest(A[f.dependent_rows] - X @ A[f.rows]) < 1e-10
    if Y.shape[1]:
        assert largest(A[:, f.dependent_cols] - A[:, f.cols] @ Y) < 1e-10


def splines(rows=20_000):
    """An additive model of three splines, each of which contains the constants: rank 118."""
    rng, knots = np.random.default_rng(0), np.r_[0, 0, 0, np.linspace(0, 1, 38), 1, 1, 1]
    return sp.hstack([BSpline.design_matrix(rng.random(rows), knots, 3) for _ in range(3)])


@pytest.mark.parametrize("transpose", [False, True])
def test_a_sample_of_the_rows_guesses_a_very_tall_matrix(transpose, monkeypatch):
    monkeypatch.delattr(plan, "Elimination")
    assert sr.matrix_rank(splines().T if transpose else splines()) == 118


def test_a_pivot_that_the_sample_lacks_is_found(monkeypatch):
    A = sp.csc_array(splines())
    differs_once = A[:, [5]] + 1e-3 * sp.eye_array(A.shape[0], 1)
    monkeypatch.delattr(plan, "Elimination")
    assert sr.matrix_rank(sp.hstack([A, differs_once])) == 119
