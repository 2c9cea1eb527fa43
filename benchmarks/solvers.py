"""The ways to a rank that are timed. Each sets up, untimed, and returns the call to time."""

from collections.abc import Callable
from importlib import import_module
from importlib.util import find_spec

import numpy as np
import scipy.sparse as sp
from problems import Matrix

import sparse_rrge as sr

Call = Callable[[], int]


def matrix_rank(A: Matrix) -> Call:
    return lambda: sr.matrix_rank(A)


def rrge(A: Matrix) -> Call:
    return lambda: sr.rrge(A).rank


def svd(A: Matrix) -> Call:
    array = A.toarray() if sp.issparse(A) else A
    return lambda: int(np.linalg.matrix_rank(array))


def has_spqr() -> bool:
    return find_spec("sparseqr") is not None


def spqr(A: Matrix, tol: float) -> Call:
    """SuiteSparseQR for R alone. The wrapper's own functions would also form Q, or convert R."""
    wrapper = import_module("sparseqr.sparseqr")
    ffi, lib = wrapper.ffi, wrapper.lib
    converted = wrapper.scipy2cholmodsparse(sp.coo_matrix(A))

    def call() -> int:
        R = ffi.new("cholmod_sparse **")
        options = lib.SPQR_ORDERING_DEFAULT, tol, 0, 0  # econ = 0 gives R only `rank` rows
        no_b_or_z = no_e_or_householder = 4 * [ffi.NULL]
        rank = lib.SuiteSparseQR_C(
            *options, converted, *no_b_or_z, R, *no_e_or_householder, wrapper.cc
        )
        if rank < 0:
            raise RuntimeError("SuiteSparseQR gave up")
        wrapper.cholmod_free_sparse(R[0])
        return int(rank)

    return call
