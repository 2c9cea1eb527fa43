"""Factors after exchanges, and the one quality that a basis must have."""

import generators
import numpy as np
import pytest
import scipy.sparse as sp
from oracle import largest
from scipy.sparse.linalg import splu as scipy_splu

from sparse_rrge._core.basis import factorization, factorize, refactorize, sound
from sparse_rrge._core.basis.backends import splu
from sparse_rrge._core.context import Context
from sparse_rrge._core.eliminate import STABLE, Pivots
from sparse_rrge._core.eliminate.remainder import Remainder, by_fronts
from sparse_rrge._core.eliminate.rules import new_weights
from sparse_rrge._core.matrix import Compressed, SparseMatrix, analyse, names

SIZE, DENSE = 140, 40


def basis_of(A, size, dense=0):
    matrix = SparseMatrix.of(Compressed.of(sp.csc_array(A)))
    return factorize(matrix, Pivots(names(size), names(size), 0, dense), Context())


def filling(dtype=float):
    """A11 has a strong diagonal and fills in. Ten full rows and columns lie around it."""
    rng = np.random.default_rng(0)
    A = rng.standard_normal((SIZE + 10, SIZE + 10)).astype(dtype)
    A *= np.exp(1j * rng.random(A.shape)) if dtype is complex else 1
    A[:SIZE, :SIZE] *= rng.random((SIZE, SIZE)) < 0.04
    return A + 6 * np.eye(len(A))


def assert_solves(A, basis):
    A11 = A[np.ix_(basis.rows, basis.cols)]
    for view, M in ((basis, A11), (basis.T, A11.T)):
        assert largest(view.ftran(M.copy()) - np.eye(basis.size)) < 1e-10


@pytest.fixture
def any_order_is_worth_keeping(monkeypatch):
    monkeypatch.setattr(factorization, "FILLED", 0)


@pytest.mark.usefixtures("any_order_is_worth_keeping")
@pytest.mark.parametrize("dtype", [float, complex])
@pytest.mark.parametrize("flip", [False, True])
@pytest.mark.parametrize(
    ("rows_out", "cols_out", "rows_in", "cols_in"),
    [
        ([], [3, 70, 135], [], [140, 141, 145]),
        ([5, 139], [60], [142, 143], [149]),
        ([], [], [141], [141]),
        ([20], [90], [], []),
    ],
    ids=["columns", "both", "growing", "shrinking"],
)
def test_the_old_order_serves_after_exchanges(
    rows_out, cols_out, rows_in, cols_in, flip, dtype, monkeypatch
):
    monkeypatch.delattr(factorization, "factorize_any")
    A = filling(dtype)
    basis = basis_of(A, SIZE, DENSE)
    A, basis = (A.T, basis.T) if flip else (A, basis)
    rows = np.r_[np.delete(names(SIZE), rows_out), rows_in].astype(np.intc)
    cols = np.r_[np.delete(names(SIZE), cols_out), cols_in].astype(np.intc)
    after = refactorize(basis, rows, cols)
    assert (sorted(after.rows), sorted(after.cols)) == (rows.tolist(), cols.tolist())
    assert_solves(A, after)


@pytest.mark.usefixtures("any_order_is_worth_keeping")
@pytest.mark.parametrize("pivot", [0, 1e-13])
def test_the_old_order_is_given_up_if_a_pivot_needed_the_line_that_left(pivot):
    A = filling()
    A[:2, :2] = [[6, 6], [6, pivot]]
    basis = basis_of(A, SIZE, DENSE)
    after = refactorize(basis, basis.rows, np.r_[1:SIZE, SIZE + 1].astype(np.intc))
    assert after.size == SIZE
    assert_solves(A, after)


@pytest.mark.usefixtures("any_order_is_worth_keeping")
def test_a_singleton_fills_in_once_a_new_line_crosses_it():
    A = filling()
    A[1:SIZE, 0], A[0, 1:SIZE] = 0, 1
    matrix = SparseMatrix.of(Compressed.of(sp.csc_array(A)))
    basis = factorize(matrix, Pivots(names(SIZE), names(SIZE), 1, DENSE), Context())
    assert_solves(A, refactorize(basis, np.r_[: SIZE - 1, SIZE].astype(np.intc), basis.cols))


@pytest.mark.usefixtures("any_order_is_worth_keeping")
def test_splu_never_gets_an_old_order_that_has_become_singular(monkeypatch):
    def checked(M, *options):
        assert np.linalg.matrix_rank(M.toarray()) == M.shape[0]
        return scipy_splu(M, *options)

    A = filling()
    A[: SIZE - DENSE, 1] = 0
    A[:2, :2] = [[6, 6], [6, 0]]
    basis = basis_of(A, SIZE, DENSE)
    monkeypatch.setattr(splu, "splu", checked)
    assert_solves(A, refactorize(basis, basis.rows, np.r_[1:SIZE, SIZE + 1].astype(np.intc)))


def test_factors_that_grow_are_replaced_although_their_solves_look_harmless():
    A = filling()[:SIZE, :SIZE]
    A[:2, :2] = [[1e-8, 6], [6, 6]]
    loose = basis_of(A, SIZE)
    basis, _ = sound(loose, 1e-12)
    assert loose.factors.growth > 1e9
    assert basis.size == SIZE
    assert_solves(A, basis)


def test_fronts_leave_no_column_of_a_basis_waiting_for_its_small_units():
    rng, points = np.random.default_rng(0), 150
    own = sp.block_diag([sp.csc_array(1e-3 * rng.standard_normal((4, 3))) for _ in range(points)])
    cameras = sp.eye_array(points) + generators.scattered(rng, (points, points), 0.02)
    seen = sp.kron(cameras, np.ones((4, 1)), "csc")
    seen.data = rng.standard_normal(seen.nnz)
    matrix = SparseMatrix.of(Compressed.of(sp.hstack([own, seen], "csc")))
    every = names(4 * points)
    weights = (new_weights(np.ones(len(every)), STABLE.slack) for _ in range(2))
    pivots = by_fronts(
        Remainder(matrix.by_rows, every, every, *weights), analyse(matrix), 0.0, STABLE
    )
    assert len(pivots.rows) == 4 * points
    assert pivots.dense < points
