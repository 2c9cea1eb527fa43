"""ftran and btran whose cost follows the nonzeros that they meet.

A two-level bit set hands out the nonzero rows in pivot order. Unlike the depth-first search of
Gilbert and Peierls, it stops where entries cancel, as they do all the time in networks.
"""

import numpy as np

from libc.string cimport memset

from .blas cimport trsm, unit_trsv
from .common cimport (
    LINE_WIDTH, address, any_nonzero, axpy, check_signals, scatter_multiples, subtract_combination,
    view
)

cdef extern from *:
    """
    #ifdef _MSC_VER
    #include <intrin.h>
    static int lowest_bit(unsigned long long w)
    { unsigned long i; _BitScanForward64(&i, w); return i; }
    static int highest_bit(unsigned long long w)
    { unsigned long i; _BitScanReverse64(&i, w); return i; }
    #else
    #define lowest_bit(w) __builtin_ctzll(w)
    #define highest_bit(w) (63 - __builtin_clzll(w))
    #endif
    """
    int lowest_bit(word) noexcept nogil
    int highest_bit(word) noexcept nogil

cdef size_t CACHE_LINE = 64
cdef word ALL = ~(<word>0)
# A dense entry costs about this fraction of a sparse one, in the work that is counted.
cdef int DENSE_DISCOUNT = 5


cdef Block new_block(list keep, Py_ssize_t size, int width, dtype) except *:
    """A zero block, whose arrays live as long as `keep`."""
    summaries = (size >> 12) + 1
    x, pattern = np.zeros(size * width + CACHE_LINE, dtype), np.empty(size, np.intc)
    bits, summary = np.zeros(summaries * 64, np.uint64), np.zeros(summaries, np.uint64)
    keep += [x, pattern, bits, summary]
    cdef size_t aligned = (<size_t>address(x) + CACHE_LINE - 1) // CACHE_LINE * CACHE_LINE
    return Block(<void*>aligned, width, <word*>address(bits), <word*>address(summary), summaries,
                 <int*>address(pattern), 0, 0)


cdef inline int next_up(const Block* b, int i) noexcept nogil:
    """The least marked row from i on, or -1."""
    cdef word w = b.bits[i >> 6] & (ALL << (i & 63))
    if w:
        return (i & ~63) + lowest_bit(w)
    cdef int s = i >> 12
    w = b.summary[s] & (ALL << (i >> 6 & 63) << 1)
    while not w:
        s += 1
        if s == b.summaries:
            return -1
        w = b.summary[s]
    i = (s << 6) + lowest_bit(w)
    return (i << 6) + lowest_bit(b.bits[i])


cdef inline int next_down(const Block* b, int i) noexcept nogil:
    """The greatest marked row up to i, or -1."""
    if i < 0:
        return -1
    cdef word w = b.bits[i >> 6] & (ALL >> (63 - (i & 63)))
    if w:
        return (i & ~63) + highest_bit(w)
    cdef int s = i >> 12
    w = b.summary[s] & (ALL >> (63 - (i >> 6 & 63)) >> 1)
    while not w:
        s -= 1
        if s < 0:
            return -1
        w = b.summary[s]
    i = (s << 6) + highest_bit(w)
    return (i << 6) + highest_bit(b.bits[i])


cdef void list_pattern(Block* b) noexcept nogil:
    cdef int s, k
    cdef word words, w
    b.count = 0
    for s in range(b.summaries):
        words = b.summary[s]
        while words:
            k, words = (s << 6) + lowest_bit(words), words & (words - 1)
            w = b.bits[k]
            while w:
                b.pattern[b.count], w = (k << 6) + lowest_bit(w), w & (w - 1)
                b.count += 1
    b.work += b.count + b.summaries // 8 + 1


cdef void clear(Block* b, scalar* x) noexcept nogil:
    """Zero a block whose pattern is listed."""
    cdef Py_ssize_t k, i
    for k in range(b.count):
        i = b.pattern[k]
        b.bits[i >> 6] = b.summary[i >> 12] = 0
        if b.width == 1:
            x[i] = 0
        elif b.width == LINE_WIDTH:  # a constant size needs no call
            memset(x + i * LINE_WIDTH, 0, LINE_WIDTH * sizeof(scalar))
        else:
            memset(x + i * b.width, 0, b.width * sizeof(scalar))
    b.count = 0


