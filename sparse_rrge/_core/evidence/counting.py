"""Count the singular values above the tolerance, at a cost that is known from the pattern.

AᴴA − τ²I has one positive eigenvalue for each singular value above τ. Reflections reduce the rows
of [A; τI], the latter with negative signs, to a triangle with AᴴA − τ²I = Rᴴ K R. By Sylvester's
law the signs K are the count. They are believed only if probes show that ‖R⁻ᴴ(AᴴA − τ²I)R⁻¹ − K‖
is under 1, since no eigenvalue can then have changed its sign.
"""

import math
from typing import NamedTuple

import numpy as np
import scipy.linalg

from sparse_rrge._core.basis import Basis, Norm, draw_probes
from sparse_rrge._core.context import Context
from sparse_rrge._core.matrix import (
    Compressed,
    DenseMatrix,
    Fronts,
    Matrix,
    SparseMatrix,
    Tolerance,
    Triangle,
    analyse,
    crowding,
    extreme_eigenvalues,
    matmul,
    names,
    norm,
)
from sparse_rrge._core.solve import orthonormal
from sparse_rrge._core.tuning import SPARE_VECTORS

# LAPACK counts on A itself if m · n · min(m, n) is at most this: for a sparse and for a dense A.
SMALL = {SparseMatrix: 2**24, DenseMatrix: 2**30}
# Its range is first sought with a few random vectors. What they leave out may be this share of the
# tolerance, which moves a singular value there by 2%.
LEFT_OUT = 0.2
# τ as a share of the tolerance. A count fails if a singular value is within rounding errors of τ.
SHARES = (1.0, 1.01, 0.96, 1.15, 0.75)
# So many steps of Lanczos's method find the singular values that are within this factor of τ.
STEPS, NEAR = 14, 3.0


class Count(NamedTuple):
    """The rank, and σ_r and σ_r+1 where they are known."""

    rank: int
    above: float | None
    below: float | None


def is_small(matrix: Matrix) -> bool:
    m, n = matrix.shape
    return m * n * min(m, n) <= SMALL[type(matrix)]


def count(basis: Basis, tolerance: Tolerance, budget: float = math.inf) -> Count | None:
    """None if it would take more work than `budget` or too much memory, or if it fails its check.

    The basis lends only its matrix and its probes.
    """
    if is_small(basis.matrix):
        return by_lapack(basis.matrix, basis.size, tolerance, basis.context)
    matrix = basis.matrix.sparse()
    if crowding(matrix.by_columns) < crowding(matrix.by_rows):
        matrix = matrix.T
    n = matrix.shape[1]
    identity = Compressed(np.ones(n, matrix.dtype), names(n), names(n + 1), (n, n))
    fronts = analyse(SparseMatrix.of(matrix.by_rows.beside(identity)).T, budget)
    for share in SHARES if fronts else ():
        basis.context.begin("counting singular values")
        if fronts and (counted := _count_at(share * tolerance.value, matrix, fronts, basis)):
            return counted
    return None


def by_lapack(matrix: Matrix, size: int, tolerance: Tolerance, context: Context) -> Count:
    """For a small matrix whose rank is about `size`."""
    values = _singular_values(matrix, size + SPARE_VECTORS, tolerance, context)
    rank = int(np.count_nonzero(values > tolerance.given(values.max(initial=0))))
    return Count(rank, *[math.inf, *values.tolist(), 0.0][rank : rank + 2])


def _singular_values(
    matrix: Matrix, width: int, tolerance: Tolerance, context: Context
) -> np.ndarray:
    """A low rank spares LAPACK most rows, if those are shown to hold next to nothing."""
    A = matrix.array if isinstance(matrix, DenseMatrix) else matrix.by_columns.to_dense()
    if 1.5 * width < min(A.shape):
        Q = orthonormal(matmul(A, context.uniform(A.shape[1], width, 0.5)))
        B = matmul(Q.conj().T, A)
        values = scipy.linalg.svdvals(B.T, False, False)
        if norm(matmul(Q, B) - A) < LEFT_OUT * tolerance.at(values[0]) > values[-1]:
            return values
    return scipy.linalg.svdvals(A, False, False)


def _count_at(tau: float, matrix: SparseMatrix, fronts: Fronts, basis: Basis) -> Count | None:
    rows, cols = map(names, matrix.shape)
    negative = fronts.rows >= len(rows)
    fronts.by_rows.data[fronts.by_rows.indptr[:-1][negative]] = tau
    R = Triangle(fronts, negative)

    def error(w: np.ndarray) -> np.ndarray:
        x = R.solve(w)
        y = matrix.T.multiply(cols, matrix.multiply(rows, x).conj()).conj()
        return R.solve_adjoint(y - tau * tau * x) - R.signs * w

    check = Norm(error, lambda w: error(w.conj()).conj(), len(cols), basis)
    if not (R.signs.all() and check.at_most(0.5, STEPS)):
        return None
    # The eigenvalues of τ²(AᴴA − τ²I)⁻¹ are 1 / (σ² / τ² − 1).
    least, greatest = extreme_eigenvalues(
        lambda x: tau * tau * R.solve(R.signs * R.solve_adjoint(x)),
        draw_probes(len(cols), 1, basis),
        STEPS,
    )
    above = tau * math.sqrt(1 + 1 / greatest) if greatest > 1 / (NEAR**2 - 1) else None
    below = tau * math.sqrt(1 + 1 / least) if least < 1 / (NEAR**-2 - 1) else None
    return Count(int(np.count_nonzero(R.signs > 0)), above, below)
