"""An order of the columns that keeps the fronts small: approximate minimum degree.

Each row is an element, a clique of columns. A pivot merges the elements that hold its column into
a new one. Degrees are bounded as by Amestoy, Davis and Duff (1996).
"""

import numpy as np

from libc.stdlib cimport calloc, free
from libc.string cimport memcmp

from .active cimport NONE, Buckets, Line, buckets, file_under, release, reserve, scratch
from .common cimport Lines, check_signals, view

# A column is read again once its list of elements has grown by one in so many.
cdef int PATIENCE = 4
# Once an element holds this share of the columns that are left, their order hardly matters.
cdef double DENSE = 0.7


cdef struct Graph:
    int m, n
    Line* element  # the rows, and then one for each pivot: its columns
    Line* column   # the elements that hold it, ascending
    int* size      # of each element, in columns that are left
    int* outside   # of each element, in columns outside the newest
    int* seen      # the last pivot that met each element
    int* members   # the columns that each stands for; 0 once it is merged or eliminated
    int* follower  # a ring of those columns
    int* marked    # the last pivot that met each column
    int* degree
    int* overdue   # the pivots that have met each column since its elements were last read
    int* key       # a hash of a column's elements...
    int* head      # ... and lists of the columns with each
    int* after
    int* order
    int done
    Buckets by_degree


cdef inline void emit(Graph* g, int j) noexcept nogil:
    cdef int k
    file_under(&g.by_degree, j, NONE)
    for k in range(g.members[j]):
        g.order[g.done], j = j, g.follower[j]
        g.done += 1
    g.members[j] = 0


cdef void emit_all(Graph* g, int least) noexcept nogil:
    while g.done < g.n:
        while g.by_degree.first[least] == NONE:
            least += 1
        emit(g, g.by_degree.first[least])


cdef int merge_elements(Graph* g, int pivot) except -1 nogil:
    cdef Line* new = &g.element[g.m + pivot]
    cdef Line* old
    cdef int j, k, p
    for k in range(g.column[pivot].size):
        old = &g.element[g.column[pivot].index[k]]
        reserve(new, <Py_ssize_t>new.size + old.size, 0)
        for p in range(old.size):
            j = old.index[p]
            if g.members[j] and g.marked[j] != pivot:
                g.marked[j], new.index[new.size] = pivot, j
                new.size += 1
        release(old)
    return 0


cdef inline bint can_wait(const Graph* g, int j, int met) noexcept nogil:
    """To read a long column at each of many small pivots would take quadratic time."""
    return g.column[j].size < g.column[j].room and (
        PATIENCE * (g.overdue[j] + 4) < g.column[j].size > met)


cdef long long measure_elements(Graph* g, int pivot) noexcept nogil:
    cdef Line* new = &g.element[g.m + pivot]
    cdef long long work = 0
    cdef int e, j, k, p
    for k in range(new.size):
        j = new.index[k]
        g.overdue[j] = g.overdue[j] + 1 if can_wait(g, j, new.size) else 0
        if g.overdue[j]:
            continue
        work += g.column[j].size
        for p in range(g.column[j].size):
            e = g.column[j].index[p]
            if g.seen[e] != pivot:
                g.seen[e], g.outside[e] = pivot, g.size[e]
            g.outside[e] -= g.members[j]
    return work


cdef void update_column(Graph* g, int pivot, int j) noexcept nogil:
    """Drop the elements that the new one covers. With none left, j is eliminated along."""
    cdef Line* column = &g.column[j]
    cdef long long degree = 0
    cdef unsigned int key = 0
    cdef int e, p, kept = 0
    if g.overdue[j]:
        column.index[column.size] = g.m + pivot
        column.size += 1
        return
    for p in range(column.size):
        e = column.index[p]
        if g.element[e].size and g.outside[e] > 0:
            column.index[kept] = e
            kept, degree, key = kept + 1, degree + g.outside[e], key + e
        else:
            release(&g.element[e])
    if not kept:
        emit(g, j)
        return
    column.index[kept], column.size = g.m + pivot, kept + 1
    g.degree[j], g.key[j] = min(degree, <long long>g.degree[j]), key % g.n
    g.after[j], g.head[g.key[j]] = g.head[g.key[j]], j


cdef void merge_twins(Graph* g, int key) noexcept nogil:
    cdef int other, j = g.head[key]
    g.head[key] = NONE
    while j != NONE:
        other = g.after[j] if g.members[j] else NONE
        while other != NONE:
            if g.members[other] and g.column[other].size == g.column[j].size and memcmp(
                    g.column[other].index, g.column[j].index, g.column[j].size * sizeof(int)) == 0:
                g.members[j], g.members[other] = g.members[j] + g.members[other], 0
                g.follower[j], g.follower[other] = g.follower[other], g.follower[j]
                file_under(&g.by_degree, other, NONE)
            other = g.after[other]
        j = g.after[j]


