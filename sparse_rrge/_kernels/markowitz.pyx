"""Right-looking sparse elimination with Markowitz's pivot rule. Only the pivots are kept.

Rows hold the values. A column lists the rows that have or once had an entry in it, so that no
update rewrites a long column.
"""

import numpy as np

from libc.math cimport sqrt
from libc.stdlib cimport calloc, free

from .active cimport NONE, Buckets, Line, buckets, file_under, release, reserve, scratch
from .common cimport address, check_signals, magnitude, scalar
from .weights cimport Weight, add_own_line, length, subtract_line

# Lines looked at before the best pivot so far is taken. More gives little less fill.
cdef int SEARCHED_LINES = 4
# Rook moves end sooner, unless changing weights send them round in a circle.
cdef int MOVES = 16
# A difference this small beside its terms is rounding noise.
cdef double CANCELLED = 1e-14
# The search for a pivot is remembered over about this many steps when judging its cost.
cdef double MEMORY = 8
# The entries that a column can gain before it moves.
cdef int SPARE = 6


cdef struct Active:
    Line* row
    Line* column
    Buckets rows, columns
    int* count         # the true number of entries in each column
    double* largest    # of each row, by `size_at`
    Weight* row_weight
    Weight* column_weight
    int* place         # of each column in the pivot row, from 1 on; or 0
    void* source       # by place: the values of the pivot row, after a zero
    int* met           # by place: the last row that had an entry there
    int* missing       # the places at which a row fills in
    int* visited       # the last `gather` that saw each row
    int* where         # per row of the gathered column: the place of its entry
    int visit, height, width, longest
    double threshold, rook, floor
    long long work, searched  # entries read by updates, and by searches
    long long cancelled
    bint cancels       # whether an entry that cancels is dropped
    unsigned long long seed


cdef inline int find(Line* row, int j) noexcept nogil:
    cdef int p
    for p in range(row.size):
        if row.index[p] == j:
            return p
    return NONE


cdef inline double size_at(Active* a, int i, int p, scalar* _) noexcept nogil:
    """An entry of a row, beside the weight of its column."""
    return magnitude((<scalar*>a.row[i].value)[p]) * a.column_weight[a.row[i].index[p]].inverse


cdef inline int measure(Active* a, int i, scalar* _) noexcept nogil:
    """The place of the largest entry in a row. The weights may have changed since it was updated."""
    cdef int p, top = 0
    cdef double size, largest = 0
    for p in range(a.row[i].size):
        size = size_at(a, i, p, _)
        if size > largest:
            largest, top = size, p
    a.largest[i], a.searched = largest, a.searched + a.row[i].size
    return top


cdef inline void uncount(Active* a, int j) noexcept nogil:
    a.count[j] -= 1
    a.width -= a.count[j] == 0
    file_under(&a.columns, j, a.count[j])


cdef void retire(Active* a, int i) noexcept nogil:
    """Take row i out."""
    cdef int p
    for p in range(a.row[i].size):
        uncount(a, a.row[i].index[p])
    release(&a.row[i])
    file_under(&a.rows, i, NONE)
    a.height -= 1


cdef void search_row(Active* a, int i, int* row, int* column, double* best, double* best_size,
                     scalar* _) noexcept nogil:
    cdef int p, top = measure(a, i, _)
    cdef double cost, size
    for p in range(a.row[i].size):
        cost = a.row[i].size - 1.0
        cost *= a.count[a.row[i].index[p]] - 1.0
        if cost <= best[0]:
            size = 1.0 if p == top else size_at(a, i, p, _) / a.largest[i]
            if size >= a.threshold and (cost < best[0] or size > best_size[0]):
                best[0], best_size[0], row[0], column[0] = cost, size, i, a.row[i].index[p]


