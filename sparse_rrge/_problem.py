"""From checked arguments to what the core works on: a scaled matrix, a tolerance and a context."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any, NamedTuple, get_args

import numpy as np
import scipy.sparse as sp

from sparse_rrge import _arguments as check
from sparse_rrge._core.basis import cholmod
from sparse_rrge._core.context import Context
from sparse_rrge._core.matrix import (
    EPS,
    LEAST,
    SMALL_CELLS,
    Compressed,
    DenseMatrix,
    Matrix,
    SparseMatrix,
    Tolerance,
    largest_entry,
)
from sparse_rrge._input import Checked, Lines, check_entries, check_matrix
from sparse_rrge._memory import require_memory
from sparse_rrge._scaling import Units, column_squares, rescaled, scalings

# "auto" takes the dense path for a small matrix, and from this share of nonzeros on.
DENSE_SHARE = 0.2
# The dense path holds about this many arrays of the size of A at once.
DENSE_COPIES = 6
# The default tolerance of single precision is at least this many of its rounding errors.
STORAGE_ERRORS = 4
METHODS, BACKENDS = get_args(check.Method), get_args(check.Backend)


class Problem(NamedTuple):
    """The caller's matrix, in the `units` that `scale` chose, is `matrix` times 2**exponent."""

    matrix: Matrix
    exponent: int
    tolerance: Tolerance
    context: Context
    given_tol: float | None
    lines: tuple[Lines, Lines]
    by_default: bool  # whether the tolerance is the default
    precision: float
    precisions: np.ndarray | None
    units: Units | None = None
    rivals: Iterator["Problem"] | None = None  # in other units, to fall back on; see `_relations`

    def tol(self) -> float:
        """The tolerance, as the caller would give it."""
        if self.given_tol is not None:
            return self.given_tol
        value = self.tolerance.value
        return scale_number(value, self.exponent) if value > LEAST else 0.0


@contextmanager
def solving(
    A: Any,
    tol: Any,
    rtol: Any,
    scale: Any,
    method: Any,
    backend: Any,
    workers: Any,
    rng: Any,
    progress: Any,
) -> Iterator[Problem]:
    """Check the arguments that all functions share. The core runs inside this block.

    For some rows of a larger matrix, `scale` may be the `Units` that were found for the whole.
    """
    if tol is not None or rtol is not None:
        check.check_exclusive(tol=tol, rtol=rtol)
        tol = None if tol is None else check.check_number("tol", tol, 0)
        rtol = None if rtol is None else check.check_number("rtol", rtol, 0)
    if not (units_known := scale is None or isinstance(scale, Units)):
        check.check_choice("scale", scale, ("columns", "rows", "both"))
    _check_path(method, backend)
    context = Context(backend, check.check_workers(workers), check.check_rng(rng))
    progress = check.check_flag("progress", progress)
    method = "sparse" if backend != "auto" else method
    dense_cells = 0 if method == "sparse" else SMALL_CELLS
    checked = A if isinstance(A, Checked) else check_matrix(A, "A", dense_cells)
    pose = partial(_pose, tol, rtol, method, context)
    with np.errstate(all="ignore"):
        if units_known:
            problem = pose(checked, scale)
        else:
            problems = map(partial(pose, checked), scalings(checked.array, scale))
            problem = next(problems)._replace(rivals=problems if scale == "both" else None)
            del problems
        del checked
        if progress:
            from tqdm import tqdm

            context.bar = tqdm(unit=" pivots", leave=False, delay=0)
        try:
            yield problem
        finally:
            if context.bar is not None:
                context.bar.close()
                context.bar = None


def array_of(matrix: Matrix) -> Any:
    """The core's matrix as an ndarray or a CSC array, for reading."""
    return matrix.array if isinstance(matrix, DenseMatrix) else matrix.by_columns.to_scipy()


def _pose(
    tol: float | None,
    rtol: float | None,
    method: str,
    context: Context,
    checked: Checked,
    units: Units | None,
) -> Problem:
    array, precision, lines, precisions = checked
    matrix, exponent = scaled_matrix(array if units is None else rescaled(array, units), method)
    if by_default := tol is None and rtol is None:
        error = precision * matrix.sizes.high
        if precisions is not None:  # only the coarse columns carry errors
            error = min(error, math.sqrt(precisions**2 @ column_squares(array_of(matrix))))
        tolerance = Tolerance(matrix, STORAGE_ERRORS * error, max(matrix.shape) * EPS)
    else:
        tolerance = Tolerance(matrix, scale_number(tol or 0.0, -exponent), rtol or 0.0)
    return Problem(
        matrix, exponent, tolerance, context, tol, lines, by_default, precision, precisions, units
    )


def scale_number(x: float, exponent: int) -> float:
    try:
        return math.ldexp(x, exponent)
    except OverflowError:
        return math.inf


def scale_array(x: np.ndarray, exponent: int, in_place: bool = False) -> np.ndarray:
    """x * 2**exponent, for exponents beyond the range of one float too."""
    first = min(max(exponent, -1000), 1000)
    if first or not in_place:
        x = np.multiply(x, 2.0**first, out=x if in_place else None)
    return x if first == exponent else scale_array(x, exponent - first, in_place=True)


def _check_path(method: Any, backend: Any) -> None:
    check.check_choice("method", method, METHODS)
    check.check_choice("backend", backend, BACKENDS)
    if method == "dense" and backend != "auto":
        raise ValueError(f'backend="{backend}" does not apply to method="dense", which uses LAPACK')
    if backend == "cholmod" and cholmod.library() is None:
        raise ValueError(
            'backend="cholmod" needs scikit-sparse: install SuiteSparse, then run '
            'pip install ".[cholmod]" in the sparse_rrge folder'
        )


def scaled_matrix(array: Any, method: str) -> tuple[Matrix, int]:
    """The matrix with its largest entry in [0.5, 1), and the exponent that was taken out."""
    (m, n), sparse = array.shape, sp.issparse(array)
    exponent = math.frexp(largest_entry(array.data if sparse else array))[1]
    if method == "auto" and m * n > SMALL_CELLS:
        count = array.nnz if sparse else np.count_nonzero(array)
        method = "dense" if count >= DENSE_SHARE * m * n else "sparse"
    if method != "sparse":
        size = DENSE_COPIES * m * n * array.dtype.itemsize
        require_memory(size, f"the dense path for a {m} x {n} matrix")
        dense = scale_array(array.toarray() if sparse else array, -exponent, in_place=sparse)
        return DenseMatrix.of(dense), exponent
    if not sparse:
        check_entries(int(np.count_nonzero(array)), "A")
        array = Compressed.from_dense(array).to_scipy()
    scale_array(array.data, -exponent, in_place=True)
    if exponent > 0 and not array.data.all():  # entries 1e-324 times the largest
        array.eliminate_zeros()
    if array.format == "csc":
        return SparseMatrix.of(Compressed.of(array)), exponent
    return SparseMatrix.of(Compressed.of(array.T)).T, exponent
