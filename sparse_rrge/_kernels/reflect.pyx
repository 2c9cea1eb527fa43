"""Reduce signed rows to a signed triangle, front by front: B' J B = R' K R with J, K = diag(+-1).

The reflections I - 2 v v' J / (v' J v) keep J. With no negative row they are Householder's.
"""

import numpy as np

from libc.math cimport fabs, sqrt
from libc.string cimport memcpy, memset

from .blas cimport gemm
from .common cimport axpy, check_signals, conjugate, magnitude, scalar, square
from .fronts cimport (
    Fronts, Row, close_batch, dispose, open_batch, open_front, prepare, push, workspace
)

cdef enum:
    PANEL = 16    # columns whose reflections reach the rest in one matrix product
    DEPTH = 2 * PANEL
    NEGATIVE = -1  # the name of such a row once it has been passed up; the others get -2

# A reflection magnifies errors as much as the signed squares of its column cancel. Past this
# share, the two signs are reduced apart if the column is no pivot...
cdef double CANCELLED = 0.25
# ... and a pivot is held away from zero.
cdef double LEAST_SHARE = 1e-12


cdef struct Front:  # stored by rows
    int height, width
    int top         # the rows that are finished
    int* stair      # for each column, the rows that have started by then
    int* lead       # the first column of each finished row
    double* sign
    int start, count  # the first row of the panel, and its reflections
    double beta[DEPTH]
    void* v         # height x DEPTH
    void* signed_v  # conj(J v)
    void* product   # DEPTH x width


cdef void reflect(Front* a, int j, int stop, double sign, double only, double size,
                  scalar* f) noexcept nogil:
    """Gather column j, of signed length `size`, in one row of this sign.

    Rows of the sign opposite to `only` are left alone, and so are the columns from `stop` on.
    """
    cdef Py_ssize_t w = a.width, c, i, t = a.top, best = t, end = a.stair[j], rest = stop - j - 1
    cdef scalar* v = <scalar*>a.v + a.count
    cdef scalar* signed_v = <scalar*>a.signed_v + a.count
    cdef scalar* total = <scalar*>a.product
    cdef scalar x, alpha
    cdef double largest = -1, beta
    for i in range(t, end):
        if a.sign[i] == sign and square(f[i * w + j]) > largest:
            largest, best = square(f[i * w + j]), i
    if a.sign[t] != sign or (only == 0 and square(f[t * w + j]) < largest / 16):
        for c in range(j, w):
            f[t * w + c], f[best * w + c] = f[best * w + c], f[t * w + c]
        for c in range(-a.count, 0):
            v[t * DEPTH + c], v[best * DEPTH + c] = v[best * DEPTH + c], v[t * DEPTH + c]
            signed_v[t * DEPTH + c], signed_v[best * DEPTH + c] = (
                signed_v[best * DEPTH + c], signed_v[t * DEPTH + c])
        a.sign[t], a.sign[best] = a.sign[best], a.sign[t]
    largest = magnitude(f[t * w + j])
    alpha = f[t * w + j] * (size / largest) if largest > 1e-150 * size else <scalar>size
    beta = sign / (size * (size + largest))
    f[t * w + j] = f[t * w + j] + alpha
    memset(total, 0, rest * sizeof(scalar))
    for i in range(t, end):
        if f[i * w + j] != 0 and a.sign[i] != -only:
            x = conjugate(f[i * w + j]) * a.sign[i]
            axpy(rest, x, f + i * w + j + 1, total)
            if stop < w:
                v[i * DEPTH], signed_v[i * DEPTH] = f[i * w + j], x
    for i in range(t, end):
        if f[i * w + j] != 0 and a.sign[i] != -only:
            x, f[i * w + j] = f[i * w + j] * -beta, 0
            axpy(rest, x, total, f + i * w + j + 1)
    f[t * w + j], a.lead[t] = -alpha, j
    a.top += 1
    if stop < w:
        a.beta[a.count] = beta
        a.count += 1