cdef inline void subtract(Block* b, scalar* x, Py_ssize_t j, const int* index,
                          const scalar* value, int start, int stop) noexcept nogil:
    """x[index] -= value * x[j]."""
    cdef Py_ssize_t p, width = b.width
    cdef scalar single = x[j * width]
    if start == stop or not any_nonzero(width, x + j * width):
        return
    b.work += stop - start
    if width == 1:
        for p in range(start, stop):
            mark(b, index[p])
            x[index[p]] = x[index[p]] - value[p] * single
    elif scalar is double and width == LINE_WIDTH:
        for p in range(start, stop):
            mark(b, index[p])
        scatter_multiples(stop - start, index + start, <double*>value + start, -1, NULL,
                          <double*>x + j * width, <double*>x)
    else:
        for p in range(start, stop):
            mark(b, index[p])
            axpy(width, <scalar>-value[p], x + j * width, x + index[p] * width)


cdef inline void divide(Py_ssize_t width, scalar* x, scalar pivot) noexcept nogil:
    cdef Py_ssize_t c
    if width == 1:
        x[0] = x[0] / pivot
    elif pivot != 1:
        pivot = 1 / pivot
        for c in range(width):
            x[c] = x[c] * pivot


cdef void substitute(const double* a, Py_ssize_t size, int side, bint forward,
                     double* x) noexcept nogil:
    """A unit triangular solve without BLAS, whose threads would compete with those of a scan."""
    cdef Py_ssize_t i, first, across = 1 if side else size, down = size if side else 1
    for i in range(size):
        if not forward:
            i = size - 1 - i
        first = 0 if forward else i + 1
        subtract_combination(i if forward else size - first, a + i * down + first * across, across,
                             x + first * LINE_WIDTH, x + i * LINE_WIDTH)


cdef void solve_dense(const Factors* f, int side, Py_ssize_t width, scalar* tail) noexcept nogil:
    """With the dense block, for `width` vectors side by side."""
    cdef int i, stage, size = f.size - f.sparse_size
    cdef char* part
    for stage in range(2):
        part = b"L" if stage == side else b"U"
        if width == 1:
            unit_trsv(part, b"T" if side else b"N", size, <scalar*>f.dense, tail)
        elif scalar is double and width == LINE_WIDTH:
            substitute(<double*>f.dense, size, side, stage == 0, <double*>tail)
        else:
            trsm(b"R", part, b"N" if side else b"T", b"U", width, size, <scalar*>f.dense, size,
                 tail, width)
        for i in range(size if stage == 0 else 0):
            divide(width, tail + i * width, (<scalar*>f.diagonal)[f.sparse_size + i])


cdef void solve(Factors* f, int side, Block* b, scalar* x) noexcept nogil:
    """x = A11 \\ x on side 0, and A11' \\ x on side 1. Lists the pattern."""
    if begin_solve(f, side, b, x):
        solve_dense(f, side, b.width, x + <Py_ssize_t>f.sparse_size * b.width)
    end_solve(f, side, b, x)


cdef bint begin_solve(Factors* f, int side, Block* b, scalar* x) noexcept nogil:
    """Up to the dense block. Returns whether that has a part to play."""
    cdef const Etas* etas = &f.etas[1 - side]
    cdef const scalar* value = <const scalar*>etas.value
    cdef const Lines* t
    cdef Py_ssize_t e, i, j, p, width = b.width

    for e in range(etas.count - 1, -1, -1):
        j = etas.index[etas.start[e]]
        for p in range(etas.start[e] + 1, etas.start[e + 1]):
            i = etas.index[p]
            if b.bits[i >> 6] >> (i & 63) & 1:
                axpy(width, <scalar>-value[p], x + i * width, x + j * width)
        if any_nonzero(width, x + j * width):
            mark(b, j)
            divide(width, x + j * width, value[etas.start[e]])
    b.work += etas.start[etas.count] // 2

    t, j = &f.first[side], next_up(b, 0)
    while 0 <= j < f.sparse_size:
        subtract(b, x, j, t.index, <const scalar*>t.value, t.start[j], t.start[j + 1])
        divide(width, x + j * width, (<scalar*>f.diagonal)[j])
        j = next_up(b, j + 1)
    if not 0 <= j < f.size:
        return False
    for i in range(f.sparse_size, f.size):
        mark(b, i)
    b.work += <long long>(f.size - f.sparse_size) * (f.size - f.sparse_size) // DENSE_DISCOUNT
    return True


