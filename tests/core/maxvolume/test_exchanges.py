"""The ways of exchanging that only large or full bases take."""

import numpy as np
import pytest
import scipy.sparse as sp
from oracle import blocks, dense, largest, low_rank

import sparse_rrge as sr
from sparse_rrge._core.basis import Block, factorize, factorize_any
from sparse_rrge._core.context import Context
from sparse_rrge._core.eliminate import Pivots
from sparse_rrge._core.matrix import Compressed, SparseMatrix, names
from sparse_rrge._core.maxvolume import Goal, full_columns, maximize_volume, panel, pricing
from sparse_rrge._core.maxvolume.exchanger import Exchanger

pytestmark = pytest.mark.parametrize("dtype", [float, complex])


def sparse_matrix(A):
    return SparseMatrix.of(Compressed.of(sp.csc_array(A)))


def poor_basis(dtype, m=100, n=400):
    """The first columns of a full matrix, whose columns grow."""
    A = dense(low_rank(m, n, m, density=0.5, dtype=dtype)) * np.geomspace(1, 30, n)
    return A, factorize_any(sparse_matrix(A), names(m), names(m), Context())


def coefficients(A, basis):
    rows = A[basis.rows]
    return np.linalg.solve(rows[:, basis.cols], rows[:, basis.other_cols])


@pytest.mark.parametrize("rho", [1.01, 2.0])
def test_a_panel_brings_its_coefficients_under_rho(rho, dtype):
    A, basis = poor_basis(dtype)
    Y = coefficients(A, basis)
    cols, pivots = panel.exchange_columns(basis, names(Y.shape[1]), Y, rho, 10**6)
    assert pivots > panel.BATCH
    assert largest(np.linalg.solve(A[:, cols], A)) <= rho + 1e-9
    gain = np.linalg.slogdet(A[:, cols])[1] - np.linalg.slogdet(A[:, basis.cols])[1]
    assert gain > pivots * np.log(rho)


def test_a_panel_stops_at_the_pivots_allowed(dtype):
    A, basis = poor_basis(dtype)
    Y = coefficients(A, basis)
    cols, pivots = panel.exchange_columns(basis, names(Y.shape[1]), Y, 1.01, 5)
    assert pivots == 5
    assert 0 < len(np.setdiff1d(cols, basis.cols)) <= 5


@pytest.mark.parametrize("block", [Block.COLUMNS, Block.ROWS])
@pytest.mark.parametrize("width", [64, 1024])
def test_laborious_exchanges_move_to_panels_and_end_under_rho(width, block, dtype, monkeypatch):
    in_panels = []

    def counted(*arguments):
        in_panels.append((outcome := panel.exchange_in_bulk(*arguments))[1])
        return outcome

    monkeypatch.setattr(pricing, "exchange_in_bulk", counted)
    monkeypatch.setattr(panel, "SCRATCH_VECTORS", width)
    A, basis = poor_basis(dtype)
    flip = block is Block.ROWS
    basis, bounds = maximize_volume(basis.T if flip else basis, Goal({block: 1.1}))
    assert sum(in_panels) > 0
    assert basis.size == len(A)
    assert largest(coefficients(A, basis.T if flip else basis)) - 1e-9 <= bounds[block].value
    assert bounds[block].value <= 1.1 + 1e-9


def with_dense_block(dtype, sparse=40, full=320, others=150):
    """A11 is a band with a border of full lines. The matrix has more rows and columns around it."""
    rng, k = np.random.default_rng(0), sparse + full
    A = rng.standard_normal((k + others, k + others)).astype(dtype)
    if dtype is complex:
        A += 1j * rng.standard_normal(A.shape)
    A[:sparse, :sparse] = np.triu(np.tril(A[:sparse, :sparse], 1), -1) + 9 * np.eye(sparse)
    return A, factorize(sparse_matrix(A), Pivots(names(k), names(k), 0, full), Context())


