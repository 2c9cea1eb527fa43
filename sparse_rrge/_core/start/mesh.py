"""The guess for meshes: a principal submatrix, left to the backend's ordering and supernodes."""

from collections.abc import Iterator

import numpy as np
import scipy.sparse as sp

from sparse_rrge._core.basis import (
    Basis,
    InverseNorm,
    SpluFactors,
    cholmod,
    factorize,
    factorize_principal,
    is_stable,
)
from sparse_rrge._core.context import Context
from sparse_rrge._core.eliminate import Pivots, grounded
from sparse_rrge._core.errors import Singular
from sparse_rrge._core.matrix import Compressed, SparseMatrix, names, where
from sparse_rrge._kernels.sizes import find_diagonal, off_diagonal_sizes

# The diagonal is strong if this share of the entries lie below the mean of their two diagonals.
STRONG_SHARE = 0.9
# An order for A + Aᵀ serves if this share of the indices form one irreducible block...
IRREDUCIBLE_SHARE = 0.5
# ... and SuperLU's minimum degree turns quadratic on rows this much longer than the average.
LONG_ROW = 20
# Below this size the general guess is as quick as splu.
LEAST_SIZE = 500
# The diagonal of a singular matrix is enlarged by the first of these shares that outweighs the
# rounding errors. Pivots then fall to about the share times the squared length of a null vector.
SHIFTS = (1e-13, 1e-10)
NULL_PIVOT = 1e-6


def guesses(matrix: SparseMatrix, floor: float, context: Context) -> Iterator[Basis]:
    """A basis, or none if the matrix is no mesh.

    Raises if CHOLMOD is asked for in vain.
    """
    demanded = context.backend == "cholmod"
    m, n = matrix.shape
    if demanded and not takes_cholmod(matrix, context):
        raise ValueError('backend="cholmod" needs a Hermitian matrix, and A is not exactly that')
    if m != n or matrix.nnz == 0:
        return
    on_diagonal, diagonal = np.empty(n, np.intc), np.zeros(n, matrix.dtype)
    if find_diagonal(matrix.by_columns, diagonal, on_diagonal):
        strong, worst = diagonal_strength(matrix.by_columns, diagonal)
        semidefinite = worst <= 1 + 1e-6 and (diagonal.real >= 0).all()
        uses = [True] * bool(
            semidefinite and (demanded or strong) and takes_cholmod(matrix, context)
        )
        uses += [False] * bool(strong and not demanded and suits_symmetric_order(matrix))
        for use_cholmod in uses:
            if (basis := _principal(matrix, diagonal, floor, context, use_cholmod)) is not None:
                yield basis
                return
    if demanded and not _is_semidefinite(matrix, floor):
        raise ValueError('backend="cholmod" needs a positive semidefinite matrix, and A is not')


def takes_cholmod(matrix: SparseMatrix, context: Context) -> bool:
    """Whether the matrix is Hermitian, and CHOLMOD is allowed and installed."""
    return (
        context.backend != "splu"
        and has_symmetric_pattern(matrix)
        and np.array_equal(matrix.by_columns.data, matrix.by_rows.data.conj())
        and cholmod.library() is not None
    )


def _is_semidefinite(matrix: SparseMatrix, floor: float) -> bool:
    """Whether no eigenvalue is negative beyond the tolerance, as after storage in few digits."""
    shift = max(2 * floor, SHIFTS[0]) * sp.eye_array(matrix.shape[0], format="csc")
    try:
        cholmod.CholmodFactors(Compressed.of(matrix.by_columns.to_scipy() + shift))
    except Singular:
        return False
    return True


def diagonal_strength(square: Compressed, diagonal: np.ndarray) -> tuple[bool, float]:
    """Whether the diagonal is strong, and the worst entry beside the mean of its two diagonals."""
    weak, worst = off_diagonal_sizes(square, square.data, np.sqrt(np.abs(diagonal)))
    return weak <= (1 - STRONG_SHARE) * square.nnz, worst


def has_symmetric_pattern(matrix: SparseMatrix) -> bool:
    columns, rows = matrix.by_columns, matrix.by_rows
    return np.array_equal(columns.indptr, rows.indptr) and np.array_equal(
        columns.indices, rows.indices
    )


def suits_symmetric_order(matrix: SparseMatrix) -> bool:
    n, both = matrix.shape[0], (matrix.by_columns, matrix.by_rows)
    if n < LEAST_SIZE or max(a.lengths.max() for a in both) > LONG_ROW * matrix.nnz / n:
        return False
    if has_symmetric_pattern(matrix):
        return True
    from scipy.sparse.csgraph import connected_components  # slow to import, and rarely needed

    component = connected_components(matrix.by_columns.pattern().T, connection="strong")[1]
    return bool(np.bincount(component).max() >= IRREDUCIBLE_SHARE * n)


def _principal(
    matrix: SparseMatrix, diagonal: np.ndarray, floor: float, context: Context, use_cholmod: bool
) -> Basis | None:
    """Leave out one index for each null vector: first those in plain sight, then the others."""
    chosen = where((np.abs(diagonal) > floor) & ~grounded(matrix, diagonal))

    def basis_of(matrix: SparseMatrix, kept: np.ndarray) -> Basis:
        if use_cholmod and len(kept):
            return factorize_principal(matrix, kept, context)
        return factorize(matrix, Pivots(kept, kept), context, symmetric=True)

    for shift in (0.0, *SHIFTS):
        try:
            basis = basis_of(_shifted(matrix, shift) if shift else matrix, chosen)
            assert isinstance(basis.factors, SpluFactors | cholmod.CholmodFactors)
            null = np.abs(basis.factors.pivots) <= NULL_PIVOT * np.abs(diagonal[basis.cols])
            if not shift and (not null.any() or InverseNorm(basis).lower * floor < 1e-3):
                return basis
            if shift:
                return basis_of(matrix, np.sort(basis.cols[~null]))
            if isinstance(basis.factors, SpluFactors) and np.array_equal(basis.rows, basis.cols):
                factors = basis.factors.without(null)
                basis = Basis(matrix, factors.rows, factors.cols, factors, context)
                if is_stable(basis, InverseNorm(basis), floor):
                    return basis
        except Singular:
            continue
    return None


def _shifted(matrix: SparseMatrix, shift: float) -> SparseMatrix:
    a, n = matrix.by_columns, matrix.shape[0]
    on_diagonal = a.indices == np.repeat(names(n), a.lengths)
    return SparseMatrix.of(a._replace(data=np.where(on_diagonal, a.data * (1 + shift), a.data)))
