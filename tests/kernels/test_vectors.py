"""The kernels that work on several numbers at once, at every remainder of their widths."""

import numpy as np
import pytest
import scipy.sparse as sp
from oracle import dense, low_rank

from sparse_rrge._core.basis import draw_probes, logical_basis
from sparse_rrge._core.basis.backends.lapack import DenseFactors
from sparse_rrge._core.context import Context
from sparse_rrge._core.matrix import Compressed, SparseMatrix, largest_entry, names, norm
from sparse_rrge._core.solve import ScaledColumns


def sparse_matrix(A):
    return SparseMatrix.of(Compressed.of(sp.csc_array(A)))


def block(rows, width, dtype):
    x = np.random.default_rng(rows).standard_normal((rows, 2 * width))
    return x.view(complex) if dtype is complex else x[:, :width].copy()


@pytest.mark.parametrize("size", [1, 15, 16, 17, 50])
def test_sizes_see_a_number_at_each_place(size):
    for place in range(size):
        x = np.ones(size)
        x[place] = -3
        assert (largest_entry(x), norm(x)) == (3, pytest.approx(np.sqrt(size + 8)))
        x[place] = np.nan
        assert np.isnan(largest_entry(x))
        assert norm(x) == np.inf


@pytest.mark.parametrize("transposed", [False, True])
@pytest.mark.parametrize("size", [1, 2, 3, 8, 33])
def test_four_dense_solves_at_once(size, transposed):
    M, b = block(size, size, float), block(size, 4, float)
    factors = DenseFactors(np.asfortranarray(M.copy()))
    M = M[factors.row_order]
    expected = np.linalg.solve(M.T if transposed else M, b)
    assert factors.solve(b, transposed) == pytest.approx(expected)


@pytest.mark.parametrize("dtype", [float, complex])
@pytest.mark.parametrize("width", [1, 3, 4, 9])
@pytest.mark.parametrize("shape", [(3, 5), (41, 30), (2051, 14)])
def test_products_with_scaled_columns(shape, width, dtype):
    A = block(*shape, dtype) * (np.random.default_rng(0).random(shape) < 0.3)
    A[:, 1] = A[-1] = 0
    lengths = np.linalg.norm(A, axis=0)
    lengths[(lengths == 0) | (np.arange(shape[1]) == 2)] = np.inf
    M, scaled = A / lengths, ScaledColumns(sparse_matrix(A), np.array([2]))
    z = block(shape[1], width, dtype)
    there_and_back, squares = scaled.trip(z)
    assert scaled.apply(z) == pytest.approx(M @ z)
    assert there_and_back == pytest.approx(M.conj().T @ (M @ z))
    assert squares == pytest.approx(np.linalg.norm(M @ z, axis=0) ** 2)


@pytest.mark.parametrize("dtype", [float, complex])
@pytest.mark.parametrize("width", [1, 4, 18])
@pytest.mark.parametrize("steps", [(1, 7), (7, 1)])
def test_a_part_is_multiplied_by_its_rows_or_by_its_columns(steps, width, dtype):
    A = dense(low_rank(40, 50, 30, density=0.2, dtype=dtype))
    rows, cols = names(40)[:: -steps[0]].copy(), names(50)[:: steps[1]].copy()
    w = block(len(cols), width, dtype)
    assert sparse_matrix(A).multiply_part(rows, cols, w) == pytest.approx(A[rows][:, cols] @ w)


def test_probes_are_uniform_and_independent():
    basis = logical_basis(sparse_matrix(np.eye(2)), Context())
    x = np.hstack([draw_probes(100_000, 4, basis) for _ in range(2)])
    assert x.T @ x / len(x) == pytest.approx(np.eye(8), abs=0.02)
    counts = np.histogram(x, 20, (-np.sqrt(3), np.sqrt(3)))[0]
    assert counts.sum() == x.size
    assert counts == pytest.approx(x.size / 20, rel=0.03)
