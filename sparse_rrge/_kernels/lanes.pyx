"""Many lines of the tableau side by side, which share the reading of the factors."""

import numpy as np

from cython cimport floating

from .common cimport Lines, address, check_signals, view
from .hypersparse cimport Etas, Factors
from .lines cimport OUT, Kind, State, UpdatedBasis, negligible


cdef extern from "lanes.h" nogil:
    enum: LANES
    ctypedef struct Row:
        pass
    ctypedef struct Lanes:
        Row* x
        unsigned long long* bits
        int size, imaginary
        long long work
    ctypedef struct Sparse:
        int count
        const int* start
        const int* index
        const double* value
    void mark_row(Lanes* b, int i) noexcept
    void lanes_forward(Lanes* b, const Sparse* t, const double* diagonal, int stop) noexcept
    void lanes_backward(Lanes* b, const Sparse* t) noexcept
    void lanes_etas(Lanes* b, const Sparse* e, int transposed) noexcept
    void lanes_dense(Lanes* b, int first, const double* a, int size, int transposed) noexcept
    void lanes_extend(const Lanes* b, const Sparse* a, const int* name, double least,
                      Lanes* out) noexcept
    long long lanes_reach(const Lanes* b, const Sparse* a, const int* name, double least) noexcept
    void lanes_products(const Lanes* b, const Sparse* a, const int* skip, const int* slot,
                        int count, double* largest) noexcept
    void lanes_compress(const Lanes* b, const int* place, int count, int* start, int* index,
                        double* value) noexcept
    void lanes_drain(Lanes* b, const int* name, int named, int count, double* largest) noexcept

WIDTH = LANES

# An entry of a product by rows, which stores nothing, costs this many times less than by columns.
cdef int BY_ROWS = 3
cdef size_t CACHE_LINE = 64


