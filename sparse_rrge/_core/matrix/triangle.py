"""The triangle of a sparse QR factorization, whose rows may carry signs: Bᴴ J B = Rᴴ K R.

It comes from reflections of the rows of B, so the product on the left is never formed.
"""

import numpy as np

from sparse_rrge._core.matrix.compressed import Compressed, names
from sparse_rrge._core.matrix.fronts import Fronts
from sparse_rrge._kernels import reflect
from sparse_rrge._kernels.products import combine
from sparse_rrge._kernels.triangular import substitute


class Triangle:
    """R, and the diagonal of K as `signs`. J is −1 for the rows of the fronts that are `negative`.

    A sign is 0 if its column has nothing left in it. Solves then mean nothing.
    """

    def __init__(self, fronts: Fronts, negative: np.ndarray | None = None) -> None:
        negative = np.zeros(len(fronts.rows), bool) if negative is None else negative
        self._order, n = fronts.cols, len(fronts.cols)
        room = fronts.entries
        data, indices = np.empty(room, fronts.by_rows.data.dtype), np.empty(room, np.intc)
        indptr, diagonal, signs = reflect.reduce(fronts, negative.view(np.uint8), data, indices)
        self._rows = Compressed(data, indices, indptr, (n, n)).first(n)
        self._diagonal, self.signs = diagonal[:, None], signs[:, None]

    @property
    def work(self) -> int:
        """Of a solve."""
        return self._rows.nnz + 6 * len(self._order)

    @property
    def log_volume(self) -> float:
        return float(np.log(np.abs(self._diagonal)).sum())

    def solve(self, w: np.ndarray) -> np.ndarray:
        """R⁻¹ w, in the order of the columns of B."""
        y = w / self._diagonal
        substitute(self._rows, y, True, True)
        x = np.empty_like(y)
        x[self._order] = y
        return x

    def solve_adjoint(self, x: np.ndarray) -> np.ndarray:
        """The adjoint of `solve`."""
        y = x.take(self._order, axis=0).conj()
        substitute(self._rows, y, True, False)
        y /= self._diagonal
        return y.conj()

    def adjoint(self, y: np.ndarray) -> np.ndarray:
        """The inverse of `solve_adjoint`."""
        y = y.conj() * self._diagonal
        combine(self._rows, names(len(y)), y.copy(), y)
        x = np.empty_like(y)
        x[self._order] = y.conj()
        return x
