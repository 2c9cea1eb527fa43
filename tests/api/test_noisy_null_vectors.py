"""Noise just under the tolerance, in every entry, which the rows outside A11 magnify."""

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
