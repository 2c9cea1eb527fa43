"""Right-looking sparse elimination with Markowitz's pivot rule. Only the pivots are kept.

Rows hold the values. A column lists the rows that have or once had an entry in it, so that no
update rewrites a long column.
"""

import numpy as np

from libc.stdlib cimport calloc, free

from .active cimport NONE, Buckets, Line, file_under, release, reserve
from .common cimport address, check_signals, magnitude, scalar

# Lines looked at before the best pivot so far is taken. More gives little less fill.
cdef int SEARCHED_LINES = 4
# A difference this small beside its terms is rounding noise.
cdef double CANCELLED = 1e-14
# Noise adds up. A row this small beside the terms that cancelled in it gives no pivot.
cdef double EXHAUSTED = 1e-11
# The search for a pivot is remembered over about this many steps when judging its cost.
cdef double MEMORY = 8


cdef struct Active:
    Line* row
    Line* column
    Buckets rows, columns
    int* count         # the true number of entries in each column
    double* largest    # of each row
    double* cancelled  # the largest term that an update of each row has met
    int* place         # of each column in the pivot row, or NONE
    int* met           # per place in the pivot row: the last row that had an entry there
    int* visited       # the last `gather` that saw each row
    int* where         # per row of the gathered column: the place of its entry
    int visit, height, width, longest
    double threshold, rook, floor
    long long work


cdef inline int find(Line* row, int j) noexcept nogil:
    cdef int p
    for p in range(row.size):
        if row.index[p] == j:
            return p
    return NONE


cdef void retire(Active* a, int i) noexcept nogil:
    """Take row i out."""
    cdef int p, j
    for p in range(a.row[i].size):
        j = a.row[i].index[p]
        a.count[j] -= 1
        a.width -= a.count[j] == 0
        file_under(&a.columns, j, a.count[j])
    release(&a.row[i])
    file_under(&a.rows, i, NONE)
    a.height -= 1


cdef bint search(Active* a, int* row, int* column, scalar* _) noexcept nogil:
    """Find an entry that is large in its row and causes little fill."""
    cdef double cost, size, best = 1e300, best_size = 0
    cdef int length, i, j, k, p, following, searched = 0
    cdef bint usable
    for length in range(1, a.longest + 1):
        j = a.columns.first[length]
        while j != NONE:
            following, usable, k = a.columns.after[j], False, 0
            while k < a.column[j].size:
                i = a.column[j].index[k]
                cost = (length - 1.0) * (a.row[i].size - 1.0)
                if a.row[i].size and cost > best:
                    usable, k = True, k + 1
                    continue
                p = find(&a.row[i], j)
                if p == NONE:
                    a.column[j].size -= 1
                    a.column[j].index[k] = a.column[j].index[a.column[j].size]
                    continue
                size, k = magnitude((<scalar*>a.row[i].value)[p]) / a.largest[i], k + 1
                if size >= a.threshold:
                    usable = True
                    if cost < best or size > best_size:
                        best, best_size, row[0], column[0] = cost, size, i, j
            if not usable:
                file_under(&a.columns, j, NONE)  # until its count changes
            searched += usable
            if searched >= SEARCHED_LINES or best <= (length - 1.0) * (length - 1.0):
                return True
            j = following
        i = a.rows.first[length]
        while i != NONE:
            for p in range(length):
                j = a.row[i].index[p]
                cost = (length - 1.0) * (a.count[j] - 1.0)
                if cost <= best:
                    size = magnitude((<scalar*>a.row[i].value)[p]) / a.largest[i]
                    if size >= a.threshold and (cost < best or size > best_size):
                        best, best_size, row[0], column[0] = cost, size, i, j
            searched += 1
            if searched >= SEARCHED_LINES or best <= (length - 1.0) * length:
                return True
            i = a.rows.after[i]
    return searched > 0


cdef int gather(Active* a, int j, scalar* _) noexcept nogil:
    """Cut column j's list to its true entries, and locate them. Return the row of the largest."""
    cdef Line* column = &a.column[j]
    cdef int i, k, p, kept = 0, top = NONE
    cdef double size, largest = -1
    a.visit += 1
    for k in range(column.size):
        i = column.index[k]
        if a.visited[i] == a.visit:
            continue
        a.visited[i] = a.visit
        p = find(&a.row[i], j)
        if p != NONE:
            column.index[kept], a.where[i] = i, p
            kept += 1
            size = magnitude((<scalar*>a.row[i].value)[p])
            if size > largest:
                largest, top = size, i
    column.size = kept
    return top


