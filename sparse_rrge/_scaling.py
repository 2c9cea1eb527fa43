"""Equilibration by powers of two, which changes no digit of an entry.

Two scalings are offered because each has matrices that defeat it. Dividing by the largest entries
cannot undo bad column units: one large column makes all the rows that it meets look alike. The
geometric scaling of Curtis and Reid undoes any units, but is led astray by negligible entries.
Both start by cancelling the units of the rows.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

# Entries of one row that differ by more than 2**20, about a million, suggest bad column units.
WIDE_ROW_BITS = 20
# The geometric scaling is done when each column's mean log2 magnitude is this near to zero.
BALANCED_BITS = 0.05
# What conjugate gradients leave after this many steps varies slowly from column to column, and
# does little to the conditioning. Going on would let the scales drift apart along a staircase.
MAX_BALANCING_STEPS = 100


class Scaled(NamedTuple):
    """A scaled matrix with entries under 2. Its row i was multiplied by 2**row_exponents[i]."""

    matrix: sp.csr_array
    row_exponents: np.ndarray


def equilibrations(A: sp.csr_array) -> Iterator[Scaled]:
    """Yield both scalings of A, which stores no zeros, the more promising one first."""
    sizes = np.abs(A.data)
    if (sizes == 1).all():  # as in most network and assignment models
        yield Scaled(A, np.zeros(A.shape[0], np.intc))
        return
    logs = np.log2(sizes)
    logs -= np.repeat(_row_maxima(A, logs), np.diff(A.indptr))
    wide = logs.min(initial=0) < -WIDE_ROW_BITS
    for geometric in (wide, not wide):
        shifts = _geometric_column_shifts(A, logs) if geometric else np.zeros(A.shape[1])
        yield _scale(A, logs, shifts)


def _scale(A: sp.csr_array, logs: np.ndarray, shifts: np.ndarray) -> Scaled:
    """Multiply column j by about 2**shifts[j], then bring each column's and row's maximum to 1."""
    lengths = np.diff(A.indptr)
    if shifts.any():
        logs = logs + shifts[A.indices]
        logs -= np.repeat(_row_maxima(A, logs), lengths)
    maxima = np.full(A.shape[1], logs.min(initial=0))
    np.maximum.at(maxima, A.indices, logs)
    column_exponents = np.rint(shifts - maxima).astype(np.intc)

    mantissas, exponents = np.frexp(A.data)  # apart, so that nothing overflows on the way
    exponents += column_exponents[A.indices]
    row_exponents = 1 - _row_maxima(A, exponents)
    exponents += np.repeat(row_exponents, lengths)
    with np.errstate(under="ignore"):
        data = np.ldexp(mantissas, exponents)
    return Scaled(sp.csr_array((data, A.indices, A.indptr), shape=A.shape), row_exponents)


def _geometric_column_shifts(A: sp.csr_array, logs: np.ndarray) -> np.ndarray:
    """The c that minimizes the sum of (logs_ij + r_i + c_j)**2 over the nonzeros, with r free."""
    n = A.shape[1]
    pattern = sp.csr_array((np.ones(A.nnz), A.indices, A.indptr), shape=A.shape)
    row_counts = np.maximum(np.diff(A.indptr), 1)
    column_counts = np.maximum(np.bincount(A.indices, minlength=n), 1)
    row_means = sp.csr_array((logs, A.indices, A.indptr), shape=A.shape) @ np.ones(n) / row_counts

    # Conjugate gradients on the equations for c, with r eliminated, preconditioned by the counts.
    shifts = np.zeros(n)
    residual = pattern.T @ row_means - np.bincount(A.indices, logs, minlength=n)
    direction = np.zeros(n)
    previous = 1.0
    for _ in range(MAX_BALANCING_STEPS):
        imbalance = residual / column_counts
        if np.abs(imbalance).max(initial=0) <= BALANCED_BITS:
            break
        current = residual @ imbalance
        direction = imbalance + current / previous * direction
        image = column_counts * direction - pattern.T @ (pattern @ direction / row_counts)
        step = current / (direction @ image)
        shifts += step * direction
        residual -= step * image
        previous = current
    return shifts


def _row_maxima(A: sp.csr_array, values: np.ndarray) -> np.ndarray:
    """The largest in each row of `values`, laid out as A.data; 0 for an empty row."""
    maxima = np.zeros(A.shape[0], dtype=values.dtype)
    occupied = np.diff(A.indptr) > 0
    maxima[occupied] = np.maximum.reduceat(values, A.indptr[:-1][occupied])
    return maxima
