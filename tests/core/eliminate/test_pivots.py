"""Which pivots an elimination takes, and what it keeps of them."""

import numpy as np
import pytest
import scipy.sparse as sp
from oracle import dense, low_rank

from sparse_rrge._core.basis import DenseElimination
from sparse_rrge._core.context import Context
from sparse_rrge._core.eliminate import FOR_COLUMNS, LOOSE, eliminate
from sparse_rrge._core.matrix import Compressed, DenseMatrix, SparseMatrix

pytestmark = pytest.mark.parametrize("dtype", [float, complex])


@pytest.mark.parametrize("rule", [LOOSE, FOR_COLUMNS.T])
def test_the_short_rows_of_a_design_do_not_bring_its_covariates_forward(rule, dtype):
    """The base level has no dummy, so its rows hold only the covariates."""
    levels = np.arange(3000) // 10
    covariates = np.random.default_rng(0).uniform(0.5, 1, (3000, 3))
    A = sp.csc_array(
        np.column_stack([covariates, levels[:, None] == np.arange(1, 300)]), dtype=dtype
    )
    pivots = eliminate(SparseMatrix.of(Compressed.of(A)), 1e-12, rule, Context())
    assert sorted(pivots.cols) == list(range(302))
    assert pivots.cols[:250].min() >= 3


@pytest.mark.parametrize("order", "CF")
@pytest.mark.parametrize("size", [1, 17, 39, 40])
def test_any_first_pivots_of_a_dense_elimination_are_a_basis(size, order, dtype):
    A = np.array(dense(low_rank(70, 55, 40, density=0.5, dtype=dtype)), order=order)
    elimination = DenseElimination(DenseMatrix.of(A), 1e-9, LOOSE)
    basis = elimination.basis(size, Context())
    Y = np.linalg.solve(A[np.ix_(basis.rows, basis.cols)], A[basis.rows])
    assert elimination.size == 40
    assert basis.ftran(np.array(A[basis.rows], order="C")) == pytest.approx(Y, abs=1e-9)
    assert elimination.schur(size) == pytest.approx(
        np.linalg.norm(A - A[:, basis.cols] @ Y), abs=1e-9
    )
