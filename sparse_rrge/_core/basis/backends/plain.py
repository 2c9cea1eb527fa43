"""L D U in plain arrays, which no library owns: any thread may solve with them, or free them."""

from typing import NamedTuple

import numpy as np

from sparse_rrge._core.matrix import Compressed
from sparse_rrge._kernels.triangular import substitute


class PlainFactors(NamedTuple):
    """M[row_order][:, column_order] = L D U, with the strict parts of the unit triangles."""

    row_order: np.ndarray
    column_order: np.ndarray
    lower: Compressed
    diagonal: np.ndarray
    upper: Compressed
    flipped: bool = False  # whether `upper` holds Uᵀ

    def solve(self, b: np.ndarray, transposed: bool) -> np.ndarray:
        """M \\ b, or M.T \\ b, written over b."""
        sides = [(self.row_order, self.lower, True), (self.column_order, self.upper, self.flipped)]
        (source, first, first_is_lower), (target, second, second_is_lower) = (
            sides[::-1] if transposed else sides
        )
        x = b.take(source, axis=0)
        substitute(first, x, first_is_lower, not first_is_lower)
        x /= self.diagonal[:, None]
        substitute(second, x, second_is_lower, second_is_lower)
        b[target] = x
        return b
