"""SuperLU for the sparse part of A11, between a triangular part and a dense one for LAPACK.

The factors are copied out at once. SuperLU would free them only in the thread that made them
(scipy#15921), and its solves are slower than plain substitution.
"""

import copy

import numpy as np
from scipy.sparse.linalg import splu

from sparse_rrge._cached import cached_property
from sparse_rrge._core.basis.backends.lapack import DenseFactors
from sparse_rrge._core.basis.backends.triangles import Triangles
from sparse_rrge._core.eliminate import FIRM, Pivots, eliminate_dense
from sparse_rrge._core.errors import Singular
from sparse_rrge._core.matrix import Compressed, crowding, names, positions, where
from sparse_rrge._core.tuning import NOISE
from sparse_rrge._kernels import triangular
from sparse_rrge._kernels.hypersparse import eliminate_columns

# SuperLU starts with room for 30 times the entries, which it counts in a 32-bit integer.
MOST_ENTRIES = (2**31 - 1) // 30
# It clears a dense panel of this many columns. With hardly any fill, the default is the main cost.
NARROW_PANEL = 4
# In an order for A + Aᵀ, the diagonal is the pivot while it has this share of its column's largest.
DIAGONAL_SHARE = 0.01


class SpluFactors:
    """A[rows][:, cols] = L diag(D, T) U, with unit triangles and a dense T. Raises `Singular`.

    The pivots are taken as given, or if `symmetric` in SuperLU's order for A + Aᵀ.
    """

    name = "splu"

    def __init__(self, A: Compressed, pivots: Pivots, symmetric: bool = False) -> None:
        rows, cols, leading, dense, _ = pivots
        self.dense = dense
        k, self.symmetric, self.triangular = len(rows), symmetric, leading == len(rows)
        nucleus = A.submatrix(rows[leading:], cols[leading:])
        lower, upper, row_order, column_order = _factorize(nucleus, k - leading - dense, symmetric)
        renamed, self._tail = names(k - leading) + leading, None
        if dense:
            schur = np.empty((dense, dense), A.data.dtype, order="F")
            above = Compressed(*eliminate_columns(lower, nucleus, schur), (k - leading, dense))
            upper, self._tail = upper.first(k - leading - dense).beside(above), DenseFactors(schur)
            row_order[-dense:] = row_order[-dense:][self._tail.row_order]
            renamed[-dense:][self._tail.row_order] = names(dense) + k - dense
        del nucleus
        self.rows = np.concatenate([rows[:leading], rows[leading:].take(row_order)])
        self.cols = np.concatenate([cols[:leading], cols[leading:].take(column_order)])
        position = positions(self.rows, A.shape[0])
        diagonal = np.zeros(k, A.data.dtype)
        *parts, self.growth = triangular.assemble(
            A, self.cols, position, diagonal, leading, lower, upper, renamed
        )
        self._lower, self._upper = (Compressed(*part, (k, k)) for part in parts)
        self._diagonal = diagonal[: k - dense]
        if not self._diagonal.all():
            raise Singular("a pivot of the basis is zero")
        self.entries = self._lower.nnz + self._upper.nnz + k + dense * (dense - 1)
        self.work = self.entries - dense * dense * (1 - DenseFactors.ENTRY_WORK)
        if self._tail is not None:
            self.growth = max(self.growth, self._tail.growth)

    @cached_property
    def cost(self) -> float:
        return crowding(self._lower) + (0.0 if self._tail is None else self._tail.cost)

    def solve(self, b: np.ndarray, transposed: bool) -> np.ndarray:
        first, second = (self._upper, self._lower) if transposed else (self._lower, self._upper)
        sparse = len(self._diagonal)
        triangular.substitute(first, b, not transposed, transposed)
        triangular.divide(b, self._diagonal)
        if self._tail is not None:
            self._tail.solve(b[sparse:], transposed)
        triangular.substitute(second, b, transposed, transposed)
        return b

    @cached_property
    def triangles(self) -> Triangles:
        order, upper_transposed = names(len(self.rows)), self._upper.transposed()
        if self._tail is None and not self.triangular:
            return Triangles.of(order, order, self._lower, self._diagonal, upper_transposed)
        dense = np.empty((0, 0), self._diagonal.dtype) if self._tail is None else self._tail.lu
        first, second = (self._lower, upper_transposed), (self._upper, self._lower.transposed())
        return Triangles(order, order, first, second, self._diagonal, dense)

    @property
    def pivots(self) -> np.ndarray:
        """Those that are not dense."""
        return self._diagonal

    def can_spare(self, lost: np.ndarray) -> bool:
        """Whether the other sparse pivots still form a nonsingular block.

        By Jacobi's identity they do if the lost part of the inverse of the whole block does.
        """
        x, sparse = np.zeros((len(self.rows), len(lost)), self._diagonal.dtype), len(self._diagonal)
        x[lost, np.arange(len(lost))] = 1
        triangular.substitute(self._lower, x, True, False)
        triangular.divide(x, self._diagonal)
        x[sparse:] = 0
        triangular.substitute(self._upper, x, False, False)
        part = np.asfortranarray(x[lost] / np.abs(x).max(axis=0))
        return len(eliminate_dense(part, NOISE, FIRM).rows) == len(lost)

    def without(self, null: np.ndarray) -> "SpluFactors":
        """The factors without the pivots in this mask, whose lines hold only rounding noise."""
        other, kept = copy.copy(self), where(~null)
        other.rows, other.cols, other._diagonal = (
            self.rows[kept],
            self.cols[kept],
            self.pivots[kept],
        )
        other._lower, other._upper = (x.submatrix(kept, kept) for x in (self._lower, self._upper))
        return other


def _factorize(
    nucleus: Compressed, count: int, symmetric: bool
) -> tuple[Compressed, Compressed, np.ndarray, np.ndarray]:
    """L and U for the first `count` columns, and the orders of the rows and columns."""
    size = nucleus.shape[0]
    if count == 0:
        return nucleus.first(0), nucleus.first(0), names(size), names(size)
    if nucleus.nnz > MOST_ENTRIES:
        raise MemoryError(
            f"the basis has a nucleus of {nucleus.nnz} entries; splu takes at most {MOST_ENTRIES}"
        )
    head = Compressed(*triangular.with_diagonal(nucleus, nucleus.data, count), nucleus.shape)
    matrix = head.to_scipy()
    matrix.has_canonical_format = True  # no entry is repeated, and SuperLU needs no order
    order, share = ("MMD_AT_PLUS_A", DIAGONAL_SHARE) if symmetric else ("NATURAL", 0.0)
    panel = None if symmetric else NARROW_PANEL
    try:
        lu = splu(matrix, order, share, 1, panel, {"SymmetricMode": True, "Equil": False})
    except (MemoryError, RuntimeError, SystemError) as error:
        # SuperLU's count of the bytes that it lacked can overflow into a SystemError.
        if isinstance(error, RuntimeError) and "alloc" not in str(error).lower():
            raise Singular(f"splu: {error}") from None
        raise MemoryError(f"splu has no room for the factors of a {size} x {size} basis") from None
    row_order, column_order = np.empty((2, size), np.intc)
    row_order[lu.perm_r] = column_order[lu.perm_c] = names(size)
    if count < size and not (row_order == names(size)).all():
        raise Singular("a pivot of the basis is zero")
    return Compressed.of(lu.L).first(count), Compressed.of(lu.U), row_order, column_order
