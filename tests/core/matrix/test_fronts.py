"""The analysis of a pattern and the signed triangle, against dense factorizations."""

import numpy as np
import pytest
import scipy.sparse as sp
from oracle import largest

from sparse_rrge import gallery
from sparse_rrge._core.matrix import Compressed, SparseMatrix, Triangle, analyse


def scattered(m, n, each):
    return np.random.default_rng(0).random((m, n)) < each / n


PATTERNS = {
    "grid": lambda: gallery.grid_incidence(12, 2).toarray() != 0,
    "design": lambda: gallery.fixed_effects(400, [60, 9, 1]).toarray() != 0,
    "forest": lambda: scattered(60, 150, 1.5),
    "filling": lambda: scattered(300, 120, 4),
    "long row": lambda: np.vstack([scattered(200, 130, 2), np.ones(130, bool)]),
    "hubs": lambda: np.hstack([scattered(500, 140, 1), scattered(500, 4, 0.6)]),
    "one column": lambda: np.ones((5, 1), bool),
}


def over_identity(name, dtype=float):
    """Random values in the pattern, and under them the rows that give it full column rank."""
    rng, pattern = np.random.default_rng(1), PATTERNS[name]()
    values = rng.standard_normal((2, *pattern.shape)) * pattern
    top = values[0] + 1j * values[1] if dtype is complex else values[0]
    return np.vstack([top, 0.7 * np.eye(pattern.shape[1])])


def fronts_of(B, budget=np.inf):
    return analyse(SparseMatrix.of(Compressed.of(sp.csc_array(B))), budget)


def cholesky_pattern(B):
    """Of the R in BᵀB = RᵀR. No entry of an M-matrix cancels."""
    graph = 1.0 * (abs(B).T @ abs(B) > 0)
    return np.linalg.cholesky(np.diag(graph.sum(axis=0) + 1) - graph).T != 0


@pytest.mark.parametrize("name", PATTERNS)
def test_fronts_hold_the_cholesky_factor_and_little_more(name):
    B = over_identity(name)
    fronts = fronts_of(B)
    assert sorted(fronts.cols) == list(range(B.shape[1]))
    assert sorted(fronts.rows) == np.flatnonzero(B.any(axis=1)).tolist()
    assert np.array_equal(fronts.by_rows.to_dense().T, B[np.ix_(fronts.rows, fronts.cols)])
    R = cholesky_pattern(B[:, fronts.cols])
    widths = [rows.any(axis=0).sum() for rows in np.split(R, fronts.first[1:-1])]
    assert fronts.widths.tolist() == widths
    assert R.sum() - len(R) <= fronts.entries <= 3 * R.sum()


@pytest.mark.parametrize("name", ["grid", "design"])
def test_the_order_spares_fill(name):
    B = over_identity(name)[:, ::-1]
    assert cholesky_pattern(B[:, fronts_of(B).cols]).sum() < 0.75 * cholesky_pattern(B).sum()


@pytest.mark.parametrize("name", ["grid", "filling", "long row"])
def test_the_budget_is_kept(name):
    B = over_identity(name)
    work = fronts_of(B).work
    assert fronts_of(B, 0.99 * work) is None
    assert fronts_of(B, 2 * work).work == work


@pytest.mark.parametrize("signed", [False, True])
@pytest.mark.parametrize("dtype", [float, complex])
@pytest.mark.parametrize("name", PATTERNS)
def test_the_triangle_factorizes_the_signed_product(name, dtype, signed):
    B = over_identity(name, dtype)
    (m, n), fronts = B.shape, fronts_of(B)
    negative = signed & (np.arange(m) >= m - n)
    product = B.conj().T @ (np.where(negative, -1, 1)[:, None] * B)
    triangle = Triangle(fronts, negative[fronts.rows])
    inverse, signs = triangle.solve(np.eye(n, dtype=dtype)), triangle.signs.ravel()
    assert not np.tril(inverse[fronts.cols], -1).any()
    assert largest(inverse.conj().T @ product @ inverse - np.diag(signs)) < 1e-9
    assert np.sum(signs > 0) == np.sum(np.linalg.eigvalsh(product) > 0)
    assert largest(triangle.solve_adjoint(np.eye(n, dtype=dtype)) - inverse.conj().T) < 1e-9