cdef Lanes new_lanes(list keep, Py_ssize_t size, dtype) except *:
    """Zeros, with one more row before the first."""
    x, bits = np.zeros((size + 2) * LANES), np.zeros(size // 64 + 1, np.uint64)
    keep += [x, bits]
    cdef size_t aligned = (<size_t>address(x) + CACHE_LINE - 1) // CACHE_LINE * CACHE_LINE
    return Lanes(<Row*>aligned + 1, <unsigned long long*>address(bits), size, dtype.kind == "c", 0)


cdef class Workspace:
    """One thread's room for lines of one kind."""
    cdef Lanes inner, outer
    cdef list keep

    def __init__(self, UpdatedBasis basis, Kind kind):
        self.keep = []
        self.inner = new_lanes(self.keep, basis.state.most_slots, basis.dtype)
        self.outer = new_lanes(self.keep, basis.shape[kind.side] if kind.outer else 0, basis.dtype)


cdef inline Sparse sparse(const Lines* a) noexcept nogil:
    return Sparse(a.count, a.start, a.index, <const double*>a.value)


cdef inline void put(Lanes* b, int i, int lane, const double* value) noexcept nogil:
    mark_row(b, i)
    (<double*>(b.x + i))[lane] = value[0]
    if b.imaginary:
        (<double*>(b.x + i))[lane + LANES // 2] = value[1]


cdef void load(State* s, Kind kind, const int* lines, int count, Workspace space) noexcept nogil:
    cdef Sparse a = sparse(&s.matrix[kind.side])
    cdef const int* slot = s.slot[kind.side]
    cdef double[2] one = [1, 0]
    cdef const double* value
    cdef Py_ssize_t c, p
    for c in range(count):
        if kind.unit:
            put(&space.inner, slot[lines[c]], c, one)
            continue
        for p in range(a.start[lines[c]], a.start[lines[c] + 1]):
            value = a.value + (p << space.inner.imaginary)
            if slot[a.index[p]] != OUT:
                put(&space.inner, slot[a.index[p]], c, value)
            elif kind.outer:
                put(&space.outer, a.index[p], c, value)


cdef void update(Etas* etas, bint transposed, Lanes* b) noexcept nogil:
    cdef Sparse e = Sparse(etas.count, etas.start, etas.index, <const double*>etas.value)
    lanes_etas(b, &e, transposed)


cdef void solve(Factors* f, int side, Lanes* b) noexcept nogil:
    cdef Sparse first = sparse(&f.first[side]), second = sparse(&f.second[side])
    update(&f.etas[1 - side], True, b)
    lanes_forward(b, &first, <double*>f.diagonal, f.sparse_size)
    lanes_dense(b, f.sparse_size, <double*>f.dense, f.size - f.sparse_size, side)
    lanes_backward(b, &second)
    update(&f.etas[side], False, b)


cdef void measure_outside(State* s, Kind kind, int count, double* largest,
                          Workspace space) noexcept nogil:
    cdef Sparse a = sparse(&s.matrix[kind.side]), by_rows = sparse(&s.matrix[1 - kind.side])
    cdef const int* name = s.name[1 - kind.side]
    cdef long long work = (a.start[a.count] + 2LL * by_rows.count) // BY_ROWS
    if kind.unit and lanes_reach(&space.inner, &a, name, negligible(kind)) > work:
        lanes_products(&space.inner, &by_rows, s.slot[kind.side], s.slot[1 - kind.side], count,
                       largest)
        space.outer.work += work
    else:
        lanes_extend(&space.inner, &a, name, negligible(kind), &space.outer)
        lanes_drain(&space.outer, s.slot[kind.side], False, count, largest)


def scan(UpdatedBasis basis, Kind kind, const int[::1] lines, Workspace space):
    """The largest entry in each of `lines`, and how many entries it took to find them."""
    result = np.zeros(lines.shape[0])
    cdef double[::1] largest = result
    cdef State* s = &basis.state
    cdef Py_ssize_t count, done = 0, width = LANES >> space.inner.imaginary
    cdef long long due = 0
    space.inner.work = space.outer.work = 0
    with nogil:
        while done < lines.shape[0]:
            count = min(width, lines.shape[0] - done)
            load(s, kind, &lines[done], count, space)
            solve(&s.factors, kind.side, &space.inner)
            if kind.outer:
                measure_outside(s, kind, count, &largest[done], space)
            lanes_drain(&space.inner, s.name[1 - kind.side], True, 0 if kind.outer else count,
                        &largest[done])
            done += count
            check_signals(space.inner.work + space.outer.work, &due)
    return result, space.inner.work + space.outer.work


def columns(UpdatedBasis basis, int side, const int[::1] lines, const int[::1] place,
            floating[::1, :] out):
    """These columns of inv(A11) A12, with the row of slot k at place[k] if any, into zeros.

    A complex `out` comes as a real view, with two rows for each.
    """
    cdef Kind kind = Kind(side, False, False)
    cdef Workspace space = Workspace(basis, kind)
    cdef Lanes* b = &space.inner
    cdef Py_ssize_t c, k, count, done = 0, width = LANES >> b.imaginary
    cdef const double* x
    cdef long long due = 0
    with nogil:
        while done < lines.shape[0]:
            count = min(width, lines.shape[0] - done)
            load(&basis.state, kind, &lines[done], count, space)
            solve(&basis.state.factors, side, b)
            for k in range(place.shape[0]):
                if b.bits[k >> 6] >> (k & 63) & 1 and place[k] >= 0:
                    x = <double*>(b.x + k)
                    for c in range(count):
                        out[place[k] << b.imaginary, done + c] = x[c]
                    for c in range(count if b.imaginary else 0):
                        out[2 * place[k] + 1, done + c] = x[width + c]
            lanes_drain(b, NULL, True, 0, NULL)
            done += count
            check_signals(b.work, &due)


def solve_sparse(UpdatedBasis basis, int side, right_sides, const int[::1] place):
    """(data, indices, indptr) of the solution for a CSC matrix whose rows are numbered by slot.

    The row of slot k in the solution is place[k]. It may be full.
    """
    cdef Lines lines = view(right_sides)
    cdef Sparse a = sparse(&lines)
    cdef Workspace space = Workspace(basis, Kind(side, False, False))
    cdef Lanes* b = &space.inner
    cdef Py_ssize_t c, p, count, done = 0, width = LANES >> b.imaginary
    cdef long long due = 0
    room = <Py_ssize_t>a.count * place.shape[0] + 1
    data, indices = np.empty(room, basis.dtype), np.empty(room, np.intc)
    indptr = np.zeros(a.count + 1, np.intc)
    cdef double* value = <double*>address(data)
    cdef int[::1] index = indices, start = indptr
    with nogil:
        while done < a.count:
            count = min(width, a.count - done)
            for c in range(count):
                for p in range(a.start[done + c], a.start[done + c + 1]):
                    put(b, a.index[p], c, a.value + (p << b.imaginary))
            solve(&basis.state.factors, side, b)
            lanes_compress(b, &place[0], count, &start[done], &index[0], value)
            lanes_drain(b, NULL, True, 0, NULL)
            done += count
            check_signals(b.work, &due)
    return data[:start[a.count]], indices[:start[a.count]], indptr