cdef void climb(Active* a, int* row, int* column, scalar* _) noexcept nogil:
    """Make rook moves until the pivot is large enough in its column too, which is left gathered."""
    cdef int p, top
    cdef double size
    while True:
        top = gather(a, column[0], _)
        size = magnitude((<scalar*>a.row[top].value)[a.where[top]])
        if not magnitude((<scalar*>a.row[row[0]].value)[a.where[row[0]]]) < a.rook * size:
            return
        row[0] = top
        if size >= a.threshold * a.largest[top]:
            return
        for p in range(a.row[top].size):
            if magnitude((<scalar*>a.row[top].value)[p]) > size:
                size, column[0] = magnitude((<scalar*>a.row[top].value)[p]), a.row[top].index[p]


cdef int update(Active* a, int i, Line* pivot_row, scalar pivot) except -1 nogil:
    """Row i -= multiplier * pivot row, whose pivot has been taken out."""
    cdef Line* row = &a.row[i]
    cdef scalar* value = <scalar*>row.value
    cdef const scalar* source = <scalar*>pivot_row.value
    cdef scalar x, multiplier = value[a.where[i]] / pivot
    cdef double size, old, largest = 0, cancelled = a.cancelled[i]
    cdef int p, j, place, kept = 0, missing = pivot_row.size
    row.size -= 1
    row.index[a.where[i]], value[a.where[i]] = row.index[row.size], value[row.size]
    for p in range(row.size):
        j, x = row.index[p], value[p]
        size, place = magnitude(x), a.place[j]
        if place != NONE:
            a.met[place], missing, old = i, missing - 1, size
            x = x - multiplier * source[place]
            size, cancelled = magnitude(x), max(cancelled, old)
            if not size > CANCELLED * old:
                a.count[j] -= 1
                continue
        row.index[kept], value[kept], largest = j, x, max(largest, size)
        kept += 1
    a.work += row.size + pivot_row.size
    row.size = kept
    if missing:
        reserve(row, kept + missing, sizeof(scalar))
        value = <scalar*>row.value
        for p in range(pivot_row.size):
            if a.met[p] != i:
                j = pivot_row.index[p]
                reserve(&a.column[j], a.column[j].size + 1, 0)
                a.column[j].index[a.column[j].size] = i
                a.column[j].size += 1
                a.count[j] += 1
                row.index[row.size], value[row.size] = j, -multiplier * source[p]
                largest = max(largest, magnitude(value[row.size]))
                row.size += 1
    a.largest[i], a.cancelled[i] = largest, cancelled
    if max(a.floor, EXHAUSTED * cancelled) < largest < 1e150:
        file_under(&a.rows, i, row.size)
    else:
        retire(a, i)
    return 0


cdef int eliminate(Active* a, int i, int j, scalar* _) except -1 nogil:
    cdef Line* row = &a.row[i]
    cdef scalar* value = <scalar*>row.value
    cdef scalar pivot = value[a.where[i]]
    cdef int k, p
    row.size -= 1
    row.index[a.where[i]], value[a.where[i]] = row.index[row.size], value[row.size]
    for p in range(row.size):
        a.place[row.index[p]], a.met[p] = p, NONE
    for k in range(a.column[j].size):
        if a.column[j].index[k] != i:
            update(a, a.column[j].index[k], row, pivot)
    for p in range(row.size):
        a.place[row.index[p]] = NONE
    retire(a, i)
    release(&a.column[j])
    file_under(&a.columns, j, NONE)
    a.count[j] = 0
    a.width -= 1
    return 0


cdef void* scratch(list keep, Py_ssize_t size, fill, dtype=np.intc) except? NULL:
    keep.append(np.full(size, fill, dtype))
    return address(keep[len(keep) - 1])


cdef Buckets buckets(list keep, int lines, int longest) except *:
    return Buckets(<int*>scratch(keep, longest + 1, NONE), <int*>scratch(keep, lines, NONE),
                   <int*>scratch(keep, lines, NONE), <int*>scratch(keep, lines, NONE))


