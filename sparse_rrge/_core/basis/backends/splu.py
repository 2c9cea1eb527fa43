"""SuperLU for the nucleus of A11, and plain substitution for the triangular part around it."""

import threading
from collections.abc import Callable
from enum import Enum
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
import scipy.sparse as sp
from scipy.sparse.linalg import spilu, splu

from sparse_rrge._core.basis.backends.plain import PlainFactors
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
        self._lu: Any = None  # the nucleus as SuperLU holds it...
        self._detached: _Detached | None = None  # ... or as a result does
        self.triangular = leading == k
        self.symmetric = pivoting in (Pivoting.SYMMETRIC, Pivoting.ORDERED)
        self.ordered = pivoting is Pivoting.ORDERED
        if leading < k:
            self._lu = _factorize(Compressed(*nucleus, (k - leading, k - leading)), pivoting)
        outside = self._lower.nnz + self._upper.nnz + leading
        self.entries = outside + (0 if self._lu is None else self._lu.nnz)

    def solve(self, b: np.ndarray, transposed: bool) -> np.ndarray:
        leading = len(self._diagonal)
        if leading:
            first = self._upper if transposed else self._lower
            triangular.substitute(first, b, not transposed, transposed)
            b[:leading] /= self._diagonal[:, None]
        if self._lu is not None:
            b[leading:] = self._lu.solve(b[leading:], "T" if transposed else "N")
        elif self._detached is not None:
            self._detached.plain.solve(b[leading:], transposed)
        if leading:
            second = self._lower if transposed else self._upper
            triangular.substitute(second, b, transposed, transposed)
        return b

    def detach(self) -> None:
        if self._lu is not None:
            self._detached, self._lu = _Detached(self._lu), None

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
        if self.triangular:
            return Triangles.of(names(k), names(k), lower, self._diagonal, upper_transposed)
        nucleus = self._detached.plain if self._detached else _copy_out(self._lu)
        row_order, lower = _join(lower, leading, nucleus.row_order, nucleus.lower)
        column_order, upper_transposed = _join(
            upper_transposed, leading, nucleus.column_order, nucleus.upper.transposed()
        )
        diagonal = np.concatenate([self._diagonal, nucleus.diagonal])
        return Triangles.of(row_order, column_order, lower, diagonal, upper_transposed)


class _Detached:
    """Factors for any thread. SuperLU frees them only in the one that made them (scipy#15921).

    The copy costs up to a quarter of the factorization. A worker may end, so it copies at once.
    The main thread waits until the copy is needed, and is handed back what other threads drop.
    """

    handed_back: ClassVar[list[Any]] = []

    def __init__(self, lu: Any) -> None:
        self._thread, self._lock = threading.get_ident(), threading.Lock()
        self._original = [lu] if _in_main_thread() else []
        self._copy = None if self._original else _copy_out(lu)

    @property
    def plain(self) -> PlainFactors:
        if self._copy is None:
            with self._lock:  # SciPy crashes if two threads ask for L at once
                self._copy = self._copy or _copy_out(self._original[0])
        return self._copy

    def __del__(self, this_thread: Callable[[], int] = threading.get_ident) -> None:
        # The default argument outlives the module's names, when Python shuts down.
        if self._original and this_thread() != self._thread:
            self.handed_back.append(self._original.pop())


def _in_main_thread() -> bool:
    return threading.get_ident() == threading.main_thread().ident


def minimum_degree(square: Compressed) -> np.ndarray:
    """The place of each index in SuperLU's order for A + Aᵀ.

    SciPy gives it only with factors, so these are incomplete ones that drop all but the diagonal.
    """
    size = square.shape[0]
    dominant = Compressed.of(square.pattern() + 10.0 * size * sp.eye_array(size, format="csc"))
    return _factorize(dominant, Pivoting.SYMMETRIC, incomplete=True).perm_c


def _factorize(nucleus: Compressed, pivoting: Pivoting, incomplete: bool = False) -> Any:
    if _Detached.handed_back and _in_main_thread():
        _Detached.handed_back.clear()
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


def _copy_out(lu: Any) -> PlainFactors:
    L, U = Compressed.of(lu.L), lu.U
    pivots = np.ascontiguousarray(U.diagonal())
    lower = Compressed(*triangular.strict(L, np.ones_like(pivots), False), L.shape)
    upper = Compressed(*triangular.strict(Compressed.of(U), pivots, True), L.shape)
    return PlainFactors(_inverse(lu.perm_r), _inverse(lu.perm_c), lower, pivots, upper)


def _inverse(permutation: np.ndarray) -> np.ndarray:
    inverse = np.empty(len(permutation), np.intc)
    inverse[permutation] = names(len(permutation))
    return inverse


def _join(
    outer: Compressed, leading: int, inner_order: np.ndarray, inner: Compressed
) -> tuple[np.ndarray, Compressed]:
    """The pivot order, and the leading columns of `outer` followed by the nucleus's triangle."""
    k = outer.shape[0]
    order = np.concatenate([names(leading), inner_order + leading])
    data = np.concatenate([outer.data, inner.data])
    indices = np.concatenate([_inverse(order)[outer.indices], inner.indices + leading])
    indptr = np.concatenate([outer.indptr[:leading], inner.indptr + outer.nnz])
    return order, Compressed(data, indices, indptr, (k, k))
