"""Blocked dense elimination with rook pivoting.

The updates of a panel of pivots wait for one matrix product. Until then, a row or a column is
brought up to date only when the search for a pivot looks at it.
"""

import numpy as np

from libc.math cimport sqrt
from libc.stdlib cimport free, malloc
from libc.string cimport memcpy

from .blas cimport gemm, gemv, trtri
from .common cimport address, axpy, check_signals, magnitude, square
from .weights cimport add_own_line, length, subtract_line

cdef enum:
    # Wide enough for matrix products to run near their peak: within the cache, and beyond it.
    NARROW = 32
    PANEL = 96
    MOVES = 16  # more than any search takes, unless rounding sends it round in a circle


cdef struct Panel:
    int start, count  # the pivots before it, and in it
    void* lines[2]    # the columns of L and the rows of U, from `start` on
    int place[2][PANEL]


cdef int look(Dense* a, Panel* p, int side, int line, int stop, scalar* f) noexcept nogil:
    """Compute a column (side 0) or a row as the panel's next. Its largest entry before `stop`."""
    cdef Py_ssize_t i, height = a.size[0], size = a.size[side] - p.start
    cdef scalar* x = <scalar*>p.lines[side] + p.count * size
    if side == 0:
        memcpy(x, f + line * height + p.start, size * sizeof(scalar))
    else:
        for i in range(size):
            x[i] = f[(p.start + i) * height + line]
    if p.count:
        gemv(size, p.count, <scalar*>p.lines[side],
             <scalar*>p.lines[1 - side] + line - p.start, a.size[1 - side] - p.start, x)
    return largest(a.weight[side], x - p.start, p.start, stop)


cdef inline int largest(const Weight* w, const scalar* x, int start, int stop) noexcept nogil:
    cdef int i, best = -1
    cdef double size, top = 0
    for i in range(start, stop):
        size = magnitude(x[i]) * w[i].inverse
        if size > top:
            top, best = size, i
    return best


cdef int search(Dense* a, Panel* p, int* column, scalar* f) noexcept nogil:
    """The row of a pivot that rook moves from this column lead to, or -1.

    A column that proves negligible is put out.
    """
    cdef scalar* x = <scalar*>p.lines[0] + <Py_ssize_t>p.count * (a.size[0] - p.start) - p.start
    cdef scalar* y = <scalar*>p.lines[1] + <Py_ssize_t>p.count * (a.size[1] - p.start) - p.start
    cdef Weight* rows = a.weight[0]
    cdef Weight* columns = a.weight[1]
    cdef int move, best, other, i = -1, j = column[0]
    cdef double top
    for move in range(MOVES):
        best, column[0] = look(a, p, 0, j, a.size[0], f), j
        if best >= 0 and i >= 0 and (
                magnitude(x[i]) * rows[i].inverse
                >= a.share[1] * magnitude(x[best]) * rows[best].inverse):
            best = i
        if best < 0 or not (
                a.floor * length(&rows[best].probe) * length(&columns[j].probe)
                < magnitude(x[best]) < 1e300):
            columns[j].inverse = 0
            return -1
        if best == i:
            break
        i = best
        best = look(a, p, 1, i, a.summed, f)
        if a.name[1][j] < a.ordered or best < 0:
            break
        top = magnitude(y[best]) * columns[best].inverse
        other = largest(columns, y, a.summed, a.size[1])
        if other >= 0:
            if top < a.share[0] * magnitude(y[other]) * columns[other].inverse:
                return -1
            top = max(top, magnitude(y[other]) * columns[other].inverse)
        if magnitude(y[j]) * columns[j].inverse >= a.share[0] * top:
            break
        j = best
    return i


cdef void take(Dense* a, Panel* p, int i, int j, unsigned long long* seed,
               scalar* _) noexcept nogil:
    """Make the lines that the search left the panel's next pivot."""
    cdef scalar* x = <scalar*>p.lines[0] + <Py_ssize_t>p.count * (a.size[0] - p.start) - p.start
    cdef scalar* y = <scalar*>p.lines[1] + <Py_ssize_t>p.count * (a.size[1] - p.start) - p.start
    cdef Weight* rows = a.weight[0]
    cdef Weight* columns = a.weight[1]
    cdef scalar multiplier, inverse = 1 / x[i]
    cdef int k
    y[j], rows[i].inverse, columns[j].inverse = x[i], 0, 0
    add_own_line(&rows[i].probe, seed)
    add_own_line(&columns[j].probe, seed)
    for k in range(p.start, a.size[0]):
        x[k] = x[k] * inverse
        if rows[k].inverse != 0:
            subtract_line(&rows[k], x[k], &rows[i])
    for k in range(p.start, a.size[1]):
        if columns[k].inverse != 0:
            multiplier = y[k] * inverse
            subtract_line(&columns[k], multiplier, &columns[j])
    p.place[0][p.count], p.place[1][p.count] = i, j
    p.count += 1


cdef inline void swap(scalar* x, scalar* y, Py_ssize_t count, Py_ssize_t step) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(count):
        x[i * step], y[i * step] = y[i * step], x[i * step]


