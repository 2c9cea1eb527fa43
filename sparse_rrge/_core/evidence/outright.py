"""The rank of a tiny matrix from its factors alone. Steering probes would cost several times more.

Elimination leaves A + E = L U + S, where the rounding errors E follow the terms of L U.
"""

from sparse_rrge._core.context import Context
from sparse_rrge._core.eliminate import LOOSE, eliminate_dense
from sparse_rrge._core.evidence.counting import Count, by_lapack
from sparse_rrge._core.evidence.evidence import DOUBT, NEAR
from sparse_rrge._core.matrix import EPS, DenseMatrix, Matrix, Tolerance
from sparse_rrge._kernels.rook import measure_factors


def outright(matrix: Matrix, tolerance: Tolerance, context: Context) -> Count | None:
    """By interlacing, or by the count if there is no gap. None if only S is in doubt."""
    assert isinstance(matrix, DenseMatrix)
    array = (matrix.array if matrix.array.flags.f_contiguous else matrix.array.T).copy(order="F")
    size = len(eliminate_dense(array, tolerance.floor, LOOSE, keep=True).rows)
    inverse, schur, terms = measure_factors(array, size)
    error = EPS * terms
    if inverse * (DOUBT * tolerance.high + error) < 1 and (
        size == min(matrix.shape) or schur + error <= tolerance.low / DOUBT
    ):
        return Count(size, None, None)
    return by_lapack(matrix, size, tolerance, context) if inverse * tolerance.high > NEAR else None
