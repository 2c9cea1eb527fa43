"""CHOLMOD, through scikit-sparse 0.4 or 0.5, for a Hermitian positive definite A11."""

import warnings
from functools import cache
from typing import Any

import numpy as np
import scipy.sparse as sp

from sparse_rrge._cached import cached_property
from sparse_rrge._core.basis.backends.plain import PlainFactors
from sparse_rrge._core.basis.backends.suitesparse import Process
from sparse_rrge._core.basis.backends.triangles import Triangles
from sparse_rrge._core.errors import NumericalError, Singular
from sparse_rrge._core.matrix import Compressed, crowding
from sparse_rrge._core.tuning import DENSE_SPEED
from sparse_rrge._kernels import triangular

# Only the supernodal code refuses an indefinite matrix.
MODE = "supernodal"
# The last is 0.5's name for the second.
NO_ROOM = ("CholmodOutOfMemoryError", "CholmodTooLargeError", "CholmodOverflowError")

_PROCESS = Process()


@cache
def library() -> Any:
    """scikit-sparse's module, or None if no version with a known interface can be imported."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            from sksparse import cholmod
    except (ImportError, ValueError):  # ValueError: built for another NumPy
        return None
    _PROCESS.attach(cholmod.__file__)
    return cholmod if hasattr(cholmod, "Factor") or hasattr(cholmod, "cho_factor") else None


class CholmodFactors:
    """P A11 Pᵀ = L Lᴴ. Raises `Singular` unless A11 is positive definite.

    scikit-sparse 0.4 keeps the supernodes, and solves with them. 0.5 gives them up, and warns at
    each solve with a nearly singular matrix, so there we take L and solve ourselves.
    """

    name, triangular, symmetric = "cholmod", False, True
    growth = 0.0  # no term of a Cholesky factorization exceeds the diagonal

    def __init__(self, A11: Compressed) -> None:
        cholmod, self._supernodes = library(), None
        try:
            if hasattr(cholmod, "Factor"):
                matrix = sp.csc_matrix(A11[:3], A11.shape)
                self._supernodes = _PROCESS.run(lambda: cholmod.cholesky(matrix, mode=MODE))
            else:
                self._plain = _split(*_PROCESS.run(lambda: _lower_and_order(A11)))
        except cholmod.CholmodNotPositiveDefiniteError:
            raise Singular("the basis is not positive definite") from None
        except cholmod.CholmodError as error:
            if type(error).__name__ not in NO_ROOM:
                raise NumericalError(f"CHOLMOD failed: {error}") from None
            size = A11.shape[0]
            raise MemoryError(
                f"CHOLMOD has no room for the factor of a {size} x {size} basis"
            ) from None

    @property
    def entries(self) -> int:
        return self._plain.lower.nnz + len(self._plain.diagonal)

    @property
    def work(self) -> float:
        return 2.0 * self.entries

    @property
    def cost(self) -> float:
        return crowding(self._plain.lower) / DENSE_SPEED

    def solve(self, b: np.ndarray, transposed: bool) -> np.ndarray:
        if self._supernodes is None:
            return self._plain.solve(b, transposed)
        x = self._supernodes(b.conj()).conj() if transposed else self._supernodes(b)
        return np.ascontiguousarray(x)

    @property
    def pivots(self) -> np.ndarray:
        if self._supernodes is None:
            order, diagonal = self._plain.column_order, self._plain.diagonal
        else:
            order, diagonal = self._supernodes.P(), self._supernodes.D()
        pivots = np.empty(len(order))
        pivots[order] = diagonal.real
        return pivots

    @cached_property
    def triangles(self) -> Triangles:
        plain = self._plain
        order = plain.row_order
        return Triangles.of(order, order, plain.lower, plain.diagonal, plain.upper)

    @cached_property
    def _plain(self) -> PlainFactors:
        assert self._supernodes is not None
        return _split(self._supernodes.L(), self._supernodes.P())


def _split(cholesky: Any, order: np.ndarray) -> PlainFactors:
    """L D Lᴴ with a unit L, from the Cholesky factor."""
    L, order = Compressed.of(cholesky), order.astype(np.intc)
    roots = L.data[L.indptr[:-1]]
    lower = Compressed(*triangular.strict(L, roots, False), L.shape)
    conjugate = lower._replace(data=lower.data.conj()) if roots.dtype.kind == "c" else lower
    return PlainFactors(order, order, lower, roots * roots, conjugate, flipped=True)


def _lower_and_order(A11: Compressed) -> tuple[Any, np.ndarray]:
    """By scikit-sparse 0.5."""
    with _PROCESS.silenced():
        factor = library().cho_factor(
            A11.to_scipy(), lower=True, order="default", supernodal_mode=MODE
        )
        L, order = factor.get_factor(), factor.get_perm()
        # The factor now caches a view of itself, and would never be freed. This drops the cache.
        factor.change_factor("LL")
    return L, order
