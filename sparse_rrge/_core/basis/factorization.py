"""From chosen rows and columns to a factorized basis, by the backend that suits them."""

import numpy as np

from sparse_rrge._core.basis.backends.cholmod import CholmodFactors, library
from sparse_rrge._core.basis.backends.lapack import DenseFactors
from sparse_rrge._core.basis.backends.splu import Pivoting, SpluFactors
from sparse_rrge._core.basis.basis import Basis
from sparse_rrge._core.basis.probes import InverseNorm
from sparse_rrge._core.context import Context
from sparse_rrge._core.eliminate import (
    LOOSE,
    NO_PIVOTS,
    STRICT,
    Pivots,
    eliminate,
    eliminate_dense,
    singletons,
)
from sparse_rrge._core.errors import NumericalError, Singular
from sparse_rrge._core.matrix import EPS, DenseMatrix, Matrix, SparseMatrix, complement

# SuperLU's own ordering is quicker than ours up to here, and fills in far more beyond.
SMALL_NUCLEUS = 300
# A mesh keeps its symmetric ordering while this share of its diagonal stays in A11.
PRINCIPAL_SHARE = 0.99
# The backward error, relative to ‖A‖, up to which an order without pivoting is kept.
ACCURATE = 1e-12
# Each attempt to mend a singular A11 drops pivots this much larger than the last.
FLOOR_GROWTH, ATTEMPTS = 1e3, 4


def factorize(
    matrix: Matrix, pivots: Pivots, context: Context, pivoting: Pivoting = Pivoting.GIVEN
) -> Basis:
    """The basis of these pivots. Raises `Singular`."""
    rows, cols, leading = pivots
    context.factorizations += len(rows) > 0
    if isinstance(matrix, DenseMatrix):
        A11 = matrix.submatrix(rows, cols)
        return Basis(matrix, rows, cols, DenseFactors(A11), context)
    if leading < len(rows) and pivoting is Pivoting.GIVEN:
        rows, cols, leading = _shrink_nucleus(matrix, pivots, diagonal=True)
    factors = SpluFactors(matrix.by_columns.submatrix(rows, cols), leading, pivoting)
    return Basis(matrix, rows, cols, factors, context)


def factorize_principal(matrix: SparseMatrix, chosen: np.ndarray, context: Context) -> Basis:
    """The basis A[chosen][:, chosen] of a Hermitian matrix, by CHOLMOD. Raises `Singular`."""
    context.factorizations += 1
    factors = CholmodFactors(matrix.by_columns.submatrix(chosen, chosen))
    return Basis(matrix, chosen, chosen, factors, context)


def factorize_in_order(matrix: Matrix, pivots: Pivots, context: Context) -> Basis | None:
    """With hardly any pivoting. None if that proves singular or unstable."""
    try:
        basis = factorize(matrix, pivots, context, Pivoting.ORDERED)
    except Singular:
        return None
    return basis if is_accurate(basis) else None


def is_accurate(basis: Basis) -> bool:
    return InverseNorm(basis).backward_error <= ACCURATE * basis.matrix.sizes.high


def logical_basis(matrix: Matrix, context: Context) -> Basis:
    return factorize(matrix, NO_PIVOTS, context)


def restore(
    matrix: Matrix, rows: np.ndarray, cols: np.ndarray, backend: str, context: Context
) -> Basis:
    """A basis that was factorized before, by `backend` if that is installed here too."""
    if backend == "cholmod" and library() is not None:
        return factorize_principal(matrix.sparse(), cols, context)
    basis = factorize_any(matrix, rows, cols, context)
    if basis.size != len(rows):
        raise NumericalError("the basis has become singular in rounding")
    return basis


