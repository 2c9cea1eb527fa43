"""Pivots that cause no fill: rows and columns with a single entry left.

Side 0 is the columns and side 1 the rows; an entry of a line on one side names a line on the other.
"""

import numpy as np

from .common cimport Lines, address, magnitude, noise, scalar, view

cdef enum:
    GONE = -1


cdef struct Side:
    Lines lines
    int* count             # entries left in each line, or GONE
    const double* largest  # each line's largest entry
    void* probe            # the solution of a triangular system with the pivots so far
    int* pivots
    int* queue             # singletons, in the order they arose, which keeps chains short
    int head, tail


cdef struct Pairs:  # rows with two entries left
    int* queue
    int head, tail, cursor


cdef inline void remove(Side* side, int s, int line, Pairs* pairs) noexcept nogil:
    cdef Side* other = &side[1 - s]
    cdef int p, i
    side[s].count[line] = GONE
    for p in range(side[s].lines.start[line], side[s].lines.start[line + 1]):
        i = side[s].lines.index[p]
        if other.count[i] > 0:
            other.count[i] -= 1
            if other.count[i] == 1:
                other.queue[other.tail] = i
                other.tail += 1
            elif other.count[i] == 2 and s == 0 and pairs != NULL:
                pairs.queue[pairs.tail] = i
                pairs.tail += 1


cdef int column_to_set_aside(Side* side, Pairs* pairs) noexcept nogil:
    """The fullest column in a row of two entries, or else in the first longer row; or GONE."""
    cdef Side* rows = &side[1]
    cdef int p, j, row, best = GONE
    while pairs.head < pairs.tail and rows.count[pairs.queue[pairs.head]] != 2:
        pairs.head += 1
    while pairs.cursor < rows.lines.count and rows.count[pairs.cursor] < 2:
        pairs.cursor += 1
    if pairs.cursor == rows.lines.count:
        return GONE
    row = pairs.queue[pairs.head] if pairs.head < pairs.tail else pairs.cursor
    for p in range(rows.lines.start[row], rows.lines.start[row + 1]):
        j = rows.lines.index[p]
        if side[0].count[j] > 0 and (best == GONE or side[0].count[j] > side[0].count[best]):
            best = j
    return best


cdef int partner(Side* side, int s, int line, double threshold, double floor,
                 scalar right_side) noexcept nogil:
    """The line that crosses this singleton, or GONE if their entry would be a poor pivot."""
    cdef Side* other = &side[1 - s]
    cdef const scalar* value = <const scalar*>side[s].lines.value
    cdef scalar* probe = <scalar*>other.probe
    cdef scalar pivot = 0
    cdef int p, i, crossing = GONE
    for p in range(side[s].lines.start[line], side[s].lines.start[line + 1]):
        i = side[s].lines.index[p]
        if other.count[i] != GONE:
            crossing, pivot = i, value[p]
        else:
            right_side = right_side - value[p] * probe[i]
    if magnitude(pivot) < threshold * other.largest[crossing]:
        return GONE
    if not magnitude(pivot) > floor * max(1.0, magnitude(right_side)):
        return GONE  # The inverse of the triangle would pass 1 / floor.
    probe[crossing] = right_side / pivot
    return crossing


def peel(by_columns, by_rows, const scalar[::1] data, largest, double threshold, double floor,
         bint diagonal=False, bint set_aside=False):
    """Return the pivots' (columns, rows), and the entries left in each (column, row).

    A pivot is at least `threshold` times `largest` of the line that it takes out. With `diagonal`
    only diagonal entries qualify. With `set_aside`, whenever no singleton is left, a column is
    given up so that rows become singletons.
    """
    cdef Side side[2]
    cdef Pairs pair_rows
    cdef Pairs* pairs = NULL
    cdef int s, line, crossing, found = 0
    cdef unsigned long long seed = 1
    counts, pivots, keep = [], [], []
    for s, matrix in enumerate((by_columns, by_rows)):
        size = len(matrix.indptr) - 1
        counts.append(np.diff(matrix.indptr))
        pivots.append(np.empty(size, np.intc))
        queue, probe = np.empty(size, np.intc), np.zeros(size, matrix.data.dtype)
        singletons = np.flatnonzero(counts[s] == 1)
        queue[:len(singletons)] = singletons
        keep += [queue, probe]
        side[s] = Side(view(matrix), <int*>address(counts[s]), <double*>address(largest[s]),
                       address(probe), <int*>address(pivots[s]), <int*>address(queue),
                       0, len(singletons))
    if set_aside:
        queue = np.empty(size, np.intc)
        pair_rows = Pairs(<int*>address(queue), 0, 0, 0)
        pairs = &pair_rows

    with nogil:
        while True:
            s = 1 if side[1].head < side[1].tail else 0
            if side[s].head == side[s].tail:
                line = GONE if pairs == NULL else column_to_set_aside(side, pairs)
                if line == GONE:
                    break
                remove(side, 0, line, pairs)
                continue
            line = side[s].queue[side[s].head]
            side[s].head += 1
            if side[s].count[line] != 1:
                continue
            crossing = partner(side, s, line, threshold, floor, <scalar>noise(&seed))
            if crossing == GONE or (diagonal and crossing != line):
                continue
            side[s].pivots[found], side[1 - s].pivots[found] = line, crossing
            found += 1
            side[s].count[line] = GONE
            remove(side, 1 - s, crossing, pairs)
    return (pivots[0][:found], pivots[1][:found]), tuple(counts)
