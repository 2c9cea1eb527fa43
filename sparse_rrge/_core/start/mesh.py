"""The guess for meshes: a principal submatrix, left to the backend's ordering and supernodes."""

from collections.abc import Iterator

import numpy as np
import scipy.sparse as sp

from sparse_rrge._core.basis import (
    Basis,
    Pivoting,
    SpluFactors,
    cholmod,
    factorize,
    factorize_principal,
)
from sparse_rrge._core.context import Context
from sparse_rrge._core.eliminate import Pivots, grounded
from sparse_rrge._core.errors import Singular
from sparse_rrge._core.matrix import Compressed, SparseMatrix, where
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


def guesses(matrix: SparseMatrix, floor: float, context: Context) -> Iterator[tuple[Basis, bool]]:
    """Bases, and whether each is worth repairing. None if the matrix is no mesh.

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
        if semidefinite and (demanded or (strong and takes_cholmod(matrix, context))):
            for basis, final in _principal(matrix, diagonal, floor, context, use_cholmod=True):
                yield basis, final
                if final:
                    return
        if strong and not demanded and suits_symmetric_order(matrix):
            yield from _principal(matrix, diagonal, floor, context, use_cholmod=False)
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
) -> Iterator[tuple[Basis, bool]]:
    """Leave out one index for each null vector: first those in plain sight, then the others."""
    chosen = where((np.abs(diagonal) > floor) & ~grounded(matrix, diagonal))
    for shift in (0.0, *SHIFTS):
        try:
            kept = chosen
            if shift:
                pivots = _shifted_pivots(matrix, chosen, shift, use_cholmod, context)
                kept = chosen[np.abs(pivots) > NULL_PIVOT * np.abs(diagonal[chosen])]
            if use_cholmod and len(kept):
                basis = factorize_principal(matrix, kept, context)
            else:
                basis = factorize(matrix, Pivots(kept, kept), context, Pivoting.SYMMETRIC)
        except Singular:
            continue
        yield basis, shift > 0
        if shift:
            return


def _shifted_pivots(
    matrix: SparseMatrix, chosen: np.ndarray, shift: float, use_cholmod: bool, context: Context
) -> np.ndarray:
    shifted = matrix.by_columns.submatrix(chosen, chosen)
    on_diagonal = np.empty(len(chosen), np.intc)
    find_diagonal(shifted, np.empty(len(chosen), matrix.dtype), on_diagonal)
    shifted.data[on_diagonal] *= 1 + shift
    context.factorizations += 1
    if use_cholmod:
        return cholmod.CholmodFactors(shifted).column_pivots()
    return SpluFactors(shifted, 0, Pivoting.SYMMETRIC).column_pivots()
