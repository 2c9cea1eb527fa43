"""Blocked dense elimination that pivots on rows and columns. Only the pivots are kept.

Complete pivoting reads the whole array for every pivot. Here a few random combinations of the rows,
the sketch, stand in for it: partial pivoting on the sketch picks a panel of columns, partial
pivoting on the panel picks its rows, and one matrix product updates the rest.
"""

import numpy as np

from libc.string cimport memcpy

from .blas cimport gemm, getrf, trsm
from .common cimport check_signals, magnitude, noise, scalar

# Wide enough for matrix products to run near their peak.
cdef int PANEL = 64
# An updated sketch keeps the rounding errors of its first entries, so it is drawn again once
# the pivots have fallen by this factor.
cdef double FADED = 1e-6


cdef inline void swap(scalar* x, scalar* y, Py_ssize_t count, Py_ssize_t step) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(count):
        x[i * step], y[i * step] = y[i * step], x[i * step]


def eliminate(scalar[::1, :] w, double floor):
    """Overwrite w, and return the rows and columns of the pivots above `floor`."""
    cdef int m = w.shape[0], n = w.shape[1], most = min(m, n), depth = min(PANEL, most)
    cdef int i, j, b, good, k = 0
    cdef unsigned long long seed = 1
    cdef long long work = 0, due = 0
    cdef double first = 0
    cdef bint fresh, stale = True
    cdef scalar zero = 0, one = 1
    cdef scalar* column
    dtype = np.asarray(w).dtype
    row_order, column_order = np.arange(m, dtype=np.intc), np.arange(n, dtype=np.intc)
    cdef int[::1] rows = row_order, columns = column_order, swaps = np.empty(depth, np.intc)
    cdef scalar[:, ::1] sketch = np.empty((depth, n), dtype)
    cdef scalar[::1] panel = np.empty(<Py_ssize_t>depth * max(m, n), dtype)
    cdef Py_ssize_t height, width, p
    with nogil:
        while k < most:
            height, width, b, fresh = m - k, n - k, min(depth, most - k), stale
            if stale:
                for p in range(height * depth):
                    panel[p] = noise(&seed)
                gemm(b"T", b"N", width, depth, height, one, &w[k, k], m, &panel[0], height,
                     zero, &sketch[0, k], n)

            for i in range(b):
                memcpy(&panel[i * width], &sketch[i, k], width * sizeof(scalar))
            getrf(width, b, &panel[0], width, &swaps[0])
            for i in range(b):
                j = k + swaps[i] - 1
                swap(&w[k, k + i], &w[k, j], height, 1)
                swap(&sketch[0, k + i], &sketch[0, j], depth, n)
                columns[k + i], columns[j] = columns[j], columns[k + i]

            for i in range(b):
                memcpy(&panel[i * height], &w[k, k + i], height * sizeof(scalar))
            getrf(height, b, &panel[0], height, &swaps[0])
            if fresh:
                first = magnitude(panel[0])
            good = 0
            while good < b and magnitude(panel[good * (height + 1)]) > max(floor, FADED * first):
                good += 1
            stale = good < b
            if good == 0:
                if fresh:
                    break
                continue
            for i in range(b):
                j = k + swaps[i] - 1
                rows[k + i], rows[j] = rows[j], rows[k + i]
            if k + good < most:
                for j in range(k + good, n):
                    column = &w[k, j]
                    for i in range(b):
                        column[i], column[swaps[i] - 1] = column[swaps[i] - 1], column[i]
                # U12 = L11 \ A12;  A22 -= L21 U12;  sketch2 -= (sketch1 / U11) U12
                trsm(b"L", b"L", b"N", b"U", good, width - good, &panel[0], height,
                     &w[k, k + good], m)
                gemm(b"N", b"N", height - good, width - good, good, -one, &panel[good], height,
                     &w[k, k + good], m, one, &w[k + good, k + good], m)
                trsm(b"L", b"U", b"T", b"N", good, depth, &panel[0], height, &sketch[0, k], n)
                gemm(b"T", b"N", width - good, depth, good, -one, &w[k, k + good], m,
                     &sketch[0, k], n, one, &sketch[0, k + good], n)
            k += good
            work += height * width
            check_signals(work, &due)
    return row_order[:k], column_order[:k]
