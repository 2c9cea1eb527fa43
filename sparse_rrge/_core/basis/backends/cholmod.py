"""CHOLMOD, through scikit-sparse, for a Hermitian positive definite A11."""

import warnings
from functools import cache, cached_property
from typing import Any

import numpy as np
import scipy.sparse as sp

from sparse_rrge._core.basis.backends.triangles import Triangles
from sparse_rrge._core.errors import NumericalError, Singular
from sparse_rrge._core.matrix import Compressed
from sparse_rrge._kernels import triangular


@cache
def library() -> Any:
    """scikit-sparse's module, or None if no version with the interface of 0.4 can be imported."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            from sksparse import cholmod
    except (ImportError, ValueError):  # ValueError: built for another NumPy
        return None
    return cholmod if hasattr(cholmod, "Factor") else None


class CholmodFactors:
    """P A11 Pᵀ = L Lᴴ. Raises `Singular` unless A11 is positive definite."""

    name, triangular, symmetric = "cholmod", False, True

    def __init__(self, A11: Compressed) -> None:
        cholmod = library()
        try:
            # Only the supernodal code refuses an indefinite matrix.
            self._factor = cholmod.cholesky(sp.csc_matrix(A11[:3], A11.shape), mode="supernodal")
        except cholmod.CholmodNotPositiveDefiniteError:
            raise Singular("the basis is not positive definite") from None
        except (cholmod.CholmodOutOfMemoryError, cholmod.CholmodTooLargeError):
            size = A11.shape[0]
            raise MemoryError(
                f"CHOLMOD has no room for the factor of a {size} x {size} basis"
            ) from None
        except cholmod.CholmodError as error:
            raise NumericalError(f"CHOLMOD failed: {error}") from None

    @property
    def entries(self) -> int:
        return self._lower.nnz

    def solve(self, b: np.ndarray, transposed: bool) -> np.ndarray:
        x = self._factor(b.conj()).conj() if transposed else self._factor(b)
        return np.ascontiguousarray(x)

    def column_pivots(self) -> np.ndarray:
        pivots = np.empty(len(self._factor.P()))
        pivots[self._factor.P()] = self._factor.D().real
        return pivots

    @cached_property
    def triangles(self) -> Triangles:
        L = self._lower
        roots = L.data[L.indptr[:-1]]
        lower = Compressed(*triangular.strict(L, roots, False), L.shape)
        order = self._factor.P().astype(np.intc)
        upper_transposed = lower._replace(data=lower.data.conj())
        return Triangles.of(order, order, lower, roots * roots, upper_transposed)

    @cached_property
    def _lower(self) -> Compressed:
        return Compressed.of(self._factor.L())