cdef bint search(Active* a, int* row, int* column, scalar* _) noexcept nogil:
    """Find an entry that is large in its row and causes little fill.

    Short rows may offer only long columns, such as a design's intercept. A pivot there would
    rewrite most rows, so the search goes on to the shortest columns.
    """
    cdef double cost, size, best = 1e300, best_size = 0, long_column = sqrt(a.height)
    cdef int count, i, j, k, p, following, rows = 0, columns = 0
    cdef bint usable
    for count in range(1, a.longest + 1):
        if rows + columns >= SEARCHED_LINES and a.count[column[0]] <= max(count, long_column):
            break
        j = a.columns.first[count]
        while j != NONE:
            following, usable, k = a.columns.after[j], False, 0
            while k < a.column[j].size:
                i = a.column[j].index[k]
                cost = (count - 1.0) * (a.row[i].size - 1.0)
                if a.row[i].size and cost > best:
                    usable, k = True, k + 1
                    continue
                p = find(&a.row[i], j)
                a.searched += a.row[i].size // 8
                if p == NONE:
                    a.column[j].size -= 1
                    a.column[j].index[k] = a.column[j].index[a.column[j].size]
                    continue
                size, k = size_at(a, i, p, _) / a.largest[i], k + 1
                if size >= a.threshold:
                    usable = True
                    if cost < best or size > best_size:
                        best, best_size, row[0], column[0] = cost, size, i, j
            if not usable:
                file_under(&a.columns, j, NONE)  # until its count changes
            columns += usable
            if (columns + min(rows, 1) >= SEARCHED_LINES
                    or best <= (count - 1.0) * (count - 1.0)):
                return True
            j = following
        i = a.rows.first[count]
        while i != NONE and rows + columns < SEARCHED_LINES:
            search_row(a, i, row, column, &best, &best_size, _)
            rows += 1
            if best <= (count - 1.0) * count:
                return True
            i = a.rows.after[i]
    return rows + columns > 0


cdef inline double size_in_column(Active* a, int i, scalar* _) noexcept nogil:
    """An entry of the gathered column, beside the weight of its row."""
    return magnitude((<scalar*>a.row[i].value)[a.where[i]]) * a.row_weight[i].inverse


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
        a.searched += 4 + (a.row[i].size if p == NONE else p) // 4
        if p != NONE:
            column.index[kept], a.where[i] = i, p
            kept += 1
            size = size_in_column(a, i, _)
            if size > largest or top == NONE:
                largest, top = size, i
    column.size = kept
    return top


cdef void climb(Active* a, int* row, int* column, scalar* _) noexcept nogil:
    """Make rook moves until the pivot is large enough in its column too, which is left gathered."""
    cdef int i, k, top, shortest, move
    cdef double least
    for move in range(MOVES):
        top = gather(a, column[0], _)
        least, shortest = a.rook * size_in_column(a, top, _), NONE
        if not size_in_column(a, row[0], _) < least:
            return
        for k in range(a.column[column[0]].size):
            i = a.column[column[0]].index[k]
            if (size_in_column(a, i, _) >= least
                    and size_at(a, i, a.where[i], _) >= a.threshold * a.largest[i]
                    and (shortest == NONE or a.row[i].size < a.row[shortest].size)):
                shortest = i
        row[0] = top if shortest == NONE else shortest
        if shortest != NONE or move == MOVES - 1:
            return
        column[0] = a.row[top].index[measure(a, top, _)]


cdef bint is_negligible(Active* a, int i, int j, scalar* _) noexcept nogil:
    """Row i's entry in the gathered column j."""
    cdef double floor = a.floor * length(&a.row_weight[i].probe) * length(&a.column_weight[j].probe)
    return not magnitude((<scalar*>a.row[i].value)[a.where[i]]) > floor


