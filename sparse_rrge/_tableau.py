"""The tableau A_B⁻¹ A_N of a result, a row or a column at a time."""

import numpy as np

from sparse_rrge._arguments import check_index
from sparse_rrge._core.basis import Basis, Block


class Tableau:
    """A_B⁻¹ A_N for the basis of [A, βI] that a result stands for. It is never stored.

    Attributes
    ----------
    basic, nonbasic : ndarray of int
        The columns of [A, βI] behind the tableau's rows and behind its columns, each ascending.
        Column n + i is the logical of row i.
    """

    def __init__(self, basis: Basis, beta: float) -> None:
        self._basis, self._beta = basis, beta
        n = basis.matrix.shape[1]
        self.basic = np.concatenate([np.sort(basis.cols), n + basis.other_rows]).astype(np.intp)
        self.nonbasic = np.concatenate([basis.other_cols, n + np.sort(basis.rows)]).astype(np.intp)

    def __repr__(self) -> str:
        return f"<Tableau: {len(self.basic)} x {len(self.nonbasic)}>"

    def column(self, q: int) -> np.ndarray:
        """Column q, by one ftran."""
        q, basis = check_index("column", q, len(self.nonbasic)), self._basis
        if q < len(basis.other_cols):
            upper, lower = self._parts(basis, False, q)
            return np.concatenate([upper, lower / self._beta])
        upper, lower = self._parts(basis, True, q - len(basis.other_cols))
        return np.concatenate([self._beta * upper, -lower])

    def row(self, p: int) -> np.ndarray:
        """Row p, by one btran."""
        p, basis = check_index("row", p, len(self.basic)), self._basis
        if p < basis.size:
            right, left = self._parts(basis.T, True, p)
            return np.concatenate([left, self._beta * right])
        right, left = self._parts(basis.T, False, p - basis.size)
        return np.concatenate([left / self._beta, -right])

    @staticmethod
    def _parts(basis: Basis, logical: bool, index: int) -> tuple[np.ndarray, np.ndarray]:
        """A column of A11⁻¹ over X, or of Y over S."""
        w = np.zeros((basis.size if logical else len(basis.other_cols), 1), basis.matrix.dtype)
        w[np.argsort(basis.rows)[index] if logical else index] = 1
        with np.errstate(all="ignore"):
            if logical:
                x = basis.spread(basis.cols, basis.product(Block.INVERSE, w))
                lower = basis.matrix.multiply(basis.other_rows, x)
            else:
                x = basis.null_vectors(w)
                x, lower = -x, basis.schur(x)
        return x[np.sort(basis.cols), 0], lower[:, 0]
