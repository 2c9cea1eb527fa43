"""Mending a basis that is far from right: unstable factors, overflow, and gross entries."""

import math

import numpy as np

from sparse_rrge._core.basis.basis import Basis
from sparse_rrge._core.basis.factorization import factorize_any, factorize_or_mend, logical_basis
from sparse_rrge._core.basis.probes import InverseNorm, gaussian
from sparse_rrge._core.eliminate import STRICT, eliminate
from sparse_rrge._core.errors import NumericalError
from sparse_rrge._core.matrix import EPS, Compressed, SparseMatrix, largest_entry
from sparse_rrge._kernels.triangular import substitute

# A singular A11 would leave a residual near 1 in a solve with Gaussian probes.
HARMLESS_RESIDUAL = 1e-4
# Beyond this norm of A11⁻¹, products of two lines of the tableau may overflow.
OVERFLOW = 1e140


def sound(basis: Basis, tol: float) -> tuple[Basis, InverseNorm]:
    """This basis, or one within it, with solves that are finite and backward stable."""
    remedies = [_with_partial_pivoting, _with_rook_pivoting]
    while True:
        inverse = InverseNorm(basis)
        if not inverse.lower < max(OVERFLOW, 1e3 / tol):
            basis = _without_a_dependent_pair(basis)
        elif _is_stable(basis, inverse, tol):
            return basis, inverse
        elif remedies:
            basis = remedies.pop(0)(basis)
        else:
            raise NumericalError("the factors of the basis are unstable, whatever the pivoting")


def _is_stable(basis: Basis, inverse: InverseNorm, tol: float) -> bool:
    """Whether the factors are those of a matrix too close to A11 to have another rank."""
    unavoidable = EPS * basis.matrix.sizes.high * (4 + math.sqrt(basis.size))
    allowed = max(tol / 16, unavoidable)
    return inverse.residual <= HARMLESS_RESIDUAL or inverse.backward_error <= allowed


def _with_partial_pivoting(basis: Basis) -> Basis:
    return factorize_any(basis.matrix, basis.rows, basis.cols, basis.context, stable=True)


def _with_rook_pivoting(basis: Basis) -> Basis:
    """Partial pivoting lets entries grow exponentially on a few matrices; this does not.

    LAPACK picks its own columns, but the order of the rows alone breaks the pattern behind it.
    """
    A11 = SparseMatrix.of(basis.matrix.sparse().by_columns.submatrix(basis.rows, basis.cols))
    pivots = eliminate(A11, 0.0, STRICT, basis.context).within(basis.rows, basis.cols)
    return factorize_or_mend(basis.matrix, pivots, basis.context)


def _without_a_dependent_pair(basis: Basis) -> Basis:
    """Pivot on about the largest entry of an inverse that overflows."""
    if not isinstance(basis.matrix, SparseMatrix):
        return logical_basis(basis.matrix, basis.context)
    base = basis.T if basis.transposed else basis
    triangles = base.factors.triangles
    j = _largest_of_solution(base, 0, gaussian(basis.size, 1, basis))
    unit = np.zeros((basis.size, 1), basis.matrix.dtype)
    unit[j] = 1
    i = _largest_of_solution(base, 1, unit)
    rows = np.delete(base.rows, triangles.row_order[i])
    cols = np.delete(base.cols, triangles.column_order[j])
    basis.context.count_pivots(1)
    smaller = factorize_any(base.matrix, rows, cols, basis.context)
    return smaller.T if basis.transposed else smaller


def _largest_of_solution(basis: Basis, side: int, x: np.ndarray) -> int:
    """The slot of the largest entry of A11 \\ x, or A11.T \\ x, rescaled on the way."""
    triangles = basis.factors.triangles
    tail = x[basis.size - len(triangles.dense) :]
    dense = triangles.dense.T if side else triangles.dense
    substitute(triangles.first[side], x, True, False, True)
    substitute(Compressed.from_dense(np.tril(dense, -1)), tail, True, False, True)
    x /= (
        largest_entry(x)
        * np.where(abs(triangles.diagonal) > 1e-290, triangles.diagonal, 1e-290)[:, None]
    )
    x /= largest_entry(x)
    substitute(Compressed.from_dense(np.triu(dense, 1)), tail, False, False, True)
    substitute(triangles.second[side], x, False, False, True)
    return int(np.nan_to_num(np.abs(x), nan=0.0).argmax())
