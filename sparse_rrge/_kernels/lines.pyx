"""Rows and columns of the tableau on demand. They only read the basis, so threads share it."""

import numpy as np

from libc.math cimport INFINITY

from .common cimport (
    LINE_WIDTH, address, axpy, check_signals, magnitude, scatter_multiples, view
)
from .hypersparse cimport Etas, clear, list_pattern, mark, new_block, solve


WIDE = LINE_WIDTH
# No entry of A exceeds 1, so an entry of inv(A11) this small adds nothing to A21 inv(A11) that
# could matter beside rho. Most such entries are what rounding has left of a zero.
cdef double NEGLIGIBLE = 1e-14


cdef class UpdatedBasis:
    """The factors of A11, with room for `updates` pivots whose etas hold `entries` in all."""

    def __init__(self, by_columns, by_rows, rows, cols, factors, int updates, int entries):
        cdef State* s = &self.state
        cdef int side, size = len(rows)
        self.dtype, self.shape = by_columns.data.dtype, by_columns.shape
        self.keep, self.names, self.slots = [by_columns, by_rows, factors], [], []
        s.slots, s.most_slots = size, size + updates
        s.most_etas, s.most_entries = updates, entries
        s.factors.size, s.factors.sparse_size = size, size - len(factors.dense)
        s.factors.diagonal, s.factors.dense = address(factors.diagonal), address(factors.dense)
        for side, (matrix, chosen) in enumerate(((by_columns, rows), (by_rows, cols))):
            slot = np.full(self.shape[side], OUT, np.intc)
            name = np.full(s.most_slots, OUT, np.intc)
            slot[chosen], name[:size] = np.arange(size), chosen
            start, index = np.zeros(updates + 1, np.intc), np.empty(entries, np.intc)
            value = np.empty(entries, self.dtype)
            self.keep += [start, index, value]
            self.slots.append(slot)
            self.names.append(name)
            s.matrix[side] = view(matrix)
            s.slot[side], s.name[side] = <int*>address(slot), <int*>address(name)
            s.factors.first[side] = view(factors.first[side])
            s.factors.second[side] = view(factors.second[side])
            s.factors.etas[side] = Etas(0, <int*>address(start), <int*>address(index),
                                        address(value))

    @property
    def eta_entries(self):
        cdef Etas* etas = self.state.factors.etas
        return etas[0].start[etas[0].count] + etas[1].start[etas[1].count]


cdef class Workspace:
    """One thread's room for `width` lines of one kind."""

    def __init__(self, UpdatedBasis basis, Kind kind, int width):
        assert width <= LINE_WIDTH
        self.keep = []
        self.inner = new_block(self.keep, basis.state.most_slots, width, basis.dtype)
        self.outer = new_block(self.keep, basis.shape[kind.side] if kind.outer else 0, width,
                               basis.dtype)


cdef inline bint any_above(Py_ssize_t width, const scalar* x, double size) noexcept nogil:
    cdef Py_ssize_t c
    for c in range(width):
        if not magnitude(x[c]) <= size:
            return True
    return False


cdef void compute(State* s, Kind kind, const int* lines, int count, Block* inner,
                  Block* outer, scalar* x) noexcept nogil:
    """Put the inner parts of `lines` into a clear block, and the outer parts if `kind` asks."""
    cdef const Lines* a = &s.matrix[kind.side]
    cdef const scalar* value = <const scalar*>a.value
    cdef const int* slot = s.slot[kind.side]
    cdef scalar* z = <scalar*>outer.x
    cdef Py_ssize_t c, i, j, k, p, width = inner.width
    cdef double negligible = NEGLIGIBLE if kind.unit else 0
    for c in range(count):
        j = lines[c]
        if kind.unit:
            mark(inner, slot[j])
            x[slot[j] * width + c] = 1
            continue
        inner.work += a.start[j + 1] - a.start[j]
        for p in range(a.start[j], a.start[j + 1]):
            i = a.index[p]
            if slot[i] != OUT:
                mark(inner, slot[i])
                x[slot[i] * width + c] = value[p]
            elif kind.outer:
                mark(outer, i)
                z[i * width + c] = -value[p]
    solve(&s.factors, kind.side, inner, x)
    if not kind.outer:
        return
    for c in range(inner.count):
        k = inner.pattern[c]
        j = s.name[1 - kind.side][k]
        if j == OUT or not any_above(width, x + k * width, negligible):
            continue
        inner.work += a.start[j + 1] - a.start[j]
        if width == 1:  # It is cheaper to erase the rows of A11 afterwards than to test each entry.
            for p in range(a.start[j], a.start[j + 1]):
                mark(outer, a.index[p])
                z[a.index[p]] = z[a.index[p]] + value[p] * x[k]
            continue
        for p in range(a.start[j], a.start[j + 1]):
            i = a.index[p]
            if slot[i] == OUT:
                mark(outer, i)
                if scalar is not double or width != LINE_WIDTH:
                    axpy(width, value[p], x + k * width, z + i * width)
        if scalar is double and width == LINE_WIDTH:
            p = a.start[j]
            scatter_multiples(a.start[j + 1] - p, a.index + p, <double*>value + p, 1, slot,
                              <double*>x + k * width, <double*>z)
    list_pattern(outer)
    if width == 1:
        for c in range(outer.count):
            i = outer.pattern[c]
            z[i] = z[i] if slot[i] == OUT else 0


