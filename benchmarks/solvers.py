"""The calls that are timed. Each sets up, untimed, and returns a call that gives a rank."""

import warnings
from collections.abc import Callable
from importlib import import_module
from importlib.util import find_spec

import numpy as np
import scipy.sparse as sp
from problems import Matrix
from scipy.sparse.linalg import lsmr, norm

import sparse_rrge as sr
from sparse_rrge import gallery

Call = Callable[[], int]

RANK = "`matrix_rank`"
# Each takes A and a right-hand side.
OURS = {
    RANK: lambda A, b: sr.matrix_rank(A),
    "`independent_rows`": lambda A, b: len(sr.independent_rows(A)),
    "`independent_columns`": lambda A, b: len(sr.independent_columns(A)),
    '`prefer="first"`': lambda A, b: len(sr.independent_columns(A, prefer="first")),
    "`null_space`": lambda A, b: A.shape[1] - sr.null_space(A).shape[1],
    "`lstsq`": lambda A, b: sr.lstsq(A, b).rank,
}
LSMR_TOLERANCE = 1e-10


def right_hand_side(A: Matrix) -> np.ndarray:
    return np.random.default_rng(0).standard_normal(A.shape[0])


def ours(name: str, A: Matrix) -> Call:
    warnings.simplefilter("ignore", sr.AmbiguousRankWarning)
    small = gallery.laplacian(12, 2)
    OURS[name](small, right_hand_side(small))  # loads what is imported on first use
    b = right_hand_side(A)
    return lambda: OURS[name](A, b)


def svd(A: Matrix) -> Call:
    array = A.toarray() if sp.issparse(A) else A
    return lambda: int(np.linalg.matrix_rank(array))


def scaled_lsmr(A: Matrix) -> Call:
    """With columns of unit length. It knows no rank, and gives its number of iterations."""
    scaled, b = A @ sp.diags_array(1 / norm(A, axis=0)), right_hand_side(A)
    return lambda: lsmr(scaled, b, atol=LSMR_TOLERANCE, btol=LSMR_TOLERANCE)[2]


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
