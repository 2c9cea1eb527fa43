"""Either version of scikit-sparse gives the same backend."""

import subprocess
import sys

import numpy as np
import pytest
import scipy.sparse as sp

from sparse_rrge import gallery
from sparse_rrge._core.basis import cholmod
from sparse_rrge._core.matrix import Compressed

pytestmark = pytest.mark.usefixtures("with_cholmod")


def factorized(A):
    return cholmod.CholmodFactors(Compressed.of(sp.csc_array(A)))


@pytest.mark.parametrize("turn", [0, 1j])
@pytest.mark.parametrize("transposed", [False, True])
def test_solves_and_pivots_are_those_of_the_dense_matrix(turn, transposed):
    rng = np.random.default_rng(0)
    phases = np.exp(turn * rng.uniform(0, 7, 49))
    A = (gallery.laplacian(7, 2).toarray() + np.eye(49)) * np.outer(phases, phases.conj())
    A = (A + A.conj().T) / 2
    b, factors = rng.standard_normal((49, 3)) * phases[:, None], factorized(A)
    expected = np.linalg.solve(A.T if transposed else A, b)
    assert np.allclose(factors.solve(b, transposed), expected)
    assert np.log(factors.pivots).sum() == pytest.approx(np.linalg.slogdet(A)[1])


def test_a_nearly_singular_basis_is_solved_without_a_warning():
    x = factorized(np.diag([1, 2.0**-80])).solve(np.ones((2, 1)), False)
    assert x[:, 0].tolist() == [1, 2.0**80]


INDEFINITE = """
import scipy.sparse as sp, sparse_rrge as sr
from concurrent.futures import ThreadPoolExecutor
from sparse_rrge import gallery
A = gallery.laplacian(20, 2) - 0.5 * sp.eye_array(400)
with ThreadPoolExecutor(3) as pool:
    print(set(pool.map(sr.matrix_rank, [A] * 6)))
"""


def test_an_indefinite_matrix_prints_nothing():
    done = subprocess.run([sys.executable, "-c", INDEFINITE], capture_output=True, text=True)
    assert (done.stdout, done.stderr) == ("{400}\n", "")