def refactorize(basis: Basis, rows: np.ndarray, cols: np.ndarray) -> Basis:
    """The basis after exchanges. If it proves singular, a smaller one within it."""
    matrix, context = basis.matrix, basis.context
    if basis.factors.name == "cholmod" and isinstance(matrix, SparseMatrix) and len(rows):
        row_set, column_set = np.sort(rows), np.sort(cols)
        # If A is semidefinite, mirroring an exchange of columns in the rows gains as much again.
        if len(rows) == basis.size or np.array_equal(row_set, column_set):
            same_columns = np.array_equal(column_set, np.sort(basis.cols))
            try:
                return factorize_principal(matrix, row_set if same_columns else column_set, context)
            except Singular:
                pass
    if isinstance(basis.factors, SpluFactors) and basis.factors.ordered:
        if (bordered := _in_old_order(basis, rows, cols)) is not None:
            return bordered
    elif basis.factors.symmetric:
        common = np.intersect1d(rows, cols, assume_unique=True)
        if len(common) >= PRINCIPAL_SHARE * len(rows):
            paired = (np.concatenate([common, np.setdiff1d(x, common)]) for x in (rows, cols))
            return factorize_or_mend(
                matrix, Pivots(next(paired), next(paired)), context, Pivoting.SYMMETRIC
            )
    return factorize_any(matrix, rows, cols, context)


def factorize_any(
    matrix: Matrix, rows: np.ndarray, cols: np.ndarray, context: Context, stable: bool = False
) -> Basis:
    """The basis of rows and columns in no order. If it proves singular, a smaller one within it.

    `stable` puts small errors before little fill.
    """
    pivots = Pivots(rows, cols)
    if isinstance(matrix, SparseMatrix) and len(rows):
        pivots = _shrink_nucleus(matrix, pivots, diagonal=False)
        rows, cols, leading = pivots
        if len(rows) - leading > SMALL_NUCLEUS and not stable:
            nucleus = matrix.by_columns.submatrix(rows[leading:], cols[leading:])
            order = eliminate(SparseMatrix.of(nucleus), 0.0, LOOSE._replace(noise=0.0), context)
            return factorize_or_mend(matrix, _reordered(pivots, order), context)
    return factorize_or_mend(matrix, pivots, context, Pivoting.PARTIAL)


def factorize_or_mend(
    matrix: Matrix, pivots: Pivots, context: Context, pivoting: Pivoting = Pivoting.GIVEN
) -> Basis:
    """The basis of these pivots. If it proves singular, a smaller one within it."""
    floor = EPS
    for _ in range(ATTEMPTS):
        try:
            return factorize(matrix, pivots, context, pivoting)
        except Singular as error:
            cause = error
        rows, cols, _ = pivots
        if isinstance(matrix, DenseMatrix):
            inner = eliminate_dense(matrix.submatrix(rows, cols).T, floor).T
        else:
            A11 = SparseMatrix.of(matrix.by_columns.submatrix(rows, cols))
            inner = eliminate(A11, floor, STRICT, context)
        pivots, pivoting, floor = inner.within(rows, cols), Pivoting.GIVEN, floor * FLOOR_GROWTH
    raise NumericalError(f"no nonsingular basis was found in {ATTEMPTS} attempts ({cause})")


def _in_old_order(basis: Basis, rows: np.ndarray, cols: np.ndarray) -> Basis | None:
    """The pivots of `basis` that remain, and then the other lines, if those are few."""
    remain = np.isin(basis.rows, rows) & np.isin(basis.cols, cols)
    if np.count_nonzero(remain) <= PRINCIPAL_SHARE * len(rows):
        return None
    old = Pivots(basis.rows[remain], basis.cols[remain])
    new = Pivots(rows[~np.isin(rows, old.rows)], cols[~np.isin(cols, old.cols)])
    return factorize_in_order(basis.matrix, old.then(new), basis.context)


def _shrink_nucleus(matrix: SparseMatrix, pivots: Pivots, diagonal: bool) -> Pivots:
    """Move the singletons of the nucleus to the leading part; with `diagonal`, only its pivots."""
    rows, cols, leading = pivots
    nucleus = matrix.by_columns.submatrix(rows[leading:], cols[leading:])
    found = singletons(SparseMatrix.of(nucleus), 0.0, 0.0, diagonal).pivots
    return _reordered(pivots, found)


def _reordered(pivots: Pivots, first: Pivots) -> Pivots:
    """With the pivots `first` of the nucleus at its front."""
    rows, cols, leading = pivots
    size = len(rows) - leading
    rest = Pivots(complement(first.rows, size), complement(first.cols, size))
    nucleus = first.then(rest).within(rows[leading:], cols[leading:])
    return Pivots(rows[:leading], cols[:leading], leading).then(nucleus)