cdef int finish_element(Graph* g, int pivot) noexcept nogil:
    """Return the least key of its columns."""
    cdef Line* new = &g.element[g.m + pivot]
    cdef int j, k, size = 0, kept = 0, least = g.n
    for k in range(new.size):
        update_column(g, pivot, new.index[k])
    for k in range(new.size):
        if g.members[new.index[k]] and not g.overdue[new.index[k]]:
            merge_twins(g, g.key[new.index[k]])
    for k in range(new.size):
        j = new.index[k]
        if g.members[j]:
            new.index[kept] = j
            kept, size = kept + 1, size + g.members[j]
    new.size, g.size[g.m + pivot] = kept, size
    for k in range(kept):
        j = new.index[k]
        g.degree[j] = min(<long long>g.degree[j] + size, <long long>g.n - g.done) - g.members[j]
        file_under(&g.by_degree, j, g.degree[j] + 1)
        least = min(least, g.degree[j] + 1)
    return least


cdef void load(Graph* g, const Lines* rows, int* columns) noexcept nogil:
    """Rows that repeat the one before, or hold a single column, make no element."""
    cdef int e, i, j, k, p, size
    cdef Py_ssize_t used = 0
    for i in range(g.m):
        size = rows.start[i + 1] - rows.start[i]
        if size < 2 or (i and size == rows.start[i] - rows.start[i - 1] and memcmp(
                rows.index + rows.start[i], rows.index + rows.start[i - 1], size * sizeof(int)) == 0):
            continue
        g.element[i], g.size[i] = Line(<int*>rows.index + rows.start[i], NULL, size, 0, False), size
        for p in range(size):
            g.column[g.element[i].index[p]].room += 1
    for j in range(g.n):
        g.column[j].index, g.follower[j] = columns + used, j
        g.column[j].room += g.column[j].room // PATIENCE
        used += g.column[j].room
    for i in range(g.m):
        for p in range(g.element[i].size):
            j = g.element[i].index[p]
            g.column[j].index[g.column[j].size] = i
            g.column[j].size += 1
    for j in range(g.n - 1, -1, -1):
        g.key[j] = ~j
        for k in range(g.column[j].size):
            e = g.column[j].index[k]
            for p in range(g.element[e].size):
                i = g.element[e].index[p]
                g.degree[j] += g.key[i] != ~j
                g.key[i] = ~j
        file_under(&g.by_degree, j, g.degree[j] + 1)


def minimum_degree(by_rows, int n, double budget):
    """The n columns in order; None once the squares of their degrees add up to `budget`."""
    cdef Lines rows = view(by_rows)
    cdef Graph g
    cdef list keep = []
    cdef int pivot, before, least = 1, m = rows.count
    cdef long long work = 0, due = 0
    cdef double size
    order = np.empty(n, np.intc)
    cdef int[::1] result = order
    g.m, g.n, g.done, g.order, g.by_degree = m, n, 0, &result[0], buckets(keep, n, n + 1)
    g.size, g.outside = <int*>scratch(keep, m + n, 0), <int*>scratch(keep, m + n, 0)
    g.seen, g.marked = <int*>scratch(keep, m + n, NONE), <int*>scratch(keep, n, NONE)
    g.members, g.follower = <int*>scratch(keep, n, 1), <int*>scratch(keep, n, 0)
    g.degree, g.key = <int*>scratch(keep, n, 0), <int*>scratch(keep, n, 0)
    g.head, g.after = <int*>scratch(keep, n, NONE), <int*>scratch(keep, n, 0)
    cdef int* columns = <int*>scratch(keep, rows.start[m] + <Py_ssize_t>rows.start[m] // PATIENCE + 1, 0)
    g.overdue = <int*>scratch(keep, n, 0)
    g.element = <Line*>calloc(<size_t>m + 2 * <size_t>n, sizeof(Line))
    if g.element == NULL:
        raise MemoryError("no memory is left for ordering the columns")
    g.column = g.element + m + n
    try:
        with nogil:
            load(&g, &rows, columns)
            while g.done < n and budget >= 0:
                while g.by_degree.first[least] == NONE:
                    least += 1
                pivot, before = g.by_degree.first[least], g.done
                emit(&g, pivot)
                merge_elements(&g, pivot)
                work += measure_elements(&g, pivot)
                least = min(least, finish_element(&g, pivot))
                size = g.size[m + pivot] + (g.done - before) / 2.0
                budget -= (g.done - before) * size * size
                size = g.size[m + pivot]
                if size > DENSE * (n - g.done):
                    size = n - g.done
                    emit_all(&g, least)
                if size * size * size / 3 > budget:  # that clique is still to be eliminated
                    budget = -1
                check_signals(work, &due)
    finally:
        for pivot in range(n):
            release(&g.element[m + pivot])
        free(g.element)
    return order if budget >= 0 else None
