"""The ways of exchanging that only large or full bases take."""

import generators
import numpy as np
import pytest
import scipy.sparse as sp
from oracle import blocks, dense, largest, low_rank

import sparse_rrge as sr
from sparse_rrge._core.basis import Block, UpdatedFactors, factorize, factorize_any, renewed
from sparse_rrge._core.context import Context
from sparse_rrge._core.eliminate import Pivots
from sparse_rrge._core.matrix import Compressed, SparseMatrix, names
from sparse_rrge._core.maxvolume import Goal, full_columns, maximize_volume, panel, pricing
from sparse_rrge._core.maxvolume.exchanger import Exchanger, Plan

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
    cols, pivots = panel.exchange_columns(basis.cols, basis.other_cols, Y, rho, 10**6)
    assert pivots > panel.BATCH
    assert largest(np.linalg.solve(A[:, cols], A)) <= rho + 1e-9
    gain = np.linalg.slogdet(A[:, cols])[1] - np.linalg.slogdet(A[:, basis.cols])[1]
    assert gain > pivots * np.log(rho)


def test_a_panel_stops_at_the_pivots_allowed(dtype):
    A, basis = poor_basis(dtype)
    Y = coefficients(A, basis)
    cols, pivots = panel.exchange_columns(basis.cols, basis.other_cols, Y, 1.01, 5)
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


def exchanged(A, size, count=5, grow=False):
    """A poor basis after some pivots, and the factorizations that they took."""
    basis = factorize_any(sparse_matrix(A), names(size), names(size), Context())
    exchanger, bounds = Exchanger(basis), np.zeros(max(A.shape))
    for block, flip in [(Block.COLUMNS, False), (Block.COLUMNS, True), (Block.SCHUR, False)][
        : 2 + grow
    ]:
        lines = (basis.T if flip else basis).other_cols[-20:].copy()
        assert exchanger.exchange(
            exchanger.plan(block, flip, lines[:1]), lines, 1e-3, bounds, count, 20
        )
    return exchanger.finish(), basis.context.factorizations - 1


@pytest.mark.parametrize("grow", [False, True])
@pytest.mark.parametrize("width", [1, 4, 20])
def test_a_few_pivots_need_no_factorization_and_solve_like_fresh_factors(width, grow, dtype):
    A = dense(low_rank(90, 100, 90, density=0.5, dtype=dtype))
    basis, factorizations = exchanged(A, 50, 2, grow)
    assert (factorizations, basis.size) == (0, 50 + 2 * grow)
    b = np.random.default_rng(0).standard_normal((basis.size, width)).astype(dtype)
    for view, M in ((basis, A), (basis.T, A.T)):
        expected = np.linalg.solve(M[np.ix_(view.rows, view.cols)], b)
        assert view.ftran(b.copy()) == pytest.approx(expected)
        positions = np.arange(len(view.other_cols))
        assert full_columns(view, positions) == pytest.approx(coefficients(M, view))


@pytest.mark.parametrize("flip", [False, True])
def test_updated_factors_take_more_pivots_and_can_be_renewed(flip, dtype):
    A = dense(low_rank(90, 100, 90, density=0.5, dtype=dtype))
    basis, _ = exchanged(A, 50, 2, grow=True)
    A, basis = (A.T, basis.T) if flip else (A, basis)
    assert renewed(basis, 1) is basis
    fresh = renewed(basis, 1e9)
    assert fresh.key() == basis.key()
    assert not isinstance(fresh.factors, UpdatedFactors)
    later, bounds = maximize_volume(basis, Goal({Block.COLUMNS: 1.5}))
    assert largest(coefficients(A, later)) - 1e-9 <= bounds[Block.COLUMNS].value <= 1.5 + 1e-9


def test_updates_of_a_nearly_singular_basis_are_not_kept(dtype):
    A = dense(low_rank(50, 80, 50, density=0.5, dtype=dtype))
    A[:, 0] = A[:, 1:9].sum(axis=1) + 1e-9 * A[:, 0]
    basis = factorize_any(sparse_matrix(A), names(50), names(50), Context())
    basis, _ = maximize_volume(basis, Goal({Block.COLUMNS: 1e4}, exact=False))
    x = basis.ftran(np.ones((50, 1), dtype))
    assert largest(A[np.ix_(basis.rows, basis.cols)] @ x - 1) < 1e-12 * largest(x) * largest(A)


def test_a_few_heavy_lines_among_light_ones_are_scanned_too(dtype):
    rng, k = np.random.default_rng(0), 300
    below = generators.scattered(rng, (4000, k), 0.002).toarray()
    below[:, 5::40] = rng.standard_normal((4000, 8))
    A = np.vstack([np.eye(k), below]) * (1j if dtype is complex else 1)
    basis = factorize_any(sparse_matrix(A), names(k), names(k), Context())
    exchanger = Exchanger(basis)
    found = exchanger.scan(Plan(Block.ROWS, False, 1, 10.0), names(k))
    assert found == pytest.approx(np.abs(below).max(axis=0))


def test_a_plan_sees_heavy_lines_that_its_first_samples_miss(dtype):
    k, heavy = 6400, np.arange(400, 590)
    rows, cols = np.meshgrid(np.arange(1000), heavy)
    below = sp.coo_array((np.ones(rows.size), (rows.ravel(), cols.ravel())), (1000, k))
    A = sp.vstack([sp.eye_array(k), below]).astype(dtype)
    exchanger = Exchanger(factorize_any(sparse_matrix(A), names(k), names(k), Context()))
    plan = exchanger.plan(Block.ROWS, False, names(k))
    assert exchanger._scan(plan, names(k), 2**60)[1] < 4 * k * plan.work


def test_a_long_sweep_leaves_out_short_and_repeated_columns_but_no_large_entry(dtype, monkeypatch):
    monkeypatch.setattr(pricing, "LONG_SWEEP", 0)
    monkeypatch.setattr(pricing, "LEAST_SHARE", 1e12)
    monkeypatch.setattr(Exchanger, "majorize", lambda _, flip, names: np.full(len(names), np.inf))
    A, _ = poor_basis(dtype, 60, 900)
    A[:, 200:] *= 1e-5
    A = np.hstack([A, A[:, 50:200], np.eye(60), 40 * np.eye(60), 2 * np.eye(60)])
    basis = factorize_any(sparse_matrix(A), names(60), names(60), Context())
    basis, bounds = maximize_volume(basis, Goal({Block.COLUMNS: 2.0}))
    assert bounds[Block.COLUMNS].probed
    assert largest(coefficients(A, basis)) - 1e-9 <= bounds[Block.COLUMNS].value <= 2 + 1e-9
