"""ftran and btran whose cost follows the nonzeros that they meet.

A two-level bit set hands out the nonzero rows in pivot order. Unlike the depth-first search of
Gilbert and Peierls, it stops where entries cancel, as they do all the time in networks.
"""

import numpy as np

from libc.limits cimport LLONG_MAX

from .blas cimport trsv
from .common cimport address, check_signals, highest_bit, lowest_bit, view

cdef word ALL = ~(<word>0)
# A dense entry costs about this fraction of a sparse one, in the work that is counted.
cdef int DENSE_DISCOUNT = 5


cdef Block new_block(list keep, Py_ssize_t size, dtype) except *:
    """A zero block, whose arrays live as long as `keep`."""
    summaries = (size >> 12) + 1
    x, pattern = np.zeros(size, dtype), np.empty(size, np.intc)
    bits, summary = np.zeros(summaries * 64, np.uint64), np.zeros(summaries, np.uint64)
    keep += [x, pattern, bits, summary]
    return Block(address(x), <word*>address(bits), <word*>address(summary), summaries,
                 <int*>address(pattern), 0, 0, LLONG_MAX)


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
        x[i] = 0
    b.count = 0


cdef inline void subtract(Block* b, scalar* x, scalar multiple, const int* index,
                          const scalar* value, int start, int stop) noexcept nogil:
    """x[index] -= value * multiple."""
    cdef Py_ssize_t p
    if multiple == 0:
        return
    b.work += stop - start
    for p in range(start, stop):
        mark(b, index[p])
        x[index[p]] = x[index[p]] - value[p] * multiple


cdef void solve_transposed_etas(const Etas* etas, Block* b, scalar* x) noexcept nogil:
    cdef const scalar* value = <const scalar*>etas.value
    cdef Py_ssize_t e, j, p
    cdef scalar total
    for e in range(etas.count - 1, -1, -1):
        j = etas.index[etas.start[e]]
        total = x[j]
        for p in range(etas.start[e] + 1, etas.start[e + 1]):
            total = total - value[p] * x[etas.index[p]]
        x[j] = total / value[etas.start[e]]
        if total != 0:
            mark(b, j)
    b.work += etas.start[etas.count] // 2


cdef void solve_dense(const Factors* f, int side, Block* b, scalar* x) noexcept nogil:
    cdef int i, size = f.size - f.sparse_size
    b.work += <long long>size * size // DENSE_DISCOUNT
    if b.work > b.limit:
        return
    for i in range(f.sparse_size, f.size):
        mark(b, i)
    for i in range(2):
        trsv(i == side, side, size, <scalar*>f.dense, x + f.sparse_size)


cdef void solve(Factors* f, int side, Block* b, scalar* x) noexcept nogil:
    """x = A11 \\ x on side 0, and A11' \\ x on side 1. Lists the pattern."""
    cdef const Etas* etas = &f.etas[side]
    cdef const Lines* t = &f.first[side]
    cdef Py_ssize_t e, j, p
    solve_transposed_etas(&f.etas[1 - side], b, x)
    j = next_up(b, 0)
    while 0 <= j < f.sparse_size and b.work <= b.limit:
        subtract(b, x, x[j], t.index, <const scalar*>t.value, t.start[j], t.start[j + 1])
        x[j] = x[j] / (<scalar*>f.diagonal)[j]
        j = next_up(b, j + 1)
    if 0 <= j < f.size:
        solve_dense(f, side, b, x)
    t, j = &f.second[side], next_down(b, f.size - 1)
    while j >= 0 and b.work <= b.limit:
        subtract(b, x, x[j], t.index, <const scalar*>t.value, t.start[j], t.start[j + 1])
        j = next_down(b, j - 1)
    for e in range(etas.count if b.work <= b.limit else 0):
        p = etas.start[e]
        j = etas.index[p]
        if x[j] != 0:
            x[j] = x[j] / (<const scalar*>etas.value)[p]
            subtract(b, x, x[j], etas.index, <const scalar*>etas.value, p + 1, etas.start[e + 1])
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
    cdef Block b = new_block(keep, a.count + 1, matrix.data.dtype)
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
    cdef Block b = new_block(keep, a.count + 1, np.double)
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
