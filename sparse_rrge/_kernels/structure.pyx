"""Single passes over a compressed matrix: submatrices, transposes, repeats and blocks."""

import numpy as np

from libc.string cimport memcmp, memcpy

from .common cimport Lines, address, magnitude, scalar, view


def is_clean(const scalar[::1] value, const int[::1] index, const int[::1] start, int size):
    """Whether the lines fill the arrays with rising indices under `size`, and finite nonzeros.

    Alone among the kernels, this trusts nothing but that `start` is not empty.
    """
    cdef Py_ssize_t j, p, falls = 0, count = start.shape[0] - 1
    cdef int faults = not (start[0] == 0 and start[count] == index.shape[0] == value.shape[0])
    with nogil:
        for j in range(count):
            faults |= start[j] > start[j + 1]
        # Loops over short lines are slow. Instead, every fall of the indices must start a line.
        for p in range(0 if faults else index.shape[0]):
            faults |= (<unsigned int>index[p] >= <unsigned int>size) | (value[p] == 0) | (
                value[p] - value[p] != 0)
        for p in range(1, 0 if faults else index.shape[0]):
            falls += index[p] <= index[p - 1]
        for j in range(0 if faults else count):
            if 0 < start[j] < start[j + 1]:
                falls -= index[start[j]] <= index[start[j] - 1]
    return not (faults or falls)


def submatrix(matrix, const scalar[::1] value, const int[::1] lines, const int[::1] position):
    """(data, indices, indptr) of `lines`, with index i renamed position[i], or dropped if < 0."""
    cdef Lines a = view(matrix)
    cdef Py_ssize_t k, p, count = 0
    for k in range(lines.shape[0]):
        count += a.start[lines[k] + 1] - a.start[lines[k]]
    data, indices = np.empty(count, matrix.data.dtype), np.empty(count, np.intc)
    indptr = np.zeros(lines.shape[0] + 1, np.intc)
    cdef scalar[::1] new_value = data
    cdef int[::1] new_index = indices, new_start = indptr
    count = 0
    with nogil:
        for k in range(lines.shape[0]):
            for p in range(a.start[lines[k]], a.start[lines[k] + 1]):
                new_index[count] = position[a.index[p]]
                new_value[count] = value[p]
                count += new_index[count] >= 0
            new_start[k + 1] = count
    return data[:count], indices[:count], indptr


def complement(const int[::1] chosen, int count):
    """The other numbers under `count`, ascending."""
    result = np.zeros(count + 1, np.intc)
    cdef int* others = <int*>address(result)
    cdef int i, taken, found = 0
    for i in range(chosen.shape[0]):
        others[chosen[i]] = True
    for i in range(count):
        taken, others[found] = others[i], i
        found += not taken
    return result[:found].copy()


def positions(const int[::1] chosen, int count):
    result = np.empty(count, np.intc)
    cdef int* position = <int*>address(result)
    cdef int i
    for i in range(count):
        position[i] = -1
    for i in range(chosen.shape[0]):
        position[chosen[i]] = i
    return result


def filled(const int[::1] start, const int[::1] lines):
    """Those of the lines that have entries."""
    result = np.empty(lines.shape[0], np.intc)
    cdef int* kept = <int*>address(result)
    cdef int k, found = 0
    for k in range(lines.shape[0]):
        kept[found] = lines[k]
        found += start[lines[k]] < start[lines[k] + 1]
    return result[:found]


def transpose(matrix, const scalar[::1] value, int size):
    """(data, indices, indptr) of the `size` lines that cross those of `matrix`, sorted."""
    cdef Lines a = view(matrix)
    cdef int i, j, p, q, count = a.start[a.count]
    data, indices = np.empty(count, matrix.data.dtype), np.empty(count, np.intc)
    indptr = np.zeros(<Py_ssize_t>size + 2, np.intc)
    cdef scalar[::1] new_value = data
    cdef int[::1] new_index = indices, end = indptr[1:]
    with nogil:
        for p in range(count):
            end[a.index[p] + 1] += 1
        for i in range(size):
            end[i + 1] += end[i]
        for j in range(a.count):
            for p in range(a.start[j], a.start[j + 1]):
                q = end[a.index[p]]
                end[a.index[p]] = q + 1
                new_index[q], new_value[q] = j, value[p]
    return data, indices, indptr[:size + 1]


