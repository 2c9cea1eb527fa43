"""Tiny matrices, whose rank and basis come from their factors without probes."""

import numpy as np
import pytest
import scipy.linalg
from oracle import dense, low_rank

import sparse_rrge as sr

POINTS = np.linspace(0, 1, 90)
MATRICES = {
    "clear gap": lambda: dense(low_rank(50, 100, 40)),
    "complex": lambda: dense(low_rank(70, 30, 20, dtype=complex)),
    "hilbert": lambda: scipy.linalg.hilbert(60),
    "blur": lambda: np.exp(-30 * np.subtract.outer(POINTS, POINTS[::2]) ** 2),
    "hidden": lambda: np.eye(70) - np.triu(np.ones((70, 70)), 1),
    "small block first": lambda: scipy.linalg.block_diag(
        1e-15 * scipy.linalg.hilbert(20), scipy.linalg.hilbert(30)
    ),
}


@pytest.mark.filterwarnings("ignore::sparse_rrge.AmbiguousRankWarning")
@pytest.mark.parametrize("flip", [False, True])
@pytest.mark.parametrize("name", MATRICES)
def test_the_rank_is_the_svds_and_the_null_vectors_hold(name, flip):
    A = MATRICES[name]().T if flip else MATRICES[name]()
    values = scipy.linalg.svdvals(A)
    tol = max(A.shape) * np.finfo(float).eps * values[0]
    rank, N = sr.matrix_rank(A), dense(sr.null_space(A))
    assert (values > 1.1 * tol).sum() <= rank <= (values > tol / 1.1).sum()
    assert N.shape[1] == A.shape[1] - rank
    assert len(sr.independent_rows(A)) == rank
    assert np.abs(N).max(initial=0) <= 2 + 1e-9
    assert np.abs(A @ N).max(initial=0) <= 100 * tol
