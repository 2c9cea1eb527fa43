"""LAPACK's LU, for the dense path."""

import numpy as np
from scipy.linalg import lapack

from sparse_rrge._core.basis.backends.triangles import Triangles
from sparse_rrge._core.errors import Singular


class DenseFactors:
    name, triangular, symmetric = "dense", False, False

    def __init__(self, A11: np.ndarray) -> None:
        """A11 is overwritten."""
        real = A11.dtype.kind == "f"
        factorize = lapack.dgetrf if real else lapack.zgetrf
        self._solve = lapack.dgetrs if real else lapack.zgetrs
        self.entries = A11.size
        if A11.size:  # LAPACK reads a C-ordered array as its transpose.
            self._lu, self._swaps, info = factorize(A11.T, overwrite_a=True)
            if info:
                raise Singular("a pivot of the basis is zero")

    @property
    def triangles(self) -> Triangles:
        raise TypeError("the dense path prices whole blocks, and has no sparse triangles")

    def solve(self, b: np.ndarray, transposed: bool) -> np.ndarray:
        swaps = self._swaps.copy()  # SciPy shifts them in place, while other threads may run
        x, _ = self._solve(self._lu, swaps, b, trans=int(not transposed), overwrite_b=True)
        return np.ascontiguousarray(x)

    def detach(self) -> None:
        """No thread owns these factors."""