cdef int update(Active* a, int i, Line* pivot_row, Weight* weight,
                scalar pivot) except -1 nogil:
    """Row i -= multiplier * pivot row, whose pivot has been taken out.

    No branch asks whether the rows meet at an entry, since none could predict it.
    """
    cdef Line* row = &a.row[i]
    cdef scalar* value = <scalar*>row.value
    cdef int* index = row.index
    cdef const scalar* source = <scalar*>a.source
    cdef const Weight* weights = a.column_weight
    cdef const int* places = a.place
    cdef int* met = a.met
    cdef scalar x, multiplier = value[a.where[i]] / pivot
    cdef double size, largest = 0, plain = 0, cancelled = CANCELLED if a.cancels else -1
    cdef int p, j, place, kept = 0, hits = 0, missing = 0, count = row.size - 1
    index[a.where[i]], value[a.where[i]] = index[count], value[count]
    for p in range(count):
        j = index[p]
        place = places[j]
        x = value[p] - multiplier * source[place]
        met[place], hits, size = i, hits + (place != 0), magnitude(x)
        if size <= cancelled * magnitude(value[p]) and place and a.cancels:
            a.cancelled += 1
            a.count[j] -= 1
            continue
        index[kept], value[kept], plain = j, x, max(plain, size)
        largest = max(largest, size * weights[j].inverse)
        kept += 1
    a.work += count + pivot_row.size
    row.size = kept
    if hits < pivot_row.size:
        for place in range(1, pivot_row.size + 1):
            a.missing[missing] = place
            missing += met[place] != i
        reserve(row, kept + missing, sizeof(scalar))
        value, index, row.size = <scalar*>row.value + kept, row.index + kept, kept + missing
        for p in range(missing):
            j, x = pivot_row.index[a.missing[p] - 1], -multiplier * source[a.missing[p]]
            reserve(&a.column[j], a.column[j].size + 1, 0)
            a.column[j].index[a.column[j].size] = i
            a.column[j].size += 1
            a.count[j] += 1
            index[p], value[p], size = j, x, magnitude(x)
            plain, largest = max(plain, size), max(largest, size * weights[j].inverse)
    a.largest[i] = largest
    subtract_line(&a.row_weight[i], multiplier, weight)
    if a.floor * length(&a.row_weight[i].probe) < plain < 1e150 and magnitude(multiplier) < 1e300:
        file_under(&a.rows, i, row.size)
    else:
        retire(a, i)
    return 0


cdef int eliminate(Active* a, int i, int j, scalar* _) except -1 nogil:
    cdef Line* row = &a.row[i]
    cdef scalar* value = <scalar*>row.value
    cdef scalar multiplier, pivot = value[a.where[i]]
    cdef int k, p
    add_own_line(&a.row_weight[i].probe, &a.seed)
    add_own_line(&a.column_weight[j].probe, &a.seed)
    row.size -= 1
    row.index[a.where[i]], value[a.where[i]] = row.index[row.size], value[row.size]
    for p in range(row.size):
        a.place[row.index[p]], a.met[p + 1], multiplier = p + 1, NONE, value[p] / pivot
        (<scalar*>a.source)[p + 1] = value[p]
        subtract_line(&a.column_weight[row.index[p]], multiplier, &a.column_weight[j])
    for k in range(a.column[j].size):
        if a.column[j].index[k] != i:
            update(a, a.column[j].index[k], row, &a.row_weight[i], pivot)
    for p in range(row.size):
        a.place[row.index[p]] = 0
    retire(a, i)
    release(&a.column[j])
    file_under(&a.columns, j, NONE)
    a.count[j] = 0
    a.width -= 1
    return 0


cdef void load(Active* a, int m, int n, int[::1] start, int[::1] index, scalar[::1] value,
               int[::1] column_store) noexcept nogil:
    cdef int i, j, p
    cdef Py_ssize_t used = 0
    for p in range(start[m]):
        a.count[index[p]] += 1
    for j in range(n):
        a.column[j] = Line(&column_store[0] + used, NULL, 0, a.count[j] + SPARE, False)
        used += a.count[j] + SPARE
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
        if a.row[i].size:
            measure(a, i, &value[0])
            file_under(&a.rows, i, a.row[i].size)
        else:
            retire(a, i)


cdef tuple remainder(Active* a, int m, int n, dtype, scalar* _):
    """The rows and columns that are left, and (data, indices, indptr) of those rows."""
    cdef int i, j, p, height = 0, width = 0
    cdef Py_ssize_t used = 0
    for i in range(m):
        used += a.row[i].size
    if used > 2147483647:
        raise MemoryError("the elimination filled in beyond what 32 bits can index")
    rows, columns = np.empty(a.height, np.intc), np.empty(a.width, np.intc)
    arrays = np.empty(used, dtype), np.empty(used, np.intc), np.zeros(a.height + 1, np.intc)
    cdef int[::1] row_names = rows, column_names = columns, index = arrays[1], start = arrays[2]
    cdef scalar[::1] value = arrays[0]
    for j in range(n):
        if a.count[j]:
            column_names[width], a.place[j] = j, width
            width += 1
    used = 0
    for i in range(m):
        if a.row[i].size:
            for p in range(a.row[i].size):
                index[used], value[used] = a.place[a.row[i].index[p]], (<scalar*>a.row[i].value)[p]
                used += 1
            row_names[height], start[height + 1] = i, used
            height += 1
            release(&a.row[i])
    return rows, columns, arrays


