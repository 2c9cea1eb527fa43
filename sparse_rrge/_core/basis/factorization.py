"""From chosen rows and columns to a factorized basis, by the backend that suits them."""

import numpy as np

from sparse_rrge._core.basis.backends.cholmod import CholmodFactors, library
from sparse_rrge._core.basis.backends.lapack import DenseFactors
from sparse_rrge._core.basis.backends.splu import SpluFactors
from sparse_rrge._core.basis.backends.updated import UpdatedFactors
from sparse_rrge._core.basis.basis import Basis
from sparse_rrge._core.context import Context
from sparse_rrge._core.eliminate import (
    ANY,
    NO_PIVOTS,
    STABLE,
    STRICT,
    Elimination,
    Pivots,
    Rule,
    eliminate,
    eliminate_dense,
    singletons,
)
from sparse_rrge._core.errors import NumericalError, Singular
from sparse_rrge._core.matrix import EPS, DenseMatrix, Matrix, SparseMatrix, complement, where
from sparse_rrge._core.tuning import ERROR_GROWTH, LEAST_DENSE
from sparse_rrge._kernels.hypersparse import pattern_work

# A mesh keeps its symmetric ordering while this share of its diagonal stays in A11.
PRINCIPAL_SHARE = 0.99
# An order is kept after exchanges if its factors took this much work for each entry of A.
FILLED = 200.0
# With this many cancelled entries an order is checked. It stays if splu will need no more than this
# many multiplications for each entry of the nucleus.
LEAST_CANCELLED, PATTERN_WORK = 200, 600.0
# The floors of the eliminations that try to mend a singular A11.
MENDING_FLOORS = EPS * 1e3 ** np.arange(4)


def factorize(matrix: Matrix, pivots: Pivots, context: Context, symmetric: bool = False) -> Basis:
    """The basis of these pivots, in their order unless `symmetric`. Raises `Singular`."""
    context.factorizations += len(pivots.rows) > 0
    if isinstance(matrix, DenseMatrix):
        lu = DenseFactors(matrix.submatrix(pivots.rows, pivots.cols).T, flipped=True)
        return Basis(matrix, pivots.rows, pivots.cols[lu.row_order], lu, context)
    if pivots.dense < LEAST_DENSE and pivots.leading + pivots.dense < len(pivots.rows):
        pivots = pivots._replace(dense=0)
    if pivots.leading < len(pivots.rows) - pivots.dense and not symmetric:
        pivots = _with_singletons_first(matrix, pivots)
        if pivots.cancelled > LEAST_CANCELLED:
            pivots = _for_the_pattern(matrix, pivots, context)
    factors = SpluFactors(matrix.by_columns, pivots, symmetric)
    return Basis(matrix, factors.rows, factors.cols, factors, context)


def factorize_principal(matrix: SparseMatrix, chosen: np.ndarray, context: Context) -> Basis:
    """The basis A[chosen][:, chosen] of a Hermitian matrix, by CHOLMOD. Raises `Singular`."""
    context.factorizations += 1
    factors = CholmodFactors(matrix.by_columns.submatrix(chosen, chosen))
    return Basis(matrix, chosen, chosen, factors, context)


def logical_basis(matrix: Matrix, context: Context) -> Basis:
    return factorize(matrix, NO_PIVOTS, context)


def restore(
    matrix: Matrix, rows: np.ndarray, cols: np.ndarray, backend: str, context: Context
) -> Basis:
    """A basis that was factorized before, by `backend` if that is installed here too."""
    if backend == "cholmod" and library() is not None:
        return factorize_principal(matrix.sparse(), cols, context)
    basis = factorize_any(matrix, rows, cols, context, STRICT._replace(slack=np.inf, growth=np.inf))
    if basis.size != len(rows):
        raise NumericalError("the basis has become singular in rounding")
    return basis


def refactorize(basis: Basis, rows: np.ndarray, cols: np.ndarray) -> Basis:
    """The basis after exchanges. If it proves singular, a smaller one within it."""
    matrix, context = basis.matrix, basis.context
    if isinstance(basis.factors, UpdatedFactors):
        fresh, flip = basis.factors.fresh, basis.transposed
        basis = Basis(matrix.T if flip else matrix, fresh.rows, fresh.cols, fresh, context)
        basis = basis.T if flip else basis
    if basis.factors.name == "cholmod" and isinstance(matrix, SparseMatrix) and len(rows):
        row_set, column_set = np.sort(rows), np.sort(cols)
        # If A is semidefinite, mirroring an exchange of columns in the rows gains as much again.
        if len(rows) == basis.size or np.array_equal(row_set, column_set):
            same_columns = np.array_equal(column_set, np.sort(basis.cols))
            try:
                return factorize_principal(matrix, row_set if same_columns else column_set, context)
            except Singular:
                pass
    if basis.factors.symmetric:
        common = np.intersect1d(rows, cols, assume_unique=True)
        if len(common) >= PRINCIPAL_SHARE * len(rows):
            paired = (np.concatenate([common, np.setdiff1d(x, common)]) for x in (rows, cols))
            return factorize_or_mend(matrix, Pivots(next(paired), next(paired)), context, True)
    elif (bordered := _in_the_old_order(basis, rows, cols)) is not None:
        return bordered
    return factorize_any(matrix, rows, cols, context)


