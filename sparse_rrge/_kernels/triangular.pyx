"""Triangular factors in CSC form with an implied unit diagonal, and solves with dense blocks."""

import numpy as np

from .common cimport Lines, any_nonzero, axpy, magnitude, scalar, view

# An entry may grow to here before a rescaling solve shrinks the whole vector.
cdef double HUGE = 1e100


def split(matrix, scalar[::1] diagonal, int leading):
    """Factorize a square CSC matrix, whose `leading` pivots cause no fill, as L diag(D, N) U.

    Fills in D. Returns (data, indices, indptr) of L, U and the nucleus N. N has its whole diagonal
    stored, zero or not, because SuperLU can crash on a structurally singular matrix.
    """
    cdef Lines a = view(matrix)
    cdef const scalar* value = <const scalar*>a.value
    cdef int k = a.count, i, j, p, part
    cdef Py_ssize_t[3] count = [0, 0, k - leading]
    cdef Py_ssize_t[3] end
    for j in range(k):
        for p in range(a.start[j], a.start[j + 1]):
            i = a.index[p]
            if i == j:
                diagonal[j] = value[p]
            else:
                count[2 if min(i, j) >= leading else i < j] += 1
    end[0], end[1], end[2] = 0, count[0], count[0] + count[1]
    total = end[2] + count[2]
    data, indices = np.empty(total, matrix.data.dtype), np.empty(total, np.intc)
    indptr = np.zeros((3, k + 1), np.intc)
    cdef scalar[::1] new_value = data
    cdef int[::1] new_index = indices
    cdef int[:, ::1] new_start = indptr
    with nogil:
        for j in range(k):
            if j >= leading:
                new_index[end[2]], new_value[end[2]] = j - leading, diagonal[j]
                end[2] += 1
            for p in range(a.start[j], a.start[j + 1]):
                i = a.index[p]
                if i == j:
                    continue
                if min(i, j) >= leading:
                    part = 2
                    new_index[end[2]], new_value[end[2]] = i - leading, value[p]
                else:
                    part = i < j
                    new_index[end[part]], new_value[end[part]] = i, value[p] / diagonal[min(i, j)]
                end[part] += 1
            new_start[0, j + 1] = end[0]
            new_start[1, j + 1] = end[1] - count[0]
            new_start[2, j + 1] = end[2] - count[0] - count[1]
    first, second = count[0], count[0] + count[1]
    return ((data[:first], indices[:first], indptr[0]),
            (data[first:second], indices[first:second], indptr[1]),
            (data[second:], indices[second:], indptr[2, leading:]))


def strict(matrix, const scalar[::1] diagonal, bint scale_rows):
    """(data, indices, indptr) of a CSC triangle without its zeros and its diagonal.

    Each entry is divided by `diagonal` of its row, or else of its column.
    """
    cdef Lines a = view(matrix)
    cdef const scalar* value = <const scalar*>a.value
    cdef int i, j, p, count = 0
    data, indices = np.empty_like(matrix.data), np.empty_like(matrix.indices)
    indptr = np.zeros(a.count + 1, np.intc)
    cdef scalar[::1] new_value = data
    cdef int[::1] new_index = indices, new_start = indptr
    with nogil:
        for j in range(a.count):
            for p in range(a.start[j], a.start[j + 1]):
                i = a.index[p]
                if i != j and value[p] != 0:
                    new_index[count] = i
                    new_value[count] = value[p] / diagonal[i if scale_rows else j]
                    count += 1
            new_start[j + 1] = count
    return data[:count], indices[:count], indptr


def substitute(triangle, scalar[:, ::1] x, bint lower, bint transposed, bint rescale=False):
    """x = T \\ x, or T' \\ x. With `rescale`, a multiple of the one column that cannot overflow."""
    cdef Lines t = view(triangle)
    cdef const scalar* value = <const scalar*>t.value
    cdef Py_ssize_t step, i, j, p, width = x.shape[1]
    cdef double shrink
    with nogil:
        for step in range(t.count):
            j = step if lower != transposed else t.count - 1 - step
            if transposed:
                for p in range(t.start[j], t.start[j + 1]):
                    axpy(width, <scalar>-value[p], &x[t.index[p], 0], &x[j, 0])
            if rescale and magnitude(x[j, 0]) > HUGE:
                shrink = 1 / magnitude(x[j, 0])
                for i in range(t.count):
                    x[i, 0] = x[i, 0] * shrink
            if not transposed and t.start[j] < t.start[j + 1] and any_nonzero(width, &x[j, 0]):
                for p in range(t.start[j], t.start[j + 1]):
                    axpy(width, <scalar>-value[p], &x[j, 0], &x[t.index[p], 0])
