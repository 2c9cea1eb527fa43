"""An orthonormal null basis in the caller's units, where those differ widely from line to line.

The Q of Householder's method has errors of one size in all its rows, which swamp the small ones.
N R⁻¹ keeps each row's own digits. It is less orthogonal, so it is repeated.
"""

import numpy as np
import scipy.linalg

from sparse_rrge._core.errors import NumericalError
from sparse_rrge._core.matrix import EPS, matmul, names
from sparse_rrge._problem import Problem
from sparse_rrge._relations import Relations
from sparse_rrge._scaling import column_squares, shifted

# Each round gains up to sixteen digits of orthogonality. Two or three are usual.
MOST_ROUNDS = 12
# A null vector may leave this many times the tolerance.
RESIDUAL = 4.0


def graded_orthonormal(problem: Problem, relations: Relations, exponents: np.ndarray) -> np.ndarray:
    """The scaled matrix is A times 2**exponents, column by column as `relations` sees it."""
    N, basis = relations.null_basis().toarray(), relations.basis
    if N.size == 0:
        return N
    count, shifts = N.shape[1], (exponents.min() - exponents)[:, None]
    limit = RESIDUAL * max(problem.tolerance.value, problem.tolerance.noise)
    for _ in range(MOST_ROUNDS):
        N = _over_triangle(N)
        overlaps = matmul(N.conj().T, N) - np.eye(count)
        if not np.abs(overlaps).max() <= 8 * EPS * np.sqrt(len(N)):
            continue
        scaled = shifted(N, shifts)
        units = np.frexp(np.abs(scaled).max(axis=0))[1]
        scaled = np.ascontiguousarray(shifted(scaled, -units))
        residual = basis.matrix.multiply(names(basis.matrix.shape[0]), scaled)
        bad = ~(column_squares(residual) <= limit**2 * column_squares(scaled))
        if not bad.any():
            return N
        correction = basis.ftran(np.ascontiguousarray(residual[basis.rows][:, bad]))
        N[np.ix_(basis.cols, bad)] -= shifted(correction, units[bad] - shifts[basis.cols])
    raise NumericalError(
        f"the units of the {relations.lines.noun}s differ too widely for an orthonormal basis; "
        "the sparse basis has no such limit"
    )


def _over_triangle(N: np.ndarray) -> np.ndarray:
    """N R⁻¹, for the R of N with sorted rows and pivoted columns."""
    N = N / np.abs(N).max(axis=0)
    order = np.argsort(-np.abs(N).max(axis=1), kind="stable")
    R, pivots = scipy.linalg.qr(N[order], mode="r", pivoting=True, check_finite=False)
    R = R[: N.shape[1]]
    R[np.diag_indices_from(R)] += EPS * (R.diagonal() == 0)
    return scipy.linalg.solve_triangular(R, N[:, pivots].T, trans="T", check_finite=False).T