def markowitz(scalar[::1] value, int[::1] index, int[::1] start, int n, row_weights, column_weights,
              double threshold, double rook, double floor, int ordered, bint cancels,
              double dense_gain, double dense_limit, double budget):
    """Eliminate a CSR matrix with n columns and some entries. Its arrays are overwritten.

    A pivot is at least `threshold` times the largest entry in its row and `rook` times the
    largest in its column, all by their weights, and exceeds `floor`. The first `ordered` rows
    take their turns in order.

    The elimination stops once a step costs more than 1 / `dense_gain` of a dense one, if at most
    `dense_limit` cells are left, or once the updates have read more than `budget` entries.
    Returns the pivots' rows and columns, the entries read and cancelled, and what is left.
    """
    cdef Active a
    cdef int m = start.shape[0] - 1, i = 0, j = 0, found = 0, turn = 0
    cdef scalar* typed = NULL
    cdef long long before, due = 0
    cdef double cells, best, best_size, recent = 0
    cdef list keep = []
    pivot_rows, pivot_columns = np.empty(min(m, n), np.intc), np.empty(min(m, n), np.intc)
    cdef int[::1] rows = pivot_rows, columns = pivot_columns
    cdef int[::1] column_store = np.empty(start[m] + <Py_ssize_t>SPARE * n, np.intc)
    a.longest = max(m, n)
    a.rows, a.columns = buckets(keep, m, a.longest), buckets(keep, n, a.longest)
    a.count, a.place = <int*>scratch(keep, n, 0), <int*>scratch(keep, n, 0)
    keep += [np.zeros(n + 1, np.asarray(value).dtype), np.empty(n + 1, np.intc)]
    a.source, a.missing = address(keep[len(keep) - 2]), <int*>address(keep[len(keep) - 1])
    a.met, a.visited = <int*>scratch(keep, n + 1, NONE), <int*>scratch(keep, m, 0)
    a.where, a.largest = <int*>scratch(keep, m, 0), <double*>scratch(keep, m, 0.0)
    a.row_weight, a.column_weight = <Weight*>address(row_weights), <Weight*>address(column_weights)
    a.threshold, a.rook, a.floor, a.seed = threshold, 0, floor, m
    a.visit = a.width = a.work = a.searched = a.cancelled = 0
    a.cancels = cancels
    a.row = <Line*>calloc(<size_t>m + n, sizeof(Line))
    if a.row == NULL:
        raise MemoryError("no memory is left for the elimination")
    a.column = a.row + m
    try:
        with nogil:
            load(&a, m, n, start, index, value, column_store)
            while a.height and a.work + a.searched <= budget:
                cells = <double>a.height * a.width
                if 1024 < cells < min(dense_limit, dense_gain * recent):
                    break
                while turn < ordered and not a.row[turn].size:
                    turn += 1
                a.rook = 0 if turn < ordered else rook
                if turn < ordered:
                    best, best_size = 1e300, 0
                    search_row(&a, turn, &i, &j, &best, &best_size, typed)
                elif not search(&a, &i, &j, typed):
                    break
                before = a.work
                climb(&a, &i, &j, typed)
                if is_negligible(&a, i, j, typed):  # and so is the rest of its row
                    retire(&a, i)
                    continue
                eliminate(&a, i, j, typed)
                rows[found], columns[found] = i, j
                found += 1
                recent += (a.work - before - recent) / MEMORY
                check_signals(a.work + a.searched, &due)
        left = remainder(&a, m, n, np.asarray(value).dtype, typed)
        return (pivot_rows[:found], pivot_columns[:found], a.work + a.searched, a.cancelled) + left
    finally:
        for i in range(m):
            release(&a.row[i])
        for j in range(n):
            release(&a.column[j])
        free(a.row)