cdef int scan_typed(State* s, Kind kind, const int[::1] lines, double[::1] largest,
                    Block* inner, Block* outer, scalar* x) except -1 nogil:
    cdef Block* part = outer if kind.outer else inner
    cdef const scalar* entries
    cdef Py_ssize_t c, k, count, done = 0
    cdef long long due = 0
    cdef double size
    cdef double[LINE_WIDTH] top, total  # a NaN shows in the total
    while done < lines.shape[0]:
        count = min(<Py_ssize_t>inner.width, lines.shape[0] - done)
        compute(s, kind, &lines[done], count, inner, outer, x)
        for c in range(count):
            top[c] = total[c] = 0
        for k in range(part.count):
            if kind.outer or s.name[1 - kind.side][part.pattern[k]] != OUT:
                entries = <scalar*>part.x + <Py_ssize_t>part.pattern[k] * part.width
                for c in range(count):
                    size = magnitude(entries[c])
                    top[c] = size if size > top[c] else top[c]
                    total[c] += size
        for c in range(count):
            largest[done + c] = top[c] if total[c] == total[c] else INFINITY
        clear(inner, x)
        clear(outer, <scalar*>outer.x)
        done += count
        check_signals(inner.work * inner.width, &due)
    return 0


def scan(UpdatedBasis basis, Kind kind, const int[::1] lines, Workspace space):
    """The largest entry in each of `lines`, and how many entries it took to find them."""
    result = np.zeros(lines.shape[0])
    cdef double[::1] largest = result
    cdef bint real = basis.dtype.kind == "f"
    space.inner.work = space.outer.work = 0
    with nogil:
        if real:
            scan_typed(&basis.state, kind, lines, largest, &space.inner, &space.outer,
                       <double*>space.inner.x)
        else:
            scan_typed(&basis.state, kind, lines, largest, &space.inner, &space.outer,
                       <double complex*>space.inner.x)
    return result, space.inner.work + space.outer.work


def solve_sparse(UpdatedBasis basis, int side, right_sides, int first, scalar[::1] value,
                 int[::1] index, int[::1] start):
    """Solve for the CSC columns of `right_sides` from `first` on, while the CSC output has room.

    Both sides of the system are numbered by slot. Returns the number of columns solved.
    """
    cdef Lines b = view(right_sides)
    cdef list keep = []
    cdef Block block = new_block(keep, basis.state.most_slots, 1, basis.dtype)
    cdef scalar* x = <scalar*>block.x
    cdef int j = first, p, used = 0
    cdef long long due = 0
    with nogil:
        while j < b.count and basis.state.slots <= index.shape[0] - used:
            for p in range(b.start[j], b.start[j + 1]):
                mark(&block, b.index[p])
                x[b.index[p]] = (<const scalar*>b.value)[p]
            solve(&basis.state.factors, side, &block, x)
            for p in range(block.count):
                index[used], value[used] = block.pattern[p], x[block.pattern[p]]
                used += value[used] != 0
            clear(&block, x)
            j += 1
            start[j - first] = used
            check_signals(block.work, &due)
    return j - first