cdef void end_solve(Factors* f, int side, Block* b, scalar* x) noexcept nogil:
    cdef const Etas* etas
    cdef const scalar* value
    cdef const Lines* t
    cdef Py_ssize_t e, j, p, width = b.width
    t, j = &f.second[side], next_down(b, f.size - 1)
    while j >= 0:
        subtract(b, x, j, t.index, <const scalar*>t.value, t.start[j], t.start[j + 1])
        j = next_down(b, j - 1)

    etas = &f.etas[side]
    value = <const scalar*>etas.value
    for e in range(etas.count):
        p = etas.start[e]
        j = etas.index[p]
        if b.bits[j >> 6] >> (j & 63) & 1:
            divide(width, x + j * width, value[p])
            subtract(b, x, j, etas.index, value, p + 1, etas.start[e + 1])
    b.work += etas.count // 2
    list_pattern(b)


def eliminate_columns(lower, matrix, scalar[::1, :] schur):
    """Solve with a unit lower triangle for the last columns of a square CSC matrix.

    The triangle ends in as many unit columns, and may store its diagonal. Those rows of the result,
    a Schur complement, go to `schur`. Returns (data, indices, indptr) of the rows above.
    """
    cdef Lines t = view(lower), a = view(matrix)
    cdef int size = a.count - schur.shape[0], j, k, p, used = 0
    cdef list keep = []
    cdef Block b = new_block(keep, a.count + 1, 1, matrix.data.dtype)
    cdef scalar* x = <scalar*>b.x
    cdef scalar entry
    cdef long long due = 0
    data, indices = np.empty(a.count, matrix.data.dtype), np.empty(a.count, np.intc)
    indptr = np.zeros(schur.shape[0] + 1, np.intc)
    cdef scalar[::1] value = data
    cdef int[::1] index = indices, start = indptr
    with nogil:
        for k in range(schur.shape[0]):
            if index.shape[0] - used < size:
                with gil:
                    data, indices = [np.concatenate([old, old]) for old in (data, indices)]
                    value, index = data, indices
            for p in range(a.start[size + k], a.start[size + k + 1]):
                mark(&b, a.index[p])
                x[a.index[p]] = (<const scalar*>a.value)[p]
            j = next_up(&b, 0)
            while 0 <= j < size:
                entry = x[j]
                if entry != 0:
                    index[used], value[used] = j, entry
                    used += 1
                    b.work += t.start[j + 1] - t.start[j]
                    for p in range(t.start[j], t.start[j + 1]):
                        x[t.index[p]] = x[t.index[p]] - (<const scalar*>t.value)[p] * entry
                        if t.index[p] < size:
                            mark(&b, t.index[p])
                j = next_up(&b, j + 1)
            for j in range(schur.shape[0]):
                schur[j, k], x[size + j] = x[size + j], 0
            list_pattern(&b)
            clear(&b, x)
            start[k + 1] = used
            check_signals(b.work, &due)
    return data[:used], indices[:used], indptr


def pattern_work(matrix, int count, double limit):
    """The multiplications that the first `count` diagonal pivots take if nothing cancels.

    Counting ends at `limit`. Columns of L are pruned as by Eisenstat and Liu (1992).
    """
    cdef Lines a = view(matrix)
    cdef list keep = []
    cdef Block b = new_block(keep, a.count + 1, 1, np.double)
    indices = np.empty(a.start[a.count] + a.count, np.intc)
    cdef int[::1] index = indices
    cdef Py_ssize_t[::1] start = np.zeros(count + 1, np.intp), stop = np.zeros(count + 1, np.intp)
    cdef Py_ssize_t i, j = 0, p, used = 0
    cdef double work = 0
    with nogil:
        while j < count and work < limit:
            if index.shape[0] - used < a.count:
                with gil:
                    index = indices = np.concatenate([indices, indices])
            for p in range(a.start[j], a.start[j + 1]):
                mark(&b, a.index[p])
            i = next_up(&b, 0)
            while 0 <= i < j:
                work += start[i + 1] - start[i]
                for p in range(start[i], stop[i]):
                    mark(&b, index[p])
                    if index[p] == j:
                        stop[i] = p + 1
                i = next_up(&b, i + 1)
            list_pattern(&b)
            for p in range(b.count):
                index[used] = b.pattern[p]
                used += b.pattern[p] > j
            clear(&b, <double*>b.x)
            start[j + 1], stop[j], j = used, used, j + 1
    return work
