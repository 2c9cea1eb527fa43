"""The rank of a tiny matrix from its factors alone. Steering probes would cost several times more.

Elimination leaves A + E = L U + S, where the rounding errors E follow the terms of L U.
"""

import math

from sparse_rrge._core.basis import dense_basis
from sparse_rrge._core.context import Context
from sparse_rrge._core.eliminate import LOOSE, eliminate_dense
from sparse_rrge._core.evidence.counting import Count, by_lapack
from sparse_rrge._core.evidence.evidence import DOUBT, Evidence
from sparse_rrge._core.matrix import EPS, SMALL_CELLS, DenseMatrix, Matrix, Tolerance, norm
from sparse_rrge._core.tuning import WIDE_GAP
from sparse_rrge._kernels.rook import measure_factors


def outright(matrix: Matrix, tolerance: Tolerance, context: Context) -> Count | None:
    """By interlacing, or by the count at a narrow gap. None if A is large, or only S in doubt."""
    tiny = isinstance(matrix, DenseMatrix) and 0 < matrix.nnz <= SMALL_CELLS
    if not (tiny and tolerance.low >= tolerance.noise):
        return None
    assert isinstance(matrix, DenseMatrix)
    array = (matrix.array if matrix.array.flags.f_contiguous else matrix.array.T).copy(order="F")
    size = len(eliminate_dense(array, tolerance.floor, LOOSE, keep=len(array)).rows)
    inverse, schur, terms = measure_factors(array, size)
    error = EPS * terms
    if inverse * (DOUBT * tolerance.high + error) < 1 and (
        size == min(matrix.shape) or schur + error <= tolerance.low / DOUBT
    ):
        return Count(size, None, None)
    narrow = inverse * tolerance.high * WIDE_GAP > 1
    return by_lapack(matrix, size, tolerance, context) if narrow else None


def outright_basis(
    matrix: Matrix, tolerance: Tolerance, context: Context, found: Count
) -> tuple[Evidence, float]:
    """A basis of about that rank, and ‖S‖ as its elimination saw it."""
    assert isinstance(matrix, DenseMatrix)
    # σ_min(A11) may be well under σ_r.
    floor = tolerance.floor / (1 if found.above is None or not found.rank else max(matrix.shape))
    basis, rest = dense_basis(matrix, floor, LOOSE, context, found.rank)
    evidence = Evidence(basis, tolerance)
    return evidence, norm(rest) if evidence.basis is basis else math.inf
