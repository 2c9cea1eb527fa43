"""The rank of a tiny matrix from its factors alone. Probes would cost several times more."""

import math
from typing import NamedTuple

from sparse_rrge._core.basis import DenseElimination
from sparse_rrge._core.context import Context
from sparse_rrge._core.eliminate import LOOSE
from sparse_rrge._core.evidence.counting import Count, by_lapack
from sparse_rrge._core.evidence.evidence import DOUBT, Evidence
from sparse_rrge._core.matrix import EPS, SMALL_CELLS, DenseMatrix, Matrix, Tolerance
from sparse_rrge._core.tuning import WIDE_GAP


class Outright(NamedTuple):
    counted: Count
    elimination: DenseElimination

    def evidence(self, tolerance: Tolerance, context: Context) -> tuple[Evidence, float]:
        """For a basis of about that rank, with ‖S‖ as its elimination saw it."""
        rank, elimination, matrix = self.counted.rank, self.elimination, self.elimination.matrix
        if elimination.size < rank:  # σ_min(A11) may be well under σ_r
            elimination = DenseElimination(matrix, tolerance.floor / max(matrix.shape), LOOSE)
        basis = elimination.basis(min(rank, elimination.size), context)
        evidence = Evidence(basis, tolerance)
        return evidence, elimination.schur(basis.size) if evidence.basis is basis else math.inf


def outright(matrix: Matrix, tolerance: Tolerance, context: Context) -> Outright | None:
    """By interlacing, or by the count at a narrow gap. None if A is large, or only S in doubt."""
    tiny = isinstance(matrix, DenseMatrix) and 0 < matrix.nnz <= SMALL_CELLS
    if not (tiny and tolerance.low >= tolerance.noise):
        return None
    assert isinstance(matrix, DenseMatrix)
    elimination = DenseElimination(matrix, tolerance.floor, LOOSE)
    size, (inverse, schur, terms) = elimination.size, elimination.norms()
    error = EPS * terms
    if inverse * (DOUBT * tolerance.high + error) < 1 and (
        size == min(matrix.shape) or schur + error <= tolerance.low / DOUBT
    ):
        return Outright(Count(size, None, None), elimination)
    narrow = inverse * tolerance.high * WIDE_GAP > 1
    return Outright(by_lapack(matrix, size, tolerance, context), elimination) if narrow else None