cdef void flush(Dense* a, Panel* p, scalar* f) noexcept nogil:
    """Move the panel's pivots to the diagonal, and update the rest."""
    cdef Py_ssize_t h = a.size[0], w = a.size[1], k = p.start, b = p.count, j, live
    cdef Py_ssize_t first = 0 if a.keep else k
    cdef scalar* lower = <scalar*>p.lines[0]
    cdef scalar* upper = <scalar*>p.lines[1]
    cdef scalar* line
    cdef scalar one = 1
    cdef int side, s, t, here, there
    for side in range(2):
        line = <scalar*>p.lines[side] - k
        for t in range(b):
            here, there = k + t, p.place[side][t]
            for s in range(t + 1, b):
                if p.place[side][s] == here:
                    p.place[side][s] = there
            a.name[side][here], a.name[side][there] = a.name[side][there], a.name[side][here]
            a.weight[side][here], a.weight[side][there] = (
                a.weight[side][there], a.weight[side][here])
            swap(line + here, line + there, b, a.size[side] - k)
            if side and here != there:
                swap(f + here * h + first, f + there * h + first, h - first, 1)
    live = k + b
    while live < w and a.weight[1][live].inverse == 0 and not a.keep:
        live += 1
    for j in range(0 if a.keep else live, w):
        line = f + j * h
        for t in range(b):
            line[k + t], line[p.place[0][t]] = line[p.place[0][t]], line[k + t]
        if a.keep and j >= k:
            if j < k + b:
                memcpy(line + k, lower + (j - k) * (h - k), (h - k) * sizeof(scalar))
            for t in range(min(b, j - k + 1)):
                line[k + t] = upper[t * (w - k) + j - k]
    if k + b < h and live < w:
        gemm(b"N", b"T", h - k - b, w - live, b, -one, lower + b, h - k, upper + live - k, w - k,
             one, f + live * h + k + b, h)
    p.start, p.count = k + b, 0


cdef int eliminate_array(Dense* a, scalar* f) except -1 nogil:
    """Return the number of pivots. The Schur complement follows them, but for columns put out."""
    cdef Panel p
    cdef int i, j, cursor = 0, before = -1, most = min(a.size[0], a.summed)
    cdef int depth = min(max(<int>NARROW, min(<int>PANEL, most // 24)), most)
    cdef unsigned long long seed = 1 + a.size[0] + 1000003ULL * a.name[1][0]
    cdef long long work = 0, due = 20000000
    cdef scalar* room = <scalar*>malloc(
        (<size_t>a.size[0] + a.size[1]) * (depth + 1) * sizeof(scalar))
    if room == NULL:
        with gil:
            raise MemoryError("no memory is left for the elimination")
    p.start = p.count = 0
    p.lines[0], p.lines[1] = room, room + <size_t>a.size[0] * depth
    try:
        while p.start + p.count < most:
            if cursor == a.summed:  # Columns that had to wait get another turn, if that may help.
                if before == p.start + p.count:
                    break
                cursor, before = p.start, p.start + p.count
            j = cursor
            i = -1 if a.weight[1][j].inverse == 0 else search(a, &p, &j, f)
            if i < 0:
                cursor += j == cursor or a.weight[1][j].inverse != 0
                continue
            take(a, &p, i, j, &seed, f)
            if p.count == depth:
                flush(a, &p, f)
                cursor = max(cursor, p.start)
                work += <long long>(a.size[0] - p.start) * (a.size[1] - p.start)
                check_signals(work, &due)
        if p.count:
            flush(a, &p, f)
    finally:
        free(room)
    return p.start


def eliminate(scalar[::1, :] f, row_weights, column_weights, double row_share, double column_share,
              double floor, int ordered, bint keep):
    """Overwrite f and the weights. Return the orders of the rows and columns, and the pivots."""
    rows, columns = np.arange(f.shape[0], dtype=np.intc), np.arange(f.shape[1], dtype=np.intc)
    cdef Dense a
    a.size[0], a.size[1], a.summed = f.shape[0], f.shape[1], f.shape[1]
    a.name[0], a.name[1] = <int*>address(rows), <int*>address(columns)
    a.weight[0], a.weight[1] = <Weight*>address(row_weights), <Weight*>address(column_weights)
    a.share[0], a.share[1], a.floor, a.ordered, a.keep = row_share, column_share, floor, ordered, keep
    cdef int found
    with nogil:
        found = eliminate_array(&a, &f[0, 0])
    return rows, columns, found


cdef inline double squares(const scalar* x, Py_ssize_t count, Py_ssize_t step) noexcept nogil:
    cdef double total = 0
    cdef Py_ssize_t i
    for i in range(count):
        total += square(x[i * step])
    return total


def measure_factors(scalar[::1, :] f, int k):
    """From k pivots that were kept in f: bounds on the norms of inv(A11), of S, and of all terms.

    A term is a column of L times its row of U. Overwrites f.
    """
    cdef Py_ssize_t j, h = f.shape[0], w = f.shape[1]
    cdef scalar* x = &f[0, 0]
    cdef double lower = k, upper = 0, schur = 0, terms = 0
    with nogil:
        for j in range(k):
            terms += (1 + squares(x + j * h + j + 1, h - j - 1, 1)) * squares(x + j * h + j, w - j, h)
        for j in range(k, w):
            schur += squares(x + j * h + k, h - k, 1)
        trtri(b"L", b"U", k, x, h)
        trtri(b"U", b"N", k, x, h)
        for j in range(k):
            lower += squares(x + j * h + j + 1, k - j - 1, 1)
            upper += squares(x + j * h, j + 1, 1)
    return sqrt(lower * upper), sqrt(schur), sqrt(terms)


def undo_pivots(scalar[::1, :] f, int k):
    """From k pivots that were kept in f and their Schur complement, back to the matrix."""
    cdef Py_ssize_t i, j, t, h = f.shape[0]
    with nogil:
        for t in range(k - 1, -1, -1):
            for j in range(t + 1, f.shape[1] if t + 1 < h else 0):
                axpy(h - t - 1, f[t, j], &f[t + 1, t], &f[t + 1, j])
            for i in range(t + 1, h):
                f[i, t] = f[i, t] * f[t, t]
