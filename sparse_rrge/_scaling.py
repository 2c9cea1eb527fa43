"""Scaling by powers of two, which changes no digit of an entry.

Where the units of one side are arbitrary, its lines get a length near 1. For both sides, two
equilibrations are offered because each has matrices that defeat it. Dividing by the largest entries
cannot undo bad column units: one large column makes all the rows that it meets look alike. The
geometric scaling of Curtis and Reid undoes any units, but is led astray by negligible entries.
Both start by cancelling the units of the rows.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp

# Entries of one row that differ by more than 2**20, about a million, suggest bad column units.
WIDE_ROW_BITS = 20
# The geometric scaling is done when each column's mean log2 magnitude is this near to zero.
BALANCED_BITS = 0.05
# What conjugate gradients leave after this many steps varies slowly from column to column, and
# does little to the conditioning. Going on would let the scales drift apart along a staircase.
MAX_BALANCING_STEPS = 100


class Units(NamedTuple):
    """Entry (i, j) is multiplied by 2**(rows[i] + columns[j])."""

    rows: np.ndarray
    columns: np.ndarray


def scalings(A: Any, scale: str) -> Iterator[Units]:
    """The scalings that `scale` stands for, of an ndarray or a CSC or CSR array without zeros."""
    rows, columns = (np.zeros(size, np.intc) for size in A.shape)
    if scale == "both":
        yield from equilibrations(sp.csr_array(A))
    elif scale == "rows":
        yield Units(_unit_lengths(A.T), columns)
    else:
        yield Units(rows, _unit_lengths(A))


def rescaled(A: Any, units: Units) -> Any:
    """A new ndarray, or a new array in the same compressed format."""
    if not sp.issparse(A):
        if units.rows.any() and units.columns.any():
            return shifted(A, units.rows[:, None] + units.columns)
        return shifted(A, units.rows[:, None] if units.rows.any() else units.columns)
    major, minor = units if A.format == "csr" else units[::-1]
    data = shifted(A.data, np.repeat(major, np.diff(A.indptr)) + minor[A.indices])
    scaled = type(A)((data, A.indices.copy(), A.indptr.copy()), shape=A.shape)
    if not data.all():
        scaled.eliminate_zeros()
    return scaled


def shifted(x: np.ndarray, exponents: Any) -> np.ndarray:
    """x * 2**exponents, real or complex. It may overflow or underflow, without a warning."""
    with np.errstate(over="ignore", under="ignore"):
        if x.dtype.kind != "c":
            return np.ldexp(x, exponents)
        out = np.empty_like(x)
        out.real, out.imag = np.ldexp(x.real, exponents), np.ldexp(x.imag, exponents)
        return out


def column_squares(A: Any) -> np.ndarray:
    """The squared length of each column of an ndarray, or of a CSC or CSR array."""
    if not sp.issparse(A):
        return np.einsum("ij,ij->j", A.conj(), A).real
    squares = type(A)(((A.data.conj() * A.data).real, A.indices, A.indptr), shape=A.shape)
    return np.ones(A.shape[0]) @ squares


def equilibrations(A: sp.csr_array) -> Iterator[Units]:
    """The scalings of both sides, the more promising first. They leave every entry under 2."""
    A = sp.csr_array((_sizes(A.data), A.indices, A.indptr), shape=A.shape)
    if (A.data == 1).all():  # as in most network and assignment models
        yield Units(*(np.zeros(size, np.intc) for size in A.shape))
        return
    logs = np.log2(A.data)
    logs -= np.repeat(_row_maxima(A, logs), np.diff(A.indptr))
    wide = logs.min(initial=0) < -WIDE_ROW_BITS
    yield (first := _equilibrate(A, logs, wide))
    second = _equilibrate(A, logs, not wide)
    if not all(map(np.array_equal, first, second)):
        yield second


def row_exponents(A: sp.csr_array, columns: np.ndarray) -> np.ndarray:
    """Those that bring each row's largest entry into [1, 2), after these of the columns."""
    # By exponents alone, so that nothing overflows on the way.
    return 1 - _row_maxima(A, np.frexp(_sizes(A.data))[1] + columns[A.indices])


def _unit_lengths(A: Any) -> np.ndarray:
    """The exponents that bring each column's length within a factor √2 of 1."""
    with np.errstate(all="ignore"):
        squares, first = column_squares(A), np.zeros(A.shape[1], np.intc)
        if not ((squares > 1e-280) & (squares < 1e280)).all():  # they may have left the range
            first = -np.frexp(_column_maxima(A))[1]
            squares = column_squares(rescaled(A, Units(np.zeros(A.shape[0], np.intc), first)))
    return first - np.frexp(squares)[1] // 2


def _column_maxima(A: Any) -> np.ndarray:
    if not sp.issparse(A):
        return _sizes(A).max(axis=0, initial=0)
    by_columns = sp.csr_array(A.T)
    return _row_maxima(by_columns, _sizes(by_columns.data))


def _sizes(x: np.ndarray) -> np.ndarray:
    """For a complex number its larger part, which cannot overflow."""
    return np.maximum(np.abs(x.real), np.abs(x.imag)) if x.dtype.kind == "c" else np.abs(x)


def _equilibrate(A: sp.csr_array, logs: np.ndarray, geometric: bool) -> Units:
    """After the geometric scaling of the columns, or none, bring each line's maximum to 1."""
    shifts = _geometric_column_shifts(A, logs) if geometric else np.zeros(A.shape[1])
    if shifts.any():
        logs = logs + shifts[A.indices]
        logs -= np.repeat(_row_maxima(A, logs), np.diff(A.indptr))
    maxima = np.full(A.shape[1], logs.min(initial=0))
    np.maximum.at(maxima, A.indices, logs)
    columns = np.rint(shifts - maxima).astype(np.intc)
    return Units(row_exponents(A, columns), columns)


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
