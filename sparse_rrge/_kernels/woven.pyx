"""A matrix for many products: its lines are woven together in fours, of about equal length.

Four sums then grow side by side, and the processor foresees where each loop ends.
"""

import numpy as np

from libc.math cimport sqrt
from libc.string cimport memcpy

from .common cimport Lines, conjugate, scalar, square, view, woven_products

cdef enum:
    FOUR = 4


def inverse_lengths(matrix, const scalar[::1] value, const double[::1] largest):
    """1 / the length of each line, or 0 where `largest`, its largest entry, is given as 0."""
    cdef Lines a = view(matrix)
    result = np.zeros(a.count)
    cdef double[::1] scale = result
    cdef double total
    cdef Py_ssize_t j, p
    with nogil:
        for j in range(a.count):
            total = 0
            for p in range(a.start[j], a.start[j + 1]):
                total += square(value[p])
            scale[j] = 1 / max(sqrt(total), largest[j]) if largest[j] > 0 else 0.0
    return result


def weave(matrix, const scalar[::1] value, const Py_ssize_t[::1] lines, const double[::1] scale,
          bint adjoint):
    """The `lines` in this order, with zeros to fill each four, as `multiply` reads them.

    An entry is scaled by its index; for the `adjoint` it is conjugated, and scaled by its line.
    """
    cdef Lines a = view(matrix)
    cdef Py_ssize_t j, k, p, q, count = lines.shape[0], fours = (count + FOUR - 1) // FOUR
    starts = np.zeros(fours + 1, np.intp)
    cdef Py_ssize_t[::1] start = starts
    for k in range(count):
        q = start[k // FOUR] + FOUR * <Py_ssize_t>(a.start[lines[k] + 1] - a.start[lines[k]])
        start[k // FOUR + 1] = max(start[k // FOUR + 1], q)
    arrays = np.zeros(start[fours] + 1, matrix.data.dtype), np.zeros(start[fours] + 1, np.intc)
    cdef scalar[::1] data = arrays[0]
    cdef int[::1] index = arrays[1]
    with nogil:
        for k in range(count):
            j, q = lines[k], start[k // FOUR] + k % FOUR
            for p in range(a.start[j], a.start[j + 1]):
                index[q] = a.index[p]
                data[q] = conjugate(value[p]) * scale[j] if adjoint else value[p] * scale[a.index[p]]
                q += FOUR
    return *arrays, starts, np.asarray(lines)


cdef inline void one_vector(const scalar* value, const int* index, Py_ssize_t count,
                            const scalar* x, Py_ssize_t width, scalar* sums) noexcept nogil:
    cdef scalar s = 0, t = 0, u = 0, v = 0
    cdef Py_ssize_t p = 0
    while p < count:
        s, t = s + value[p] * x[index[p] * width], t + value[p + 1] * x[index[p + 1] * width]
        u, v = u + value[p + 2] * x[index[p + 2] * width], v + value[p + 3] * x[index[p + 3] * width]
        p += FOUR
    sums[0], sums[1], sums[2], sums[3] = s, t, u, v


cdef inline void four_vectors(const scalar* value, const int* index, Py_ssize_t count,
                              const scalar* x, Py_ssize_t width, scalar* sums) noexcept nogil:
    cdef scalar total[FOUR * FOUR]
    cdef Py_ssize_t c, k, p
    if scalar is double:
        woven_products(count, index, value, x, width, sums)
        return
    for c in range(FOUR * FOUR):
        total[c] = 0
    for p in range(count):
        k = FOUR * (p % FOUR)
        for c in range(FOUR):
            total[k + c] = total[k + c] + value[p] * x[index[p] * width + c]
    for c in range(FOUR * FOUR):
        sums[c] = total[c]


def multiply(const scalar[::1] value, const int[::1] index, const Py_ssize_t[::1] start,
             const Py_ssize_t[::1] lines, const scalar[:, ::1] x, scalar[:, ::1] out):
    """out[lines] = their products with x."""
    cdef Py_ssize_t c, f, k, p, count, width = x.shape[1], whole = width - width % FOUR
    cdef scalar sums[FOUR * FOUR]
    with nogil:
        for f in range(lines.shape[0] // FOUR if width == 1 else 0):
            p = start[f]
            one_vector(&value[p], &index[p], start[f + 1] - p, &x[0, 0], 1, sums)
            for k in range(FOUR):
                (&out[0, 0])[lines[FOUR * f + k]] = sums[k]
        for f in range(lines.shape[0] // FOUR if width == 1 else 0, start.shape[0] - 1):
            p, count = start[f], min(<Py_ssize_t>FOUR, lines.shape[0] - FOUR * f)
            for c in range(whole // FOUR):
                four_vectors(&value[p], &index[p], start[f + 1] - p, &x[0, FOUR * c], width, sums)
                for k in range(count):
                    memcpy(&out[lines[FOUR * f + k], FOUR * c], sums + FOUR * k, FOUR * sizeof(scalar))
            for c in range(whole, width):
                one_vector(&value[p], &index[p], start[f + 1] - p, &x[0, c], width, sums)
                for k in range(count):
                    out[lines[FOUR * f + k], c] = sums[k]
