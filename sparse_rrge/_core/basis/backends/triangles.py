"""L D U with unit triangles, stored by columns and by rows, and a dense trailing block."""

from typing import NamedTuple

import numpy as np

from sparse_rrge._core.matrix import Compressed
from sparse_rrge._core.tuning import LEAST_DENSE

# A trailing block goes to BLAS if it is at least this full.
DENSE_SHARE = 0.25


class Triangles(NamedTuple):
    """A11[row_order][:, column_order] = L D U. The last of L and of D U are in `dense` alone."""

    row_order: np.ndarray
    column_order: np.ndarray
    first: tuple[Compressed, Compressed]  # L and Uᵀ
    second: tuple[Compressed, Compressed]  # U and Lᵀ
    diagonal: np.ndarray
    dense: np.ndarray

    @classmethod
    def of(
        cls,
        row_order: np.ndarray,
        column_order: np.ndarray,
        lower: Compressed,
        diagonal: np.ndarray,
        upper_transposed: Compressed,
    ) -> "Triangles":
        """From the strict parts of L and Uᵀ."""
        k = len(diagonal)
        sizes = np.arange(k, 0, -1, dtype=float)
        trailing = float(lower.nnz + upper_transposed.nnz) - lower.indptr[:-1]
        trailing -= upper_transposed.indptr[:-1]
        savings = np.where(sizes >= LEAST_DENSE, trailing - DENSE_SHARE * sizes * sizes, 0)
        cut = int(savings.argmax()) if savings.max(initial=0) > 0 else k
        dense = np.zeros((k - cut, k - cut), diagonal.dtype, order="F")
        if cut < k:
            np.fill_diagonal(dense, 1)
            upper_transposed = _move_tail(upper_transposed, cut, dense.T)
            dense *= diagonal[cut:, None]
            lower = _move_tail(lower, cut, dense)
        second = upper_transposed.transposed(), lower.transposed()
        return cls(row_order, column_order, (lower, upper_transposed), second, diagonal, dense)


def _move_tail(triangle: Compressed, cut: int, dense: np.ndarray) -> Compressed:
    start = triangle.indptr[cut]
    columns = np.repeat(np.arange(len(dense), dtype=np.intc), triangle.lengths[cut:])
    dense[triangle.indices[start:] - cut, columns] = triangle.data[start:]
    indptr = np.minimum(triangle.indptr, start)
    return Compressed(triangle.data[:start], triangle.indices[:start], indptr, triangle.shape)
