"""Products of chosen rows of a CSR matrix with a thin block of vectors."""

import numpy as np

from .common cimport Lines, axpy, scalar, sparse_dot, split_products, view

cdef enum:
    LANES = 4  # columns whose sums stay in registers


cdef inline void dot(const Lines* a, int row, const scalar* x, Py_ssize_t width, int lanes,
                     scalar* out) noexcept nogil:
    cdef scalar total[LANES]
    cdef Py_ssize_t c, p
    for c in range(lanes):
        total[c] = 0
    for p in range(a.start[row], a.start[row + 1]):
        for c in range(lanes):
            total[c] = total[c] + (<const scalar*>a.value)[p] * x[a.index[p] * width + c]
    for c in range(lanes):
        out[c] = total[c]


def multiply(matrix, const int[::1] rows, const scalar[:, ::1] x, scalar[:, ::1] out):
    """out = matrix[rows] @ x."""
    cdef Lines a = view(matrix)
    cdef Py_ssize_t c, k, width = x.shape[1], whole = width - width % LANES
    with nogil:
        if width == 1:  # The usual widths get loops of their own, in which they are constants.
            for k in range(rows.shape[0]):
                out[k, 0] = sparse_dot(&a, rows[k], 0, &x[0, 0])
        elif width == LANES:
            for k in range(rows.shape[0]):
                dot(&a, rows[k], &x[0, 0], LANES, LANES, &out[k, 0])
        else:
            for k in range(rows.shape[0]):
                for c in range(whole // LANES):
                    dot(&a, rows[k], &x[0, c * LANES], width, LANES, &out[k, c * LANES])
                for c in range(whole, width):
                    dot(&a, rows[k], &x[0, c], width, 1, &out[k, c])


cdef inline void add_lines(const Lines* a, const int[::1] lines, const scalar* w, Py_ssize_t width,
                           scalar* out) noexcept nogil:
    cdef Py_ssize_t k, p
    for k in range(lines.shape[0]):
        for p in range(a.start[lines[k]], a.start[lines[k] + 1]):
            axpy(width, (<const scalar*>a.value)[p], w + k * width, out + a.index[p] * width)


def combine(matrix, const int[::1] lines, const scalar[:, ::1] w, scalar[:, ::1] out):
    """out += matrix[lines].T @ w."""
    cdef Lines a = view(matrix)
    with nogil:
        if w.shape[1] == 1:
            add_lines(&a, lines, &w[0, 0], 1, &out[0, 0])
        elif w.shape[1] == LANES:
            add_lines(&a, lines, &w[0, 0], LANES, &out[0, 0])
        else:
            add_lines(&a, lines, &w[0, 0], w.shape[1], &out[0, 0])


cdef inline void split_dot(const Lines* a, int row, const scalar* x, Py_ssize_t width, int lanes,
                           scalar a_rounder, scalar x_rounder, scalar* out) noexcept nogil:
    cdef scalar exact[LANES]
    cdef scalar rest[LANES]
    cdef scalar entry, leading, factor, head
    cdef Py_ssize_t c, p
    for c in range(lanes):
        exact[c] = rest[c] = 0
    for p in range(a.start[row], a.start[row + 1]):
        if lanes == 1 and x[a.index[p] * width] == 0:  # single null vectors are often sparse
            continue
        entry = (<const scalar*>a.value)[p]
        leading = (entry + a_rounder) - a_rounder
        for c in range(lanes):
            factor = x[a.index[p] * width + c]
            head = (factor + x_rounder) - x_rounder
            exact[c] = exact[c] + leading * head
            rest[c] = rest[c] + (entry * (factor - head) + (entry - leading) * head)
    for c in range(lanes):
        out[c] = exact[c] + rest[c]


def multiply_split(matrix, const int[::1] rows, const scalar[:, ::1] x, scalar a_rounder,
                   scalar x_rounder, scalar[:, ::1] out):
    """out = matrix[rows] @ x, summing the products of leading parts on their own.

    Adding and subtracting a rounder leaves the leading part of an entry of the matrix, or of x.
    """
    cdef Lines a = view(matrix)
    cdef Py_ssize_t c, k, width = x.shape[1], whole = width - width % LANES
    if scalar is double:
        if width == LANES and rows.shape[0] and x.shape[0]:
            with nogil:
                split_products(rows.shape[0], &rows[0], a.start, a.index, <double*>a.value,
                               &x[0, 0], a_rounder, x_rounder, &out[0, 0])
            return
    with nogil:
        for k in range(rows.shape[0]):
            for c in range(whole // LANES):
                split_dot(&a, rows[k], &x[0, c * LANES], width, LANES, a_rounder, x_rounder,
                          &out[k, c * LANES])
            for c in range(whole, width):
                split_dot(&a, rows[k], &x[0, c], width, 1, a_rounder, x_rounder, &out[k, c])


def multiply_split_dense(const scalar[:, ::1] a, bint transposed, const scalar[:, ::1] x,
                         scalar a_rounder, scalar x_rounder, scalar[:, ::1] out):
    """The same for a dense array or its transpose, and exactly LANES vectors."""
    heads = (np.asarray(x) + x_rounder) - x_rounder
    cdef const scalar[:, ::1] head = heads, tail = np.asarray(x) - heads
    cdef scalar[:, ::1] sums = np.zeros((out.shape[0], 2 * LANES), heads.dtype)
    cdef scalar own[2 * LANES]
    cdef scalar entry, leading
    cdef Py_ssize_t c, i, j
    with nogil:
        for i in range(a.shape[0]):
            for c in range(LANES):
                own[c] = head[i, c] if transposed else 0
                own[LANES + c] = tail[i, c] if transposed else 0
            for j in range(a.shape[1] if transposed else 0):
                entry = a[i, j]
                leading = (entry + a_rounder) - a_rounder
                for c in range(LANES):
                    sums[j, c] = sums[j, c] + leading * own[c]
                for c in range(LANES):
                    sums[j, LANES + c] = sums[j, LANES + c] + (
                        entry * own[LANES + c] + (entry - leading) * own[c])
            for j in range(0 if transposed else a.shape[1]):
                entry = a[i, j]
                leading = (entry + a_rounder) - a_rounder
                for c in range(LANES):
                    own[c] = own[c] + leading * head[j, c]
                    own[LANES + c] = own[LANES + c] + (
                        entry * tail[j, c] + (entry - leading) * head[j, c])
            for c in range(0 if transposed else 2 * LANES):
                sums[i, c] = own[c]
        for i in range(out.shape[0]):
            for c in range(LANES):
                out[i, c] = sums[i, c] + sums[i, LANES + c]


def scatter(const int[::1] rows, const scalar[:, ::1] x, double sign, scalar[:, ::1] out):
    """out[rows] = sign * x. NumPy takes several times as long over such short rows."""
    cdef Py_ssize_t c, k
    with nogil:
        for k in range(rows.shape[0]):
            for c in range(x.shape[1]):
                out[rows[k], c] = sign * x[k, c]
