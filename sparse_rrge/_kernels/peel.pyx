"""Pivots that cause no fill: rows and columns with a single entry left.

Side 0 is the columns and side 1 the rows; an entry of a line on one side names a line on the other.
"""

import numpy as np

from .common cimport Lines, address, magnitude, scalar, view
from .weights cimport Probe, add_own_line, length, subtract_probe

cdef enum:
    GONE = -1

# A sum this small beside its largest term has cancelled.
cdef double CANCELLED = 1e-9


cdef struct Side:
    Lines lines
    int* count             # entries left in each line, or GONE
    const double* largest  # each line's largest entry
    const double* unit     # what the entries that cross each line are measured in
    Probe* probe           # the solution of a triangular system with the pivots so far
    int* pivots
    int* queue             # singletons, in the order they arose, which keeps chains short
    int head, tail


cdef struct Limits:
    double share[2]  # the least that a singleton's entry has of the largest in the crossing line
    double growth    # the most weight that a pivot may hand on to other lines
    double floor


cdef struct Pairs:  # rows with two entries left
    int* queue
    int head, tail, cursor


cdef inline void remove(Side* side, int s, int line, Pairs* pairs) noexcept nogil:
    cdef Side* other = &side[1 - s]
    cdef const int* index = side[s].lines.index
    cdef int* count = other.count
    cdef int* queue = other.queue
    cdef int p, i, before, tail = other.tail
    side[s].count[line] = GONE
    # No branch could foresee the counts, so a queue is written to whether it grows or not.
    for p in range(side[s].lines.start[line], side[s].lines.start[line + 1]):
        i = index[p]
        before = count[i]
        count[i], queue[tail] = before - (before > 0), i
        tail += before == 2
        if s == 0 and pairs != NULL:
            pairs.queue[pairs.tail] = i
            pairs.tail += before == 3
    other.tail = tail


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


cdef int partner(Side* side, int s, int line, Limits* limits, Probe total,
                 scalar* _) noexcept nogil:
    """The line that crosses this singleton, or GONE if their entry would be a poor pivot."""
    cdef Side* other = &side[1 - s]
    cdef const scalar* value = <const scalar*>side[s].lines.value
    cdef int p, i, place = GONE
    for p in range(side[s].lines.start[line], side[s].lines.start[line + 1]):
        i = side[s].lines.index[p]
        place = p if other.count[i] != GONE else place
        subtract_probe(&total, value[p], &other.probe[i])  # that of the crossing line is zero
    cdef int crossing = side[s].lines.index[place]
    cdef scalar pivot = value[place]
    cdef double size = magnitude(pivot), weight = length(&total), unit = side[s].unit[line]
    if not size > limits.floor * weight:
        return GONE  # The inverse of the triangle would pass 1 / floor.
    if size < max(limits.share[s] * unit, weight / limits.growth) * other.largest[crossing]:
        return GONE
    pivot, other.probe[crossing] = -1 / pivot, Probe(0, 0)
    subtract_probe(&other.probe[crossing], pivot, &total)
    return crossing


cdef bint cancels(const Lines* rows, int row, const Probe* x, const scalar* value) noexcept nogil:
    cdef Probe total = Probe(0, 0)
    cdef double largest = 0
    cdef int p
    for p in range(rows.start[row], rows.start[row + 1]):
        subtract_probe(&total, value[p], &x[rows.index[p]])
        largest = max(largest, abs(total.real) + abs(total.imag))
    return abs(total.real) + abs(total.imag) <= CANCELLED * largest


def peel(by_columns, by_rows, const scalar[::1] data, largest, units, counts, probes, shares,
         double growth, double floor, bint diagonal=False, bint set_aside=False,
         bint insist=False):
    """Return the pivots' columns and rows. `counts`, the entries left in each line, is updated.

    A pivot, in the `units` of its singleton, is at least its side's share of `largest` of the line
    that it takes out. With `diagonal` only diagonal entries qualify. `probes` start as zeros; A
    times them gives the probes of the weights.

    With `set_aside`, a column is given up whenever no singleton is left, so that rows become
    singletons. Random values in those columns then extend to a vector that the pivot rows
    annihilate. The third value returned says whether all other rows do too. The first that does
    not ends the work, unless `insist` is set.
    """
    cdef Side side[2]
    cdef Pairs pair_rows
    cdef Pairs* pairs = NULL
    cdef int s, line, crossing, found = 0, refused = 0
    cdef unsigned long long seed = 1
    cdef bint spanning = True
    cdef Probe own = Probe(0, 0)
    cdef Limits limits
    limits.share[0], limits.share[1] = shares
    limits.growth, limits.floor = growth, floor
    pivots, keep = [], []
    for s, matrix in enumerate((by_columns, by_rows)):
        size = len(matrix.indptr) - 1
        pivots.append(np.empty(size, np.intc))
        queue = np.empty(size + 1, np.intc)
        singletons = (counts[s] == 1).nonzero()[0]
        queue[:len(singletons)] = singletons
        keep.append(queue)
        side[s] = Side(view(matrix), <int*>address(counts[s]), <double*>address(largest[s]),
                       <double*>address(units[s]), <Probe*>address(probes[s]),
                       <int*>address(pivots[s]), <int*>address(queue), 0, len(singletons))
    if set_aside:
        queue = np.empty(size + 1, np.intc)
        pair_rows = Pairs(<int*>address(queue), 0, 0, 0)
        pairs = &pair_rows
    cdef Probe* x = side[0].probe
    cdef const scalar* value = <const scalar*>side[1].lines.value

    with nogil:
        while spanning or insist:
            s = 1 if side[1].head < side[1].tail else 0
            if side[s].head == side[s].tail:
                line = GONE if pairs == NULL else column_to_set_aside(side, pairs)
                if line == GONE:
                    break
                add_own_line(&x[line], &seed)
                remove(side, 0, line, pairs)
                continue
            line = side[s].queue[side[s].head]
            side[s].head += 1
            if set_aside and spanning and s == 1 and side[s].count[line] == 0:
                spanning = cancels(&side[1].lines, line, x, value)
            if side[s].count[line] != 1:
                continue
            if not set_aside:
                own = Probe(0, 0)
                add_own_line(&own, &seed)
            crossing = partner(side, s, line, &limits, own, <scalar*>value)
            if crossing == GONE or (diagonal and crossing != line):
                if crossing != GONE:
                    side[1 - s].probe[crossing] = Probe(0, 0)
                if s == 1:  # kept for later, in the part of the queue that has been read
                    side[1].queue[refused], refused = line, refused + 1
                continue
            side[s].pivots[found], side[1 - s].pivots[found] = line, crossing
            found += 1
            side[s].count[line] = GONE
            remove(side, 1 - s, crossing, pairs)
        while set_aside and spanning and refused:
            refused -= 1
            line = side[1].queue[refused]
            spanning = side[1].count[line] <= 0 and cancels(&side[1].lines, line, x, value)
    return pivots[0][:found], pivots[1][:found], spanning