cdef void load(Active* a, int m, int n, int[::1] start, int[::1] index, scalar[::1] value,
               int[::1] column_store) noexcept nogil:
    cdef int i, j, p, used = 0
    for p in range(start[m]):
        a.count[index[p]] += 1
    for j in range(n):
        a.column[j] = Line(&column_store[0] + used, NULL, 0, a.count[j], False)
        used += a.count[j]
        a.width += a.count[j] > 0
    for j in range(n - 1, -1, -1):
        file_under(&a.columns, j, a.count[j])
    a.height = m
    for i in range(m - 1, -1, -1):
        p = start[i + 1] - start[i]
        a.row[i] = Line(&index[0] + start[i], &value[0] + start[i], p, p, False)
        for p in range(start[i], start[i + 1]):
            j = index[p]
            a.column[j].index[a.column[j].size] = i
            a.column[j].size += 1
            a.largest[i] = max(a.largest[i], magnitude(value[p]))
        if a.largest[i] > a.floor:
            file_under(&a.rows, i, a.row[i].size)
        else:
            retire(a, i)


cdef tuple remainder(Active* a, int m, int n, dtype, scalar* _):
    """The rows and columns that are left, and their entries as a Fortran-ordered array."""
    cdef int i, j, p, height = 0, width = 0
    rows, columns = np.empty(a.height, np.intc), np.empty(a.width, np.intc)
    array = np.zeros((a.width, a.height), dtype)
    cdef int[::1] row_names = rows, column_names = columns
    cdef scalar[:, ::1] transposed = array
    for j in range(n):
        if a.count[j]:
            column_names[width], a.place[j] = j, width
            width += 1
    for i in range(m):
        if a.row[i].size:
            row_names[height] = i
            for p in range(a.row[i].size):
                transposed[a.place[a.row[i].index[p]], height] = (<scalar*>a.row[i].value)[p]
            height += 1
    return rows, columns, array.T


def markowitz(scalar[::1] value, int[::1] index, int[::1] start, int n, double threshold,
              double rook, double floor, double dense_gain, double dense_limit, double budget):
    """Eliminate a CSR matrix with n columns and some entries. Its arrays are overwritten.

    A pivot is at least `threshold` times the largest entry in its row and `rook` times the
    largest in its column. Rows up to `floor` count as zero. The elimination stops once a step
    costs more than 1 / `dense_gain` of a dense one, if at most `dense_limit` cells are left.

    Returns the pivots' rows and columns, then the rows, columns and entries that are left; or
    None once the updates have read more than `budget` entries.
    """
    cdef Active a
    cdef int m = start.shape[0] - 1, i = 0, j = 0, found = 0
    cdef scalar* typed = NULL
    cdef long long before, due = 0
    cdef double cells, recent = 0
    cdef list keep = []
    pivot_rows, pivot_columns = np.empty(min(m, n), np.intc), np.empty(min(m, n), np.intc)
    cdef int[::1] rows = pivot_rows, columns = pivot_columns
    cdef int[::1] column_store = np.empty(start[m], np.intc)
    a.longest = max(m, n)
    a.rows, a.columns = buckets(keep, m, a.longest), buckets(keep, n, a.longest)
    a.count, a.place = <int*>scratch(keep, n, 0), <int*>scratch(keep, n, NONE)
    a.met, a.visited = <int*>scratch(keep, n, NONE), <int*>scratch(keep, m, 0)
    a.where = <int*>scratch(keep, m, 0)
    a.largest = <double*>scratch(keep, m, 0, np.double)
    a.cancelled = <double*>scratch(keep, m, 0, np.double)
    a.threshold, a.rook, a.floor = threshold, rook, floor
    a.visit = a.width = a.work = 0
    a.row = <Line*>calloc(<size_t>m + n, sizeof(Line))
    if a.row == NULL:
        raise MemoryError("no memory is left for the elimination")
    a.column = a.row + m
    try:
        with nogil:
            load(&a, m, n, start, index, value, column_store)
            while a.height and a.work <= budget:
                cells = <double>a.height * a.width
                if 1024 < cells < min(dense_limit, dense_gain * recent):
                    break
                if not search(&a, &i, &j, typed):
                    break
                before = a.work
                climb(&a, &i, &j, typed)
                eliminate(&a, i, j, typed)
                rows[found], columns[found] = i, j
                found += 1
                recent += (a.work - before - recent) / MEMORY
                check_signals(a.work, &due)
        if a.work > budget:
            return None
        left = remainder(&a, m, n, np.asarray(value).dtype, typed)
        return (pivot_rows[:found], pivot_columns[:found]) + left
    finally:
        for i in range(m):
            release(&a.row[i])
        for j in range(n):
            release(&a.column[j])
        free(a.row)