@pytest.mark.parametrize("flip", [False, True])
def test_scans_through_a_large_dense_block_find_each_largest_entry(flip, dtype):
    A, basis = with_dense_block(dtype)
    A, basis = (A.T, basis.T) if flip else (A, basis)
    inverse, Y = np.linalg.inv(A[np.ix_(basis.rows, basis.cols)]), coefficients(A, basis)
    outer = A[basis.other_rows]
    S = outer[:, basis.other_cols] - outer[:, basis.cols] @ Y
    exchanger = Exchanger(basis)
    for block, entries in zip(Block, (inverse, Y, outer[:, basis.cols] @ inverse, S), strict=True):
        plan = exchanger.plan(block, False, lines := basis.lines(block))
        assert plan.width > 1
        assert exchanger.scan(plan, lines) == pytest.approx(np.abs(entries).max(axis=0))


@pytest.mark.parametrize("flip", [False, True])
def test_many_full_columns_are_those_of_a_dense_solve(flip, dtype):
    A, basis = with_dense_block(dtype, full=61, others=45)
    A, basis = (A.T, basis.T) if flip else (A, basis)
    positions = np.arange(44, 5, -1)
    assert full_columns(basis, positions) == pytest.approx(coefficients(A, basis)[:, positions])


@pytest.mark.parametrize("count", [1, 5])
def test_full_blocks_without_a_diagonal_get_stable_factors(count, dtype):
    M = dense(low_rank(210, 210, 210, density=1, dtype=dtype)) * (1 - np.eye(210))
    A, every = sp.block_diag([sp.csc_array(M)] * count, format="csc"), names(210 * count)
    basis = factorize_any(sparse_matrix(A), every, every, Context())
    x = basis.spread(basis.cols, basis.ftran(np.ones((basis.size, 1), dtype)))
    assert (basis.context.factorizations, A @ x) == (1, pytest.approx(1))


def test_scans_through_a_large_dense_block_see_the_updates(dtype):
    A, basis = with_dense_block(dtype)
    exchanger = Exchanger(basis)
    plan = exchanger.plan(Block.COLUMNS, False, basis.other_cols)
    assert exchanger.exchange(plan, basis.other_cols, 1.0, np.zeros(len(A)), 3, 100) == 3
    after = exchanger.finish()
    assert exchanger.basis is basis
    expected = np.abs(coefficients(A, after)).max(axis=0)
    assert exchanger.scan(plan, after.other_cols) == pytest.approx(expected)


def test_a_full_matrix_on_the_sparse_path_gets_small_coefficients(dtype):
    A = low_rank(350, 420, 320, dtype=dtype)
    f = sr.rrge(A, method="sparse")
    assert f.rank == 320
    assert max(map(largest, blocks(A, f)[1:3])) <= 2 + 1e-6


def test_a_pivot_that_keeps_the_coefficients_sparse_is_favoured(dtype):
    """The last column enters. Its largest entry is in a full row, the next in an empty one."""
    Y = np.zeros((30, 201), dtype)
    Y[0], Y[:, -1] = 2, np.r_[10, 9, np.ones(28)]
    A = np.hstack([np.eye(30), Y])
    counts = []
    for seed in range(20):  # probes judge the rows, and may err
        basis = factorize(sparse_matrix(A), Pivots(names(30), names(30), 30), Context(seed=seed))
        basis, _ = maximize_volume(basis, Goal({Block.COLUMNS: 2.0}))
        counts.append(np.count_nonzero(coefficients(A, basis)))
        assert largest(coefficients(A, basis)) <= 2
    assert counts.count(200 + 30) >= 16


def test_the_guess_stays_sparse_if_nothing_is_bounded(dtype):
    """A full column with large entries is the pivot of any guess that minds the coefficients."""
    A = sp.hstack([sp.eye_array(300), sp.eye_array(300), np.full((300, 1), 50, dtype)])
    assert sr.null_space(A, rho=np.inf).nnz == 2 * 300 + 301
