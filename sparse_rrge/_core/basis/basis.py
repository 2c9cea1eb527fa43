"""A basis of [A, βI]: the rows and columns of A11, its factors, and products with the tableau."""

from enum import Enum

import numpy as np

from sparse_rrge._core.basis.backends import Factors
from sparse_rrge._core.context import Context
from sparse_rrge._core.matrix import Matrix, SparseMatrix, complement, spread
from sparse_rrge._core.tuning import ENTRY_WORK, SETUP_WORK
from sparse_rrge._kernels.products import scatter
from sparse_rrge._kernels.structure import filled


class Block(Enum):
    """The blocks of the tableau, without β and signs, in the paper's order of pricing.

    The value says whether a column of the block belongs to a logical, and whether a row does.
    """

    INVERSE = (True, False)  # A11⁻¹
    COLUMNS = (False, False)  # Y = A11⁻¹ A12
    ROWS = (True, True)  # X = A21 A11⁻¹
    SCHUR = (False, True)  # S = A22 − A21 A11⁻¹ A12

    @property
    def T(self) -> "Block":
        """The block of the transposed basis that holds this one's transpose."""
        unit, outer = self.value
        return Block((not outer, not unit))


class Basis:
    """A11 = A[rows][:, cols], with rows and columns in the order of the factors. Immutable.

    `T` is the same basis seen from Aᵀ, so what is written for columns serves for rows too.
    """

    def __init__(
        self, matrix: Matrix, rows: np.ndarray, cols: np.ndarray, factors: Factors, context: Context
    ) -> None:
        self.matrix, self.factors, self.context = matrix, factors, context
        self.rows, self.cols, self.size = rows, cols, len(rows)
        self.other_rows = complement(rows, matrix.shape[0])
        self.other_cols = complement(cols, matrix.shape[1])
        self.transposed = False  # whether the factors are those of this A11's transpose

    @property
    def T(self) -> "Basis":
        view = object.__new__(Basis)
        vars(view).update(vars(self))
        view.matrix, view.transposed = self.matrix.T, not self.transposed
        view.rows, view.cols = self.cols, self.rows
        view.other_rows, view.other_cols = self.other_cols, self.other_rows
        return view

    @property
    def cost(self) -> float:
        """The work of finding and factorizing it, roughly."""
        factors = self.factors
        return SETUP_WORK + ENTRY_WORK / 2 * (self.matrix.nnz + factors.work) + 2 * factors.cost

    def key(self) -> int:
        """The same number for the same sets of rows and columns."""
        return hash((self.other_rows.tobytes(), self.other_cols.tobytes()))

    def lines(self, block: Block) -> np.ndarray:
        """The rows or columns of A that the columns of a block stand for."""
        return self.rows if block.value[0] else self.other_cols

    def filled_cols(self) -> np.ndarray:
        """The columns outside A11 that have entries. Many matrices have only empty ones there."""
        if isinstance(self.matrix, SparseMatrix):
            return filled(self.matrix.by_columns.indptr, self.other_cols)
        return self.other_cols

    def shape(self, block: Block) -> tuple[int, int]:
        return len(self.other_rows if block.value[1] else self.cols), len(self.lines(block))

    def ftran(self, b: np.ndarray) -> np.ndarray:
        """A11 \\ b, for a C-ordered block b, which is overwritten. btran is `T.ftran`."""
        self.context.solves += b.shape[1]
        return self.factors.solve(b, self.transposed) if b.size else b

    def product(self, block: Block, w: np.ndarray) -> np.ndarray:
        """The block times w."""
        if block is Block.SCHUR:
            return self.schur(self.null_vectors(w))
        if block is Block.COLUMNS:
            return self.ftran(self.matrix.multiply_part(self.rows, self.other_cols, w))
        x = self.ftran(np.array(w, self.matrix.dtype, order="C"))
        if block is Block.INVERSE:
            return x
        return self.matrix.multiply_part(self.other_rows, self.cols, x)

    def null_vectors(self, w: np.ndarray, cols: np.ndarray | None = None) -> np.ndarray:
        """[−Y; I] w, in the column order of A. w may be for only some `cols` outside A11."""
        cols = self.other_cols if cols is None else cols
        x = self.spread(cols, w)
        scatter(self.cols, self.ftran(self.matrix.multiply_part(self.rows, cols, w)), -1, x)
        return x

    def null_basis(self, cols: np.ndarray | None = None) -> np.ndarray:
        """[−Y; I] itself, dense, or its vectors for only some `cols` outside A11."""
        cols = self.other_cols if cols is None else cols
        positions = np.searchsorted(self.other_cols, cols)
        x = self.spread(self.cols, -self.columns(Block.COLUMNS, positions))
        x[cols, np.arange(len(cols))] = 1
        return x

    def schur(self, x: np.ndarray, rows: np.ndarray | None = None) -> np.ndarray:
        """S w, given x = null_vectors(w), far below the level of the rounding errors in x.

        [−X, I] A x equals S w whatever x[cols] is. So the errors of the two solves multiply.
        The result may be for only some `rows` outside A11.
        """
        rows = self.other_rows if rows is None else rows
        residual = self.matrix.multiply_accurately(np.concatenate([self.rows, rows]), x)
        inside, outside = residual[: self.size], residual[self.size :]
        if inside.any():
            outside -= self.matrix.multiply_part(rows, self.cols, self.ftran(inside))
        return outside

    def columns(self, block: Block, positions: np.ndarray) -> np.ndarray:
        """Some columns of a block, dense."""
        if block is Block.COLUMNS:
            return self.ftran(self.matrix.submatrix(self.rows, self.other_cols[positions]))
        w = np.zeros((self.shape(block)[1], len(positions)), self.matrix.dtype)
        w[positions, np.arange(len(positions))] = 1
        return self.product(block, w)

    def spread(self, cols: np.ndarray, w: np.ndarray) -> np.ndarray:
        """Vectors with an entry for every column of A: w at `cols`, and zero elsewhere."""
        return spread(cols, w, self.matrix.shape[1], self.matrix.dtype)