cdef void reduce_column(Front* a, int j, int stop, bint pivot, scalar* f) noexcept nogil:
    cdef Py_ssize_t i
    cdef double plus = 0, minus = 0, size, sign
    for i in range(a.top, a.stair[j]):
        size = square(f[i * a.width + j])
        plus, minus = plus + (size if a.sign[i] > 0 else 0), minus + (0 if a.sign[i] > 0 else size)
    if not plus + minus > 1e-280:
        return
    size, sign = fabs(plus - minus), 1 if plus > minus else -1
    if pivot or size >= CANCELLED * (plus + minus):
        reflect(a, j, stop, sign, 0, sqrt(max(size, LEAST_SHARE * (plus + minus))), f)
    else:
        reflect(a, j, stop, 1, 1, sqrt(plus), f)
        reflect(a, j, stop, -1, -1, sqrt(minus), f)


cdef void apply_panel(Front* a, int first, int end, scalar* f) noexcept nogil:
    """The panel's reflections, on the columns from `first` on of the rows before `end`."""
    cdef scalar overlap[DEPTH * DEPTH]
    cdef scalar x, zero = 0, one = 1
    cdef Py_ssize_t c, s, t, rest = a.width - first, rows = end - a.start
    cdef scalar* v = <scalar*>a.v + <Py_ssize_t>a.start * DEPTH
    cdef scalar* signed_v = <scalar*>a.signed_v + <Py_ssize_t>a.start * DEPTH
    cdef scalar* product = <scalar*>a.product
    f += <Py_ssize_t>a.start * a.width + first
    gemm(b"N", b"T", rest, a.count, rows, one, f, a.width, signed_v, DEPTH, zero, product, rest)
    gemm(b"N", b"T", a.count, a.count, rows, one, v, DEPTH, signed_v, DEPTH, zero, overlap, DEPTH)
    for t in range(a.count):
        for s in range(t):
            x = -overlap[t * DEPTH + s]
            axpy(rest, x, product + s * rest, product + t * rest)
        for c in range(rest):
            product[t * rest + c] = product[t * rest + c] * a.beta[t]
    gemm(b"N", b"N", rest, rows, a.count, -one, product, rest, v, DEPTH, one, f, a.width)


cdef int triangularize(Front* a, int pivots, scalar* f) except -1 nogil:
    cdef int j, stop, first = 0
    cdef size_t size
    cdef long long work = 0, due = 20000000
    while first < a.width and a.top < a.height:
        stop = first + PANEL
        if stop + 2 * PANEL > a.width or a.height - a.top < 8:
            stop = a.width
        a.start, a.count = a.top, 0
        if stop < a.width:
            size = <size_t>(a.stair[stop - 1] - a.top) * DEPTH * sizeof(scalar)
            memset(<scalar*>a.v + <Py_ssize_t>a.top * DEPTH, 0, size)
            memset(<scalar*>a.signed_v + <Py_ssize_t>a.top * DEPTH, 0, size)
        for j in range(first, stop):
            reduce_column(a, j, stop, j < pivots, f)
        if a.count:
            apply_panel(a, stop, a.stair[stop - 1], f)
            work += <long long>(a.stair[stop - 1] - a.start) * (a.width - stop)
            check_signals(work, &due)
        first = stop
    return 0


