"""Rows and columns of the tableau on demand. They only read the basis, so threads share it."""

import numpy as np

from libc.math cimport INFINITY

from .common cimport address, check_signals, magnitude, view
from .hypersparse cimport Etas, clear, list_pattern, mark, new_block, solve
from .structure import positions


cdef class UpdatedBasis:
    """The factors of A11 and their `etas`, if any, as CSC matrices.

    It has room for `updates` more pivots, whose etas hold `entries` in all.
    """

    def __init__(self, by_columns, by_rows, rows, cols, factors, etas, int updates, int entries):
        cdef State* s = &self.state
        cdef int side, size = len(rows)
        self.dtype, self.shape = by_columns.data.dtype, by_columns.shape
        self.keep, self.names, self.slots = [by_columns, by_rows, factors], [], []
        self._etas = []
        s.slots, s.most_slots = size, size + updates
        s.most_etas = updates + max([0] + [len(old.indptr) - 1 for old in etas])
        s.most_entries = min(2147483647, entries + max([0] + [len(old.data) for old in etas]))
        s.factors.size = len(factors.row_order)
        s.factors.sparse_size = s.factors.size - len(factors.dense)
        s.factors.diagonal, s.factors.dense = address(factors.diagonal), address(factors.dense)
        for side, (matrix, chosen) in enumerate(((by_columns, rows), (by_rows, cols))):
            name = np.empty(s.most_slots, np.intc)
            name[:size], name[size:] = chosen, OUT
            slot = positions(name[:size], self.shape[side])
            start, index = np.zeros(s.most_etas + 1, np.intc), np.empty(s.most_entries, np.intc)
            value = np.empty(s.most_entries, self.dtype)
            for new, old in zip((value, index, start), etas[side] if etas else ()):
                new[:len(old)] = old
            self._etas.append((value, index, start))
            self.slots.append(slot)
            self.names.append(name)
            s.matrix[side] = view(matrix)
            s.slot[side], s.name[side] = <int*>address(slot), <int*>address(name)
            s.factors.first[side] = view(factors.first[side])
            s.factors.second[side] = view(factors.second[side])
            s.factors.etas[side] = Etas(len(etas[side].indptr) - 1 if etas else 0,
                                        <int*>address(start), <int*>address(index), address(value))

    def etas(self, int side):
        """Copies of their (data, indices, indptr)."""
        value, index, start = self._etas[side]
        start = start[:self.state.factors.etas[side].count + 1].copy()
        end = start[len(start) - 1]
        return value[:end].copy(), index[:end].copy(), start

    @property
    def size(self):
        """The slots in use, with those that a removed line has left empty."""
        return self.state.slots

    @property
    def eta_entries(self):
        cdef Etas* etas = self.state.factors.etas
        return etas[0].start[etas[0].count] + etas[1].start[etas[1].count]


cdef class Workspace:
    """One thread's room for a line of one kind."""

    def __init__(self, UpdatedBasis basis, Kind kind):
        self.keep = []
        self.inner = new_block(self.keep, basis.state.most_slots, basis.dtype)
        self.outer = new_block(self.keep, basis.shape[kind.side] if kind.outer else 0, basis.dtype)


cdef void compute(State* s, Kind kind, int line, Block* inner, Block* outer,
                  scalar* x) noexcept nogil:
    """Put the inner part of a line into a clear block, and the outer part if `kind` asks."""
    cdef const Lines* a = &s.matrix[kind.side]
    cdef const int* slot = s.slot[kind.side]
    cdef Py_ssize_t i, p
    if kind.unit:
        mark(inner, slot[line])
        x[slot[line]] = 1
    else:
        inner.work += a.start[line + 1] - a.start[line]
        for p in range(a.start[line], a.start[line + 1]):
            i = a.index[p]
            if slot[i] != OUT:
                mark(inner, slot[i])
                x[slot[i]] = (<const scalar*>a.value)[p]
            elif kind.outer:
                mark(outer, i)
                (<scalar*>outer.x)[i] = -(<const scalar*>a.value)[p]
    solve(&s.factors, kind.side, inner, x)
    if kind.outer and inner.work <= inner.limit:
        extend(s, kind, inner, outer, x)


