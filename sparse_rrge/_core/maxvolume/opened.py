"""A basis as the kernels hold it, and whole columns of its tableau."""

import math

import numpy as np

from sparse_rrge._core.basis import Basis, Block, UpdatedFactors
from sparse_rrge._core.matrix import SparseMatrix, positions
from sparse_rrge._core.tuning import BATCH
from sparse_rrge._kernels import lanes, lines
from sparse_rrge._kernels.lanes import WIDTH


def open_factors(basis: Basis, updates: int) -> lines.UpdatedBasis:
    """The basis as the kernels hold it, on the side of its factors, with room for `updates`."""
    base = basis.T if basis.transposed else basis
    matrix, triangles = base.matrix, base.factors.triangles
    assert isinstance(matrix, SparseMatrix)
    rows, cols = base.rows, base.cols
    etas = base.factors.etas if isinstance(base.factors, UpdatedFactors) else ()
    if not etas:
        rows, cols = rows.take(triangles.row_order), cols.take(triangles.column_order)
    slots = basis.size + updates
    entries = min(2 * slots + min(BATCH * slots, 2**22) + 2 * basis.factors.entries, 2**31 - 1)
    return lines.UpdatedBasis(
        matrix.by_columns,
        matrix.by_rows,
        rows,
        cols,
        triangles,
        etas,
        updates,
        entries if updates else 0,
    )


def full_columns(basis: Basis, columns: np.ndarray, rows: np.ndarray | None = None) -> np.ndarray:
    """Many columns of A11⁻¹ A12, in a Fortran-ordered array.

    If `rows` names some positions in A11, it has only those, and single precision.
    """
    if not isinstance(basis.matrix, SparseMatrix):
        return np.asfortranarray(basis.columns(Block.COLUMNS, columns))
    state, side, cols = open_factors(basis, 0), int(basis.transposed), basis.other_cols[columns]
    dtype, chosen = basis.matrix.dtype, basis.cols if rows is None else basis.cols[rows]
    real = np.dtype(float if rows is None else np.float32)
    Yt = np.zeros((len(cols), len(chosen)), real if dtype.kind == "f" else np.result_type(real, 1j))
    place = positions(chosen, basis.matrix.shape[1])[state.names[1 - side]]
    step = WIDTH * math.ceil(len(cols) / WIDTH / 8)

    def solve(start: int) -> None:
        part = slice(start, start + step)
        lanes.columns(state, side, cols[part], place, Yt[part].view(real).T)

    basis.context.map(solve, range(0, len(cols), step))
    basis.context.solves += len(cols)
    return Yt.T