cdef void* assemble(Fronts* s, Front* a, const unsigned char* negative,
                    scalar* _) except NULL nogil:
    """The rows of the batch, sorted by their first column."""
    cdef Py_ssize_t i, j, p, h = s.top - s.begin, w = s.width
    cdef Row* rows = s.stack + s.begin
    cdef scalar* f = <scalar*>workspace(
        s, (h * w + 2 * h * DEPTH + DEPTH * w) * sizeof(scalar) + (4 * h + w + 1) * sizeof(int))
    cdef scalar* row
    a.height, a.width, a.top = h, w, 0
    a.v, a.signed_v, a.product = f + h * w, f + h * (w + DEPTH), f + h * (w + 2 * DEPTH)
    a.sign = <double*>(<scalar*>a.product + DEPTH * w)
    a.lead = <int*>(a.sign + h)
    a.stair = a.lead + h
    memset(f, 0, h * w * sizeof(scalar))
    memset(a.stair, 0, (w + 1) * sizeof(int))
    for i in range(h):
        j = rows[i].index[0]
        for p in range(1, rows[i].size if rows[i].name >= 0 else 0):
            j = min(j, <Py_ssize_t>rows[i].index[p])
        a.lead[i] = s.place[j]
        a.stair[s.place[j] + 1] += 1
    for j in range(w):
        a.stair[j + 1] += a.stair[j]
    for i in range(h):
        j = a.stair[a.lead[i]]
        a.stair[a.lead[i]], row = j + 1, f + j * w
        p = rows[i].name
        a.sign[j] = -1.0 if p == NEGATIVE or (p >= 0 and negative[p] != 0) else 1.0
        for p in range(rows[i].size):
            row[s.place[rows[i].index[p]]] = (<const scalar*>rows[i].value)[p]
    return f


cdef int pass_up(Fronts* s, Front* a, int first, scalar* f) except -1 nogil:
    """The finished rows from `first` on."""
    cdef Py_ssize_t i, size, total = 0
    for i in range(first, a.top):
        total += a.width - a.lead[i]
    cdef scalar* value = <scalar*>close_batch(
        s, a.top - first, total * sizeof(scalar) + a.width * sizeof(int))
    cdef int* index = <int*>memcpy(value + total, s.columns, a.width * sizeof(int))
    for i in range(first, a.top):
        size = a.width - a.lead[i]
        memcpy(value, f + i * a.width + a.lead[i], size * sizeof(scalar))
        push(s, index + a.lead[i], value, size, NEGATIVE if a.sign[i] < 0 else NEGATIVE - 1)
        value += size
    return 0


def reduce(tree, const unsigned char[::1] negative, scalar[::1] value, int[::1] index):
    """Return the pointers, diagonal and signs of R, whose rows over their diagonal are filled in.

    A column with nothing left in it gets the sign 0.
    """
    cdef Fronts s
    cdef Front a
    cdef list keep = []
    cdef int n = len(tree.cols), front, i, j, c, pivots, used = 0, done = 0
    cdef long long work = 0, due = 0
    cdef bint last
    cdef scalar* f = NULL
    cdef scalar* row
    cdef scalar inverse
    arrays = np.zeros(n + 1, np.intc), np.zeros(n, np.asarray(value).dtype), np.zeros(n)
    cdef int[::1] start = arrays[0]
    cdef scalar[::1] diagonal = arrays[1]
    cdef double[::1] signs = arrays[2]
    prepare(&s, tree, keep)
    try:
        with nogil:
            for front in range(s.count):
                open_front(&s, front)
                last = False
                while not last:
                    last, pivots, i = open_batch(&s, front), 0, 0
                    while last and pivots < s.width and s.columns[pivots] < s.first[front + 1]:
                        pivots += 1
                    f = <scalar*>assemble(&s, &a, &negative[0], f)
                    triangularize(&a, pivots, f)
                    while i < a.top and a.lead[i] < pivots:
                        j, row = s.columns[a.lead[i]], f + <Py_ssize_t>i * a.width
                        while done < j:
                            start[done + 1], done = used, done + 1
                        diagonal[j], signs[j], inverse = row[a.lead[i]], a.sign[i], 1 / row[a.lead[i]]
                        for c in range(a.lead[i] + 1, a.width):
                            index[used], value[used] = s.columns[c], row[c] * inverse
                            used += row[c] != 0
                        i += 1
                    pass_up(&s, &a, i, f)
                    work += <long long>a.height * a.width * 16
                    check_signals(work, &due)
            for j in range(done, n):
                start[j + 1] = used
    finally:
        dispose(&s)
    return arrays
