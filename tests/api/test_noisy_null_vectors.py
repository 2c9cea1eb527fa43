"""Noise just under the tolerance, in every entry, which the rows outside A11 magnify."""

import warnings

import numpy as np
import pytest
import scipy.sparse as sp
from oracle import dense, singular_values

import sparse_rrge as sr
from sparse_rrge import gallery


@pytest.mark.parametrize("orthonormal", [False, True])
@pytest.mark.parametrize("scale", [None, "columns"])
def test_null_vectors_stay_within_four_tolerances(orthonormal, scale):
    A = sp.csc_array(gallery.curl(7), dtype=float) / 2  # columns of length 1
    A.data *= 1 + 1e-9 * np.random.default_rng(0).standard_normal(A.nnz)
    tol = 2.2 * singular_values(A)[684]
    N = dense(sr.null_space(A, tol, orthonormal=orthonormal, scale=scale))
    assert N.shape[1] == 1029 - 684
    assert (np.linalg.norm(A @ N, axis=0) <= 4 * tol * np.linalg.norm(N, axis=0)).all()


@pytest.mark.parametrize("seed", range(4))
def test_without_a_gap_null_vectors_still_leave_little(seed):
    rng = np.random.default_rng(seed)
    left, right = (sp.diags_array(10 ** rng.uniform(-9, 0, 400)) for _ in range(2))
    A = sp.csc_array(left @ gallery.markov_generator(20, 2) @ right)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", sr.AmbiguousRankWarning)
        N = dense(sr.null_space(A))
    tol = 400 * np.finfo(float).eps * singular_values(A)[0]
    assert N.shape[1] > 10
    assert (np.linalg.norm(A @ N, axis=0) <= 400 * tol * np.linalg.norm(N, axis=0)).all()
