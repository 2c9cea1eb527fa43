"""Rows and columns of the tableau on demand. They only read the basis, so threads share it."""

import numpy as np

from libc.math cimport INFINITY
from libc.string cimport memcpy

from .common cimport (
    LINE_WIDTH, address, axpy, check_signals, gather_sizes, magnitude, scatter_multiples, view
)
from .hypersparse cimport (
    Etas, begin_solve, clear, end_solve, list_pattern, mark, new_block, solve, solve_dense
)


WIDE, MOST_GROUPS = LINE_WIDTH, GROUPS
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
    """One thread's room for `width` lines of one kind, or for several such groups."""

    def __init__(self, UpdatedBasis basis, Kind kind, int width, int groups=1):
        assert width <= LINE_WIDTH and groups <= GROUPS
        cdef Factors* f = &basis.state.factors
        self.keep, self.groups = [], groups
        for g in range(groups):
            self.inner[g] = new_block(self.keep, basis.state.most_slots, width, basis.dtype)
        self.outer = new_block(self.keep, basis.shape[kind.side] if kind.outer else 0, width,
                               basis.dtype)
        if groups > 1:
            self.keep.append(np.empty((f.size - f.sparse_size, groups * width), basis.dtype))
            self.tails = address(self.keep[len(self.keep) - 1])


cdef inline bint any_above(Py_ssize_t width, const scalar* x, double size) noexcept nogil:
    cdef Py_ssize_t c
    for c in range(width):
        if not magnitude(x[c]) <= size:
            return True
    return False


cdef void compute(State* s, Kind kind, const int* lines, int count, Block* inner,
                  Block* outer, scalar* x) noexcept nogil:
    """Put the inner parts of `lines` into a clear block, and the outer parts if `kind` asks."""
    load(s, kind, lines, count, inner, x, True)
    solve(&s.factors, kind.side, inner, x)
    if kind.outer:
        extend(s, kind, lines, count, inner, outer, x)


cdef void load(State* s, Kind kind, const int* lines, int count, Block* b, scalar* x,
               bint inside) noexcept nogil:
    """The right-hand sides of `lines` within A11, or minus their parts outside it."""
    cdef const Lines* a = &s.matrix[kind.side]
    cdef const int* slot = s.slot[kind.side]
    cdef Py_ssize_t c, i, j, p, width = b.width
    for c in range(count):
        j = lines[c]
        if kind.unit:
            mark(b, slot[j])
            x[slot[j] * width + c] = 1
            continue
        b.work += a.start[j + 1] - a.start[j]
        for p in range(a.start[j], a.start[j + 1]):
            i = a.index[p]
            if inside and slot[i] != OUT:
                mark(b, slot[i])
                x[slot[i] * width + c] = (<const scalar*>a.value)[p]
            elif not inside and slot[i] == OUT:
                mark(b, i)
                x[i * width + c] = -(<const scalar*>a.value)[p]


cdef void extend(State* s, Kind kind, const int* lines, int count, Block* inner,
                 Block* outer, scalar* x) noexcept nogil:
    """From the inner parts to the outer."""
    cdef const Lines* a = &s.matrix[kind.side]
    cdef const scalar* value = <const scalar*>a.value
    cdef const int* slot = s.slot[kind.side]
    cdef scalar* z = <scalar*>outer.x
    cdef Py_ssize_t c, i, j, k, p, width = inner.width
    cdef double negligible = NEGLIGIBLE if kind.unit else 0
    if not kind.unit:
        load(s, kind, lines, count, outer, z, False)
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


cdef void measure(const Block* part, const int* name, int count, double* largest,
                  const scalar* x) noexcept nogil:
    """The largest entry of each line, outside the slots without a `name` if that is given."""
    cdef Py_ssize_t c, k
    cdef double size
    cdef double[LINE_WIDTH] top, total  # a NaN shows in the total
    for c in range(part.width):
        top[c] = total[c] = 0
    if scalar is double and part.width == LINE_WIDTH:
        gather_sizes(part.count, part.pattern, name, <const double*>x, top, total)
    else:
        for k in range(part.count):
            if name == NULL or name[part.pattern[k]] != OUT:
                for c in range(count):
                    size = magnitude(x[<Py_ssize_t>part.pattern[k] * part.width + c])
                    top[c] = size if size > top[c] else top[c]
                    total[c] += size
    for c in range(count):
        largest[c] = top[c] if total[c] == total[c] else INFINITY


cdef void solve_together(Factors* f, int side, Block* inner, int groups,
                         scalar* tails) noexcept nogil:
    """BLAS is several times as fast with a large dense block if it gets many lines at once."""
    cdef Py_ssize_t g, i, width = inner.width, size = width * sizeof(scalar)
    cdef scalar* x
    for g in range(groups):
        x = <scalar*>inner[g].x
        begin_solve(f, side, &inner[g], x)
        for i in range(f.size - f.sparse_size):
            memcpy(tails + (i * groups + g) * width, x + (f.sparse_size + i) * width, size)
    solve_dense(f, side, groups * width, tails)
    for g in range(groups):
        x = <scalar*>inner[g].x
        for i in range(f.size - f.sparse_size):
            memcpy(x + (f.sparse_size + i) * width, tails + (i * groups + g) * width, size)
        end_solve(f, side, &inner[g], x)


cdef int scan_typed(State* s, Kind kind, const int[::1] lines, double[::1] largest, Block* inner,
                    int most, Block* outer, scalar* tails) except -1 nogil:
    cdef Py_ssize_t g, groups, count, first, done = 0, width = inner.width
    cdef long long due = 0
    cdef scalar* x
    while done < lines.shape[0]:
        groups = min(<Py_ssize_t>most, (lines.shape[0] - done + width - 1) // width)
        for g in range(groups):
            first = done + g * width
            load(s, kind, &lines[first], min(width, lines.shape[0] - first), &inner[g],
                 <scalar*>inner[g].x, True)
        if groups > 1:
            solve_together(&s.factors, kind.side, inner, groups, tails)
        else:
            solve(&s.factors, kind.side, inner, <scalar*>inner.x)
        for g in range(groups):
            count, x = min(width, lines.shape[0] - done), <scalar*>inner[g].x
            if kind.outer:
                extend(s, kind, &lines[done], count, &inner[g], outer, x)
                measure(outer, NULL, count, &largest[done], <scalar*>outer.x)
            else:
                measure(&inner[g], s.name[1 - kind.side], count, &largest[done], x)
            clear(&inner[g], x)
            clear(outer, <scalar*>outer.x)
            done += count
        check_signals(inner.work * width * groups, &due)
    return 0


def scan(UpdatedBasis basis, Kind kind, const int[::1] lines, Workspace space):
    """The largest entry in each of `lines`, and how many entries it took to find them."""
    result = np.zeros(lines.shape[0])
    cdef double[::1] largest = result
    cdef bint real = basis.dtype.kind == "f"
    cdef int g
    space.outer.work = 0
    for g in range(space.groups):
        space.inner[g].work = 0
    with nogil:
        if real:
            scan_typed(&basis.state, kind, lines, largest, &space.inner[0], space.groups, &space.outer,
                       <double*>space.tails)
        else:
            scan_typed(&basis.state, kind, lines, largest, &space.inner[0], space.groups, &space.outer,
                       <double complex*>space.tails)
    for g in range(space.groups):
        space.outer.work += space.inner[g].work
    return result, space.outer.work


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
