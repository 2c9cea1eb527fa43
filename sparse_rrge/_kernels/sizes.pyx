"""Single passes that measure a matrix: its lines, and its diagonal beside the rest."""

import numpy as np

from cython cimport floating
from libc.math cimport INFINITY

from .common cimport Lines, largest_float, magnitude, measure_numbers, scalar, view


def line_sizes(const int[::1] start, const scalar[::1] value, double[::1] largest):
    """Fill in each line's largest entry. Return the top 1-norm, top and total of squares."""
    cdef Py_ssize_t j, p
    cdef double size, top, total, square, top_total = 0, top_square = 0, all_squares = 0
    with nogil:
        for j in range(largest.shape[0]):
            top = total = square = 0
            for p in range(start[j], start[j + 1]):
                size = magnitude(value[p])
                top = max(top, size)
                total += size
                square += size * size
            largest[j] = top
            top_total, top_square = max(top_total, total), max(top_square, square)
            all_squares += square
    return top_total, top_square, all_squares


def top_and_squares(const double[::1] x):
    """The largest size and the sum of squares, which is NaN if a number is."""
    cdef double found[2]
    with nogil:
        measure_numbers(x.shape[0], &x[0] if x.shape[0] else NULL, found)
    return found[0], found[1]


def column_maxima(const floating[::1, :] a):
    """The largest size in each column; infinite if it holds a NaN."""
    result = np.empty(a.shape[1])
    cdef double[::1] largest = result
    cdef double found[2]
    cdef Py_ssize_t j
    with nogil:
        for j in range(a.shape[1]):
            if floating is double:
                measure_numbers(a.shape[0], &a[0, j], found)
            else:
                found[0] = found[1] = largest_float(a.shape[0], &a[0, j])
            largest[j] = found[0] if found[1] == found[1] else INFINITY
    return result


def largest_in_units(matrix, const scalar[::1] value, const double[::1] units):
    """The largest entry of each line, where each is measured in the unit of its index."""
    cdef Lines a = view(matrix)
    cdef Py_ssize_t j, p
    cdef double top
    result = np.empty(a.count)
    cdef double[::1] largest = result
    with nogil:
        for j in range(a.count):
            top = 0
            for p in range(a.start[j], a.start[j + 1]):
                top = max(top, magnitude(value[p]) / units[a.index[p]])
            largest[j] = top
    return result


def dense_sizes(const scalar[:, ::1] a):
    """The largest entry, the top and total of lines' squares, and 1-norm times inf-norm."""
    cdef Py_ssize_t i, j
    cdef double size, total, square, top = 0, top_total = 0, top_square = 0
    sums = np.zeros((2, a.shape[1]))
    cdef double[::1] totals = sums[0], squares = sums[1]
    with nogil:
        for i in range(a.shape[0]):
            total = square = 0
            for j in range(a.shape[1]):
                size = magnitude(a[i, j])
                top, total, square = max(top, size), total + size, square + size * size
                totals[j] += size
                squares[j] += size * size
            top_total, top_square = max(top_total, total), max(top_square, square)
        size = square = 0
        for j in range(a.shape[1]):
            size, square = max(size, totals[j]), square + squares[j]
            top_square = max(top_square, squares[j])
    return top, top_square, square, size * top_total


def find_diagonal(matrix, scalar[::1] diagonal, int[::1] place):
    """Fill in the diagonal and where it is stored. Return whether only empty lines lack it."""
    cdef Lines a = view(matrix)
    cdef int j, p
    for j in range(a.count):
        for p in range(a.start[j], a.start[j + 1]):
            if a.index[p] == j:
                diagonal[j], place[j] = (<const scalar*>a.value)[p], p
                break
        else:
            if a.start[j] < a.start[j + 1]:
                return False
    return True


def off_diagonal_sizes(matrix, const scalar[::1] value, const double[::1] roots):
    """How many ratios |a_ij| / (roots_i roots_j), i != j, are near or above 1; the largest."""
    cdef Lines a = view(matrix)
    cdef int j, p, count = 0
    cdef double ratio, largest = 0
    with nogil:
        for j in range(a.count):
            for p in range(a.start[j], a.start[j + 1]):
                if a.index[p] != j:
                    ratio = magnitude(value[p]) / (roots[a.index[p]] * roots[j])
                    count += ratio > 0.999
                    largest = max(largest, ratio)
    return count, largest
