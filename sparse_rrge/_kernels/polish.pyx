"""Refine the sparse solution C of A C = B, and take the rounding noise out of it.

All matrices are CSC. Results are (data, indices, indptr) with sorted indices.
"""

import numpy as np

from libc.math cimport rint

from .common cimport Lines, address, check_signals, magnitude, scalar, view
from .compensated cimport Sum, add_product, from_parts, no_sum, rounded
from .hypersparse cimport Block, clear, list_pattern, mark, new_block

# A correction changes a true entry by less than the first share of it. What it leaves of a zero is
# under the second share of the largest change.
cdef double SETTLED = 2.0 ** -10, LEFT = 2.0 ** -24
# Terms below one of these shares of their column's largest may be noise in the data themselves.
cdef double[3] CUTS = [2.0 ** -32, 2.0 ** -44, 2.0 ** -62]
# A cleaned column must solve each equation to this share of that equation's own terms. So a tiny
# coefficient stays where something depends on it.
cdef double BACKWARD_ERROR = 2.0 ** -45


def residual(matrix, right_sides, solution, const scalar[::1] value):
    """B - A C in doubled precision, where `value` is the data of C."""
    cdef Lines a = view(matrix), b = view(right_sides), c = view(solution)
    cdef list keep = [np.zeros((a.count + 1, 4))]
    cdef Sum* total = <Sum*>address(keep[0])
    cdef Block rows = new_block(keep, a.count, matrix.data.dtype)
    cdef Py_ssize_t i, j, p, q, reach, room = 1, used = 0
    cdef long long due = 0
    cdef scalar minus, one = 1
    for j in range(c.count):
        reach = b.start[j + 1] - b.start[j]
        for p in range(c.start[j], c.start[j + 1]):
            reach += a.start[c.index[p] + 1] - a.start[c.index[p]]
        room += min(reach, <Py_ssize_t>a.count)
    arrays = np.empty(room, matrix.data.dtype), np.empty(room, np.intc), np.zeros(c.count + 1, np.intc)
    cdef scalar[::1] data = arrays[0]
    cdef int[::1] index = arrays[1], start = arrays[2]
    with nogil:
        for j in range(c.count):
            for p in range(b.start[j], b.start[j + 1]):
                mark(&rows, b.index[p])
                add_product(&total[b.index[p]], (<const scalar*>b.value)[p], one)
            for p in range(c.start[j], c.start[j + 1]):
                minus = -value[p]
                for q in range(a.start[c.index[p]], a.start[c.index[p] + 1]):
                    mark(&rows, a.index[q])
                    add_product(&total[a.index[q]], (<const scalar*>a.value)[q], minus)
            list_pattern(&rows)
            for p in range(rows.count):
                i = rows.pattern[p]
                index[used], data[used], total[i] = i, rounded(&total[i], &one), no_sum()
                used += data[used] != 0
            clear(&rows, <scalar*>rows.x)
            start[j + 1] = used
            check_signals(8 * rows.work, &due)
    return arrays[0][:used], arrays[1][:used], arrays[2]


cdef inline scalar nearest(scalar x, double reach) noexcept nogil:
    """The whole number within `reach` of x, or else x."""
    cdef scalar whole
    if scalar is double:
        whole = rint(x)
    else:
        whole = from_parts(rint(x.real), rint(x.imag), &x)
    return whole if magnitude(x - whole) <= reach else x


cdef inline void add_column(const Lines* a, int j, scalar x, Block* sums,
                            double* terms) noexcept nogil:
    cdef int p, i
    cdef scalar term
    for p in range(a.start[j], a.start[j + 1] if x != 0 else 0):
        i, term = a.index[p], (<const scalar*>a.value)[p] * x
        mark(sums, i)
        (<scalar*>sums.x)[i], terms[i] = (<scalar*>sums.x)[i] + term, terms[i] + magnitude(term)


cdef bint solves(const Lines* a, const Lines* b, int column, Block* x, const double* scale,
                 double reach, Block* sums, double* terms, scalar minus) noexcept nogil:
    """Whether x still does, with each entry rounded whose term moves by at most `reach`."""
    cdef int p, i
    cdef bint good = True
    add_column(b, column, minus, sums, terms)
    for p in range(x.count):
        i = x.pattern[p]
        add_column(a, i, nearest((<scalar*>x.x)[i], reach / scale[i]), sums, terms)
    list_pattern(sums)
    for p in range(sums.count):
        i = sums.pattern[p]
        good, terms[i] = good and magnitude((<scalar*>sums.x)[i]) <= BACKWARD_ERROR * terms[i], 0
    clear(sums, <scalar*>sums.x)
    return good


def polish(matrix, right_sides, solution, correction, const scalar[::1] value,
           const double[::1] scale):
    """C + D, with noise dropped and near-integers rounded. `value` is the data of C.

    `scale` holds the largest entry of each column of A that a coefficient multiplies.
    """
    cdef Lines a = view(matrix), b = view(right_sides), c = view(solution), d = view(correction)
    cdef list keep = [np.zeros(a.count + 1)]
    cdef double* terms = <double*>address(keep[0])
    cdef Block block = new_block(keep, a.count, matrix.data.dtype)
    cdef Block sums = new_block(keep, a.count, matrix.data.dtype)
    cdef scalar* x = <scalar*>block.x
    cdef const scalar* change = <const scalar*>d.value
    cdef scalar minus = -1
    cdef Py_ssize_t i, j, k, p, used = 0
    cdef double largest, reach
    room = 1 + min(len(value) + len(correction.data), <long long>a.count * c.count)
    arrays = np.empty(room, matrix.data.dtype), np.empty(room, np.intc), np.zeros(c.count + 1, np.intc)
    cdef scalar[::1] data = arrays[0]
    cdef int[::1] index = arrays[1], start = arrays[2]
    with nogil:
        for j in range(c.count):
            largest = 0
            for p in range(c.start[j], c.start[j + 1]):
                mark(&block, c.index[p])
                x[c.index[p]] = value[p]
            for p in range(d.start[j], d.start[j + 1]):
                largest = max(largest, magnitude(change[p]) * scale[d.index[p]])
            for p in range(d.start[j], d.start[j + 1]):
                i = d.index[p]
                mark(&block, i)
                x[i] = x[i] + change[p]
                if magnitude(x[i]) < min(magnitude(change[p]) / SETTLED, LEFT * largest / scale[i]):
                    x[i] = 0
            list_pattern(&block)
            largest = 0
            for p in range(block.count):
                largest = max(largest, magnitude(x[block.pattern[p]]) * scale[block.pattern[p]])
            for k in range(3):
                reach, p = CUTS[k] * largest, 0
                while p < block.count and x[block.pattern[p]] == nearest(
                        x[block.pattern[p]], reach / scale[block.pattern[p]]):
                    p += 1
                if p < block.count and solves(&a, &b, j, &block, &scale[0], reach, &sums, terms, minus):
                    break
                reach = 0
                if p == block.count:
                    break
            for p in range(block.count):
                i = block.pattern[p]
                index[used], data[used] = i, nearest(x[i], reach / scale[i]) if reach else x[i]
                used += data[used] != 0
            clear(&block, x)
            start[j + 1] = used
    return arrays[0][:used], arrays[1][:used], arrays[2]