cdef void extend(State* s, Kind kind, Block* inner, Block* outer, scalar* x) noexcept nogil:
    """From the inner part to the outer."""
    cdef const Lines* a = &s.matrix[kind.side]
    cdef const scalar* value = <const scalar*>a.value
    cdef const int* slot = s.slot[kind.side]
    cdef scalar* z = <scalar*>outer.x
    cdef scalar entry
    cdef Py_ssize_t c, i, j, p
    for c in range(inner.count):
        j, entry = s.name[1 - kind.side][inner.pattern[c]], x[inner.pattern[c]]
        if j != OUT and not magnitude(entry) <= negligible(kind):
            inner.work += a.start[j + 1] - a.start[j]
    for c in range(inner.count if inner.work <= inner.limit else 0):
        j, entry = s.name[1 - kind.side][inner.pattern[c]], x[inner.pattern[c]]
        if j == OUT or magnitude(entry) <= negligible(kind):
            continue
        for p in range(a.start[j], a.start[j + 1]):
            mark(outer, a.index[p])
            z[a.index[p]] = z[a.index[p]] + value[p] * entry
    list_pattern(outer)
    # It is cheaper to erase the rows of A11 afterwards than to test each entry.
    for c in range(outer.count):
        i = outer.pattern[c]
        z[i] = z[i] if slot[i] == OUT else 0


cdef double measure(const Block* part, const int* name, const scalar* x) noexcept nogil:
    """The largest entry, outside the slots without a `name` if that is given."""
    cdef Py_ssize_t k
    cdef double size, top = 0, total = 0  # a NaN shows in the total
    for k in range(part.count):
        if name == NULL or name[part.pattern[k]] != OUT:
            size = magnitude(x[part.pattern[k]])
            top, total = size if size > top else top, total + size
    return top if total == total else INFINITY


cdef int scan_typed(State* s, Kind kind, const int[::1] lines, double[::1] largest, Block* inner,
                    Block* outer, long long most, scalar* x) except -1 nogil:
    cdef Py_ssize_t k
    cdef long long due = 0
    for k in range(lines.shape[0]):
        inner.limit = inner.work + most
        compute(s, kind, lines[k], inner, outer, x)
        if inner.work > inner.limit:
            largest[k], inner.work = -1, inner.limit
        elif kind.outer:
            largest[k] = measure(outer, NULL, <scalar*>outer.x)
        else:
            largest[k] = measure(inner, s.name[1 - kind.side], x)
        clear(inner, x)
        clear(outer, <scalar*>outer.x)
        check_signals(inner.work, &due)
    return 0


def scan(UpdatedBasis basis, Kind kind, const int[::1] lines, Workspace space, long long most):
    """The largest entry in each of `lines`, and how many entries it took to find them.

    A line that would take more than `most` gets -1.
    """
    result = np.zeros(lines.shape[0])
    cdef double[::1] largest = result
    cdef bint real = basis.dtype.kind == "f"
    cdef Block* inner = &space.inner
    inner.work = space.outer.work = 0
    with nogil:
        if real:
            scan_typed(&basis.state, kind, lines, largest, inner, &space.outer, most,
                       <double*>inner.x)
        else:
            scan_typed(&basis.state, kind, lines, largest, inner, &space.outer, most,
                       <double complex*>inner.x)
    return result, inner.work + space.outer.work


def solve_sparse(UpdatedBasis basis, int side, right_sides, int first, scalar[::1] value,
                 int[::1] index, int[::1] start):
    """Solve for the CSC columns of `right_sides` from `first` on, while the CSC output has room.

    Both sides are numbered by slot. Returns the number of columns solved, and the work.
    """
    cdef Lines b = view(right_sides)
    cdef list keep = []
    cdef Block block = new_block(keep, basis.state.most_slots, basis.dtype)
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
    return j - first, block.work