def fill(matrix, scalar[::1, :] array):
    """Write the entries of a CSC matrix into an array."""
    cdef Lines a = view(matrix)
    cdef Py_ssize_t j, p
    with nogil:
        for j in range(a.count):
            for p in range(a.start[j], a.start[j + 1]):
                array[a.index[p], j] = (<const scalar*>a.value)[p]


def nonzeros(const scalar[:, :] array):
    """(data, indices, indptr) of the CSC form. The array is read in the order of its rows."""
    indptr = np.zeros(array.shape[1] + 2, np.intc)
    cdef int[::1] start = indptr
    cdef Py_ssize_t i, j
    with nogil:
        for i in range(array.shape[0]):
            for j in range(array.shape[1]):
                start[j + 2] += array[i, j] != 0
        for j in range(array.shape[1]):
            start[j + 2] += start[j + 1]
    size = start[array.shape[1] + 1]
    data, indices = np.empty(size, np.asarray(array).dtype), np.empty(size, np.intc)
    cdef scalar[::1] value = data
    cdef int[::1] index = indices
    with nogil:
        for i in range(array.shape[0]):
            for j in range(array.shape[1]):
                if array[i, j] != 0:
                    index[start[j + 1]], value[start[j + 1]] = i, array[i, j]
                    start[j + 1] += 1
    return data, indices, indptr[:array.shape[1] + 1]


def distinct_lines(matrix, const scalar[::1] data):
    """A mask of the lines that repeat no earlier one. Indices must be sorted.

    Of those with a single entry at the same index, only the largest counts.
    """
    cdef Lines a = view(matrix)
    cdef size_t itemsize = matrix.data.itemsize
    cdef const char* value = <const char*>a.value
    cdef unsigned long long key, bits, buckets = 2 * <unsigned long long>a.count + 1
    cdef Py_ssize_t j, p, length, other
    cdef bint alike
    mask = np.ones(a.count, np.bool_)
    cdef unsigned char[::1] distinct = mask.view(np.uint8)
    cdef int[::1] table = np.full(buckets, -1, np.intc)
    with nogil:
        for j in range(a.count):
            key, length = 0, a.start[j + 1] - a.start[j]
            for p in range(a.start[j], a.start[j + 1]):
                memcpy(&bits, value + p * itemsize, 8)
                bits = bits if length > 1 else 0
                key = (key + a.index[p] + (bits >> 32)) * 0x9E3779B97F4A7C15ULL + 1
            key = (key >> 32) * buckets >> 32
            other, p = table[key], a.start[j]
            alike = other >= 0 and a.start[other + 1] - a.start[other] == length and memcmp(
                a.index + p, a.index + a.start[other], length * sizeof(int)) == 0
            if alike and length == 1 and magnitude(data[p]) > magnitude(data[a.start[other]]):
                distinct[other], table[key] = False, j
            elif alike and (length == 1 or memcmp(
                    value + p * itemsize, value + a.start[other] * itemsize, length * itemsize) == 0):
                distinct[j] = False
            else:
                table[key] = j  # A collision only lets a repeat through, which elimination cancels.
    return mask


cdef inline int root(int* parent, int i) noexcept nogil:
    while parent[i] != i:
        parent[i] = parent[parent[i]]
        i = parent[i]
    return i


def blocks(matrix, int size):
    """Label each of the `size` indices by the least index that a chain of lines joins it to."""
    cdef Lines a = view(matrix)
    labels = np.arange(size, dtype=np.intc)
    cdef int[::1] parent = labels
    cdef int i, j, p, first, other
    with nogil:
        for j in range(a.count):
            for p in range(a.start[j] + 1, a.start[j + 1]):
                first, other = root(&parent[0], a.index[p - 1]), root(&parent[0], a.index[p])
                parent[max(first, other)] = min(first, other)
        for i in range(size):
            parent[i] = parent[parent[i]]
    return labels
