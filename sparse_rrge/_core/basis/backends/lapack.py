"""Dense LU: for the dense path, and for a block of a sparse basis that has filled in."""

import numpy as np
from scipy.linalg import blas, lapack

from sparse_rrge._cached import cached_property
from sparse_rrge._core.basis.backends.triangles import Triangles
from sparse_rrge._core.errors import Singular
from sparse_rrge._core.matrix import largest_entry, names
from sparse_rrge._core.tuning import DENSE_SPEED
from sparse_rrge._kernels.triangular import solve_four


class DenseFactors:
    """M[row_order] = L U for a Fortran-ordered M, which is overwritten. Raises `Singular`.

    If `ready`, M holds L and U already. If `flipped`, solves are those of the transpose.
    """

    name, triangular, symmetric = "dense", False, False
    ENTRY_WORK = 0.25  # beside an entry of a sparse solve

    def __init__(self, M: np.ndarray, ready: bool = False, flipped: bool = False) -> None:
        self.lu, self._flipped, self.row_order = M, flipped, names(len(M))
        self.entries, self.work = M.size, self.ENTRY_WORK * M.size
        self.cost = M.size * len(M) / 3 / DENSE_SPEED
        if M.size and not ready:
            factorize = lapack.dgetrf if M.dtype.kind == "f" else lapack.zgetrf
            self.lu, swaps, info = factorize(M, overwrite_a=True)
            if info:
                raise Singular("a pivot of the basis is zero")
            order = lapack.dlaswp(np.arange(len(M), dtype=float)[:, None], swaps)
            self.row_order = order[:, 0].astype(np.intc)

    @cached_property
    def growth(self) -> float:
        """Where entries grow, they are largest in the last columns."""
        return largest_entry(np.triu(self.lu[:, -8:], 8 - len(self.lu)))

    @property
    def triangles(self) -> Triangles:
        raise TypeError("the dense path prices whole blocks, and has no sparse triangles")

    def solve(self, b: np.ndarray, transposed: bool) -> np.ndarray:
        """In place. BLAS reads b as its transpose, and so solves from the right."""
        real, transposed = b.dtype.kind == "f", transposed != self._flipped
        if real and b.shape[1] == 4:
            solve_four(self.lu, b, transposed)
            return b
        for lower in (False, True) if transposed else (True, False):
            if b.shape[1] == 1:
                trsv = blas.dtrsv if real else blas.ztrsv
                trsv(self.lu, b[:, 0], 1, 0, lower, transposed, lower, True)
            else:
                trsm = blas.dtrsm if real else blas.ztrsm
                trsm(1, self.lu, b.T, 1, lower, not transposed, lower, True)
        return b
