"""From checked arguments to what the core works on: a scaled matrix, a tolerance and a context."""

import math
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple, get_args

import numpy as np
import scipy.sparse as sp

from sparse_rrge import _arguments as check
from sparse_rrge._core.basis import cholmod
from sparse_rrge._core.context import Context
from sparse_rrge._core.errors import AmbiguousRankWarning
from sparse_rrge._core.matrix import (
    EPS,
    LEAST,
    Compressed,
    DenseMatrix,
    Matrix,
    SparseMatrix,
    Tolerance,
    largest_entry,
)
from sparse_rrge._input import check_entries, check_matrix
from sparse_rrge._memory import require_memory

# "auto" takes the dense path up to this many cells, and from this share of nonzeros on.
SMALL_CELLS, DENSE_SHARE = 40_000, 0.2
# The dense path holds about this many arrays of the size of A at once.
DENSE_COPIES = 6
# The default tolerance of single precision is at least this many of its rounding errors.
STORAGE_ERRORS = 4


class Problem(NamedTuple):
    """The caller's matrix is `matrix` times 2**exponent."""

    matrix: Matrix
    exponent: int
    tolerance: Tolerance
    context: Context
    given_tol: float | None

    def tol(self) -> float:
        """The tolerance in the caller's units."""
        if self.given_tol is not None:
            return self.given_tol
        value = self.tolerance.value
        return scale_number(value, self.exponent) if value > LEAST else 0.0

    def warn_of_doubt(self, rank: int, stacklevel: int = 3) -> None:
        if self.tolerance.low < self.tolerance.noise:
            cause = f"the tolerance {self.tol():.3g} is below the rounding errors of finding it"
        else:
            cause = f"a singular value lies within a factor 2 of the tolerance {self.tol():.3g}"
        warnings.warn(
            f"the rank {rank} is ambiguous: {cause}; choose a tolerance in a gap of the spectrum",
            AmbiguousRankWarning,
            stacklevel,
        )


@contextmanager
def solving(
    A: Any, tol: Any, rtol: Any, method: Any, backend: Any, workers: Any, rng: Any, progress: Any
) -> Iterator[Problem]:
    """Check the arguments that all functions share. The core runs inside this block."""
    check.check_exclusive(tol=tol, rtol=rtol)
    tol = None if tol is None else check.check_number("tol", tol, 0)
    rtol = None if rtol is None else check.check_number("rtol", rtol, 0)
    _check_path(method, backend)
    context = Context(backend, check.check_workers(workers), check.check_rng(rng))
    progress = check.check_flag("progress", progress)
    array, precision = check_matrix(A)
    with np.errstate(all="ignore"):
        matrix, exponent = _scaled_matrix(array, "sparse" if backend != "auto" else method)
        del array
        if tol is not None or rtol is not None:
            tolerance = Tolerance(matrix, scale_number(tol or 0.0, -exponent), rtol or 0.0)
        else:
            storage = STORAGE_ERRORS * precision * matrix.sizes.high
            tolerance = Tolerance(matrix, storage, max(matrix.shape) * EPS)
        if progress:
            from tqdm import tqdm

            context.bar = tqdm(unit=" pivots", leave=False, delay=0)
        try:
            yield Problem(matrix, exponent, tolerance, context, tol)
        finally:
            if context.bar is not None:
                context.bar.close()
                context.bar = None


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
    check.check_choice("method", method, get_args(check.Method))
    check.check_choice("backend", backend, get_args(check.Backend))
    if method == "dense" and backend != "auto":
        raise ValueError(f'backend="{backend}" does not apply to method="dense", which uses LAPACK')
    if backend == "cholmod" and cholmod.library() is None:
        raise ValueError(
            'backend="cholmod" needs scikit-sparse: install SuiteSparse, then run '
            'pip install ".[cholmod]" in the sparse_rrge folder'
        )


def _scaled_matrix(array: Any, method: str) -> tuple[Matrix, int]:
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
