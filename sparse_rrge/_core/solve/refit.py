"""Null vectors that leave too much, because X magnifies the noise in the rows of A11."""

import numpy as np
import scipy.sparse as sp

from sparse_rrge._core.basis import Basis
from sparse_rrge._core.matrix import Compressed, column_squares, names
from sparse_rrge._core.solve.projection import Projector, Pseudoinverse
from sparse_rrge._core.tuning import ROUGH_ACCURACY, SCRATCH_CELLS


def refit(basis: Basis, C: sp.csc_array, columns: np.ndarray, limit: float) -> sp.csc_array:
    """Coefficients whose null vector has ‖Ax‖ > limit·‖x‖ give way to those that fit all rows."""
    matrix, kept, parts = basis.matrix, np.sort(basis.cols), []
    inverse = Pseudoinverse(basis, None, Projector(basis.T, ROUGH_ACCURACY, refines=True))
    step = max(1, SCRATCH_CELLS // max(matrix.shape))
    for start in range(0, len(columns), step):
        own = columns[start : start + step]
        x = basis.spread(kept, C[:, start : start + step].toarray())
        x[own, np.arange(len(own))] = -1
        residual = matrix.multiply(names(matrix.shape[0]), x)
        if (bad := column_squares(residual) > limit**2 * column_squares(x)).any():
            x[:, bad] -= inverse.apply(np.ascontiguousarray(residual[:, bad]))
        parts.append(Compressed.from_dense(x[kept]).to_scipy())
    return sp.hstack(parts, format="csc") if parts else C