def _in_the_old_order(basis: Basis, rows: np.ndarray, cols: np.ndarray) -> Basis | None:
    """Spares an elimination that fills in: pivots that have lost a line join the dense block."""
    factors, matrix = basis.factors, basis.matrix
    if not isinstance(factors, SpluFactors) or factors.cost < FILLED * matrix.nnz:
        return None
    kept = np.isin(basis.rows, rows) & np.isin(basis.cols, cols)
    kept[basis.size - factors.dense :] = False
    dense = len(rows) - int(np.count_nonzero(kept))
    if dense**2 > factors.dense**2 + factors.entries / 4:
        return None
    # SuperLU goes on after a column that has vanished, and may then crash.
    if len(lost := where(~kept[: basis.size - factors.dense])) and not factors.can_spare(lost):
        return None
    orders = ((basis.rows[kept], rows), (basis.cols[kept], cols))
    rows, cols = (np.concatenate([old, np.setdiff1d(new, old, True)]) for old, new in orders)
    pivots = Pivots(rows, cols, 0, dense)  # a new line may make a former singleton fill in
    try:
        bordered = factorize(matrix, pivots, basis.context)
    except Singular:
        return None
    tame = bordered.factors.growth <= ERROR_GROWTH * max(factors.growth, matrix.sizes.largest)
    return bordered if tame else None


def factorize_any(
    matrix: Matrix, rows: np.ndarray, cols: np.ndarray, context: Context, rule: Rule = STABLE
) -> Basis:
    """The basis of rows and columns in no order. If it proves singular, a smaller one within it."""
    if isinstance(matrix, DenseMatrix) and rule is STABLE:
        return factorize_or_mend(matrix, Pivots(rows, cols), context)
    return factorize_or_mend(matrix, pivots_within(matrix, rows, cols, 0.0, rule, context), context)


def factorize_or_mend(
    matrix: Matrix, pivots: Pivots, context: Context, symmetric: bool = False
) -> Basis:
    """The basis of these pivots. If it proves singular, a smaller one within it."""
    for floor in MENDING_FLOORS:
        try:
            return factorize(matrix, pivots, context, symmetric)
        except Singular as error:
            cause = error
        pivots, symmetric = pivots_within(matrix, *pivots[:2], floor, STRICT, context), False
    raise NumericalError(f"no nonsingular basis was found ({cause})")


def pivots_within(
    matrix: Matrix, rows: np.ndarray, cols: np.ndarray, floor: float, rule: Rule, context: Context
) -> Pivots:
    """Those of an elimination of A[rows][:, cols]."""
    if len(rows) == 0 or len(cols) == 0:
        return NO_PIVOTS
    if isinstance(matrix, DenseMatrix):
        return eliminate_dense(matrix.submatrix(rows, cols).T, floor, rule.T).T.within(rows, cols)
    part = SparseMatrix.of(matrix.by_columns.submatrix(rows, cols))
    return eliminate(part, floor, rule, context).within(rows, cols)


def _with_singletons_first(matrix: SparseMatrix, pivots: Pivots) -> Pivots:
    """Without the lines outside A11, many more pivots cause no fill."""
    rows, cols, leading, dense, cancelled = pivots
    size = len(rows) - leading
    nucleus = SparseMatrix.of(matrix.by_columns.submatrix(rows[leading:], cols[leading:]))
    found = singletons(nucleus, 0.0, ANY, diagonal=True).pivots.rows
    order = np.concatenate([found, complement(found, size)])
    rows, cols = (np.concatenate([x[:leading], x[leading:][order]]) for x in (rows, cols))
    dense -= int(np.count_nonzero(found >= size - dense))
    return Pivots(rows, cols, leading + len(found), dense, cancelled)


def _for_the_pattern(matrix: SparseMatrix, pivots: Pivots, context: Context) -> Pivots:
    """splu stores the entries that cancel. An order that counts on them can fill without bound."""
    rows, cols, leading, dense, _ = pivots
    nucleus = matrix.by_columns.submatrix(rows[leading:], cols[leading:])
    count, little = len(rows) - leading - dense, PATTERN_WORK * nucleus.nnz
    if pattern_work(nucleus, count, little) < little:
        return pivots
    peeled = singletons(SparseMatrix.of(nucleus), 0.0, STABLE._replace(cancels=False))
    other = Elimination(peeled, context)
    bearable = 4 * other.work  # for factors that are far sparser once their zeros are dropped
    if pattern_work(nucleus, count, bearable) < bearable:
        return pivots
    found = other.finish().within(rows[leading:], cols[leading:])
    if len(found.rows) < len(rows) - leading:
        return pivots
    return Pivots(rows[:leading], cols[:leading], leading).then(found)
