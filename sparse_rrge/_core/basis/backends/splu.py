"""SuperLU for the nucleus of A11, and plain substitution for the triangular part around it."""

from enum import Enum
from functools import cached_property
from typing import Any

import numpy as np
import scipy.sparse as sp
from scipy.sparse.linalg import spilu, splu

from sparse_rrge._core.basis.backends.triangles import Triangles
from sparse_rrge._core.errors import Singular
from sparse_rrge._core.matrix import Compressed, names
from sparse_rrge._kernels import triangular

# SuperLU starts with room for 30 times the entries, which it counts in a 32-bit integer.
MOST_ENTRIES = (2**31 - 1) // 30
# It clears a dense panel of this many columns. With hardly any fill, the default is the main cost.
NARROW_PANEL = 4


class Pivoting(Enum):
    """How SuperLU orders the nucleus: (column order, threshold for keeping the diagonal)."""

    GIVEN = ("NATURAL", 0.0)
    # A higher threshold would let a long row become a pivot early, and fill in everything.
    ORDERED = ("NATURAL", 1e-8)
    SYMMETRIC = ("MMD_AT_PLUS_A", 0.01)
    PARTIAL = ("COLAMD", 1.0)


class SpluFactors:
    """A11 = L diag(D, N) U, where the `leading` pivots D cause no fill and N is the nucleus."""

    name = "splu"

    def __init__(self, A11: Compressed, leading: int, pivoting: Pivoting) -> None:
        k = A11.shape[0]
        diagonal = np.zeros(k, A11.data.dtype)
        lower, upper, nucleus = triangular.split(A11, diagonal, leading)
        self._lower, self._upper = Compressed(*lower, (k, k)), Compressed(*upper, (k, k))
        self._diagonal = diagonal[:leading]
        if not self._diagonal.all():
            raise Singular("a pivot of the basis is zero")
        self._lu, self.triangular = None, leading == k
        self.symmetric = pivoting in (Pivoting.SYMMETRIC, Pivoting.ORDERED)
        self.ordered = pivoting is Pivoting.ORDERED
        if leading < k:
            self._lu = _factorize(Compressed(*nucleus, (k - leading, k - leading)), pivoting)

    @property
    def entries(self) -> int:
        outside = self._lower.nnz + self._upper.nnz + len(self._diagonal)
        return outside + (0 if self._lu is None else self._lu.nnz)

    def solve(self, b: np.ndarray, transposed: bool) -> np.ndarray:
        leading = len(self._diagonal)
        if leading:
            first = self._upper if transposed else self._lower
            triangular.substitute(first, b, not transposed, transposed)
            b[:leading] /= self._diagonal[:, None]
        if self._lu is not None:
            b[leading:] = self._lu.solve(b[leading:], "T" if transposed else "N")
        if leading:
            second = self._lower if transposed else self._upper
            triangular.substitute(second, b, transposed, transposed)
        return b

    def column_pivots(self) -> np.ndarray:
        """The pivot of each column."""
        triangles = self.triangles
        pivots = np.empty_like(triangles.diagonal)
        pivots[triangles.column_order] = triangles.diagonal
        return pivots

    @cached_property
    def triangles(self) -> Triangles:
        k, leading = self._lower.shape[0], len(self._diagonal)
        lower, upper_transposed = self._lower, self._upper.transposed()
        if self._lu is None:
            return Triangles.of(names(k), names(k), lower, self._diagonal, upper_transposed)
        L, U = Compressed.of(self._lu.L), self._lu.U
        pivots = np.ascontiguousarray(U.diagonal())
        L = Compressed(*triangular.strict(L, np.ones_like(pivots), False), L.shape)
        U = Compressed(*triangular.strict(Compressed.of(U), pivots, True), L.shape)
        row_order, lower = _join(lower, leading, self._lu.perm_r, L)
        column_order, upper_transposed = _join(
            upper_transposed, leading, self._lu.perm_c, U.transposed()
        )
        diagonal = np.concatenate([self._diagonal, pivots])
        return Triangles.of(row_order, column_order, lower, diagonal, upper_transposed)


def minimum_degree(square: Compressed) -> np.ndarray:
    """The place of each index in SuperLU's order for A + Aᵀ.

    SciPy gives it only with factors, so these are incomplete ones that drop all but the diagonal.
    """
    size = square.shape[0]
    dominant = Compressed.of(square.pattern() + 10.0 * size * sp.eye_array(size, format="csc"))
    return _factorize(dominant, Pivoting.SYMMETRIC, incomplete=True).perm_c


def _factorize(nucleus: Compressed, pivoting: Pivoting, incomplete: bool = False) -> Any:
    size = nucleus.shape[0]
    if nucleus.nnz > MOST_ENTRIES:
        raise MemoryError(
            f"the basis has a nucleus of {nucleus.nnz} entries; splu takes at most {MOST_ENTRIES}"
        )
    order, threshold = pivoting.value
    panel = NARROW_PANEL if nucleus.nnz < 3 * size else None
    options = {"SymmetricMode": pivoting is not Pivoting.PARTIAL, "Equil": False}
    try:
        if incomplete:
            return spilu(nucleus.to_scipy(), 0.5, 1, "basic", order, threshold, 1, panel, options)
        return splu(nucleus.to_scipy(), order, threshold, 1, panel, options)
    except (MemoryError, RuntimeError, SystemError) as error:
        # SuperLU's count of the bytes that it lacked can overflow into a SystemError.
        if isinstance(error, RuntimeError) and "alloc" not in str(error).lower():
            raise Singular(f"splu: {error}") from None
        raise MemoryError(f"splu has no room for the factors of a {size} x {size} basis") from None


def _join(
    outer: Compressed, leading: int, position: np.ndarray, inner: Compressed
) -> tuple[np.ndarray, Compressed]:
    """The pivot order, and the leading columns of `outer` followed by the nucleus's triangle."""
    k = outer.shape[0]
    position = np.concatenate([names(leading), position.astype(np.intc) + leading])
    order = np.empty(k, np.intc)
    order[position] = names(k)
    data = np.concatenate([outer.data, inner.data])
    indices = np.concatenate([position[outer.indices], inner.indices + leading])
    indptr = np.concatenate([outer.indptr[:leading], inner.indptr + outer.nnz])
    return order, Compressed(data, indices, indptr, (k, k))
