"""Elimination in the fronts of the column elimination tree. Only the pivots are kept.

A front holds whole rows, and every row that meets its columns. So pivots can be judged in both
their lines, and whichever are taken, the fill stays within that of QR (George and Ng, 1987). A
column with no good pivot waits for the parent. A tall front passes up only independent rows.
"""

import numpy as np

from libc.string cimport memcpy, memset

from .common cimport address, check_signals, magnitude, scalar
from .fronts cimport (
    Fronts, Row, close_batch, dispose, open_batch, open_front, prepare, push, workspace
)
from .rook cimport Dense, eliminate_array
from .weights cimport Weight, length

# Rows are thinned out once there are this many for each column.
cdef double TALL = 1.5


cdef void* lay_out(Dense* a, char* room, size_t itemsize) noexcept nogil:
    """Place the weights and names of `a` after its values. Return where they end."""
    cdef Py_ssize_t h = a.size[0], w = a.size[1]
    a.weight[0] = <Weight*>(room + h * w * itemsize)
    a.weight[1] = a.weight[0] + h
    a.name[0] = <int*>(a.weight[1] + w)
    a.name[1] = a.name[0] + h
    return a.name[0] + 2 * (h + w)


cdef void* assemble(Fronts* s, Dense* a, Weight** weights, scalar* _) except NULL nogil:
    """The rows of the batch, with room behind them for a copy."""
    cdef Py_ssize_t i, p, h = s.top - s.begin, w = s.width
    cdef Row* rows = s.stack + s.begin
    cdef scalar* f = <scalar*>workspace(
        s, 2 * (h * w * sizeof(scalar) + (h + w) * (sizeof(Weight) + 2 * sizeof(int))))
    a.size[0], a.size[1] = h, w
    lay_out(a, <char*>f, sizeof(scalar))
    memset(f, 0, h * w * sizeof(scalar))
    for i in range(h):
        a.name[0][i], a.weight[0][i] = rows[i].name, weights[0][rows[i].name]
        for p in range(rows[i].size):
            f[s.place[rows[i].index[p]] * h + i] = (<const scalar*>rows[i].value)[p]
    for p in range(w):
        a.name[1][p], a.weight[1][p] = s.columns[p], weights[1][s.columns[p]]
    return f


cdef int pass_up(Fronts* s, Dense* a, int pivots, Weight** weights, scalar* f) except -1 nogil:
    """The rows of the Schur complement that count, in the columns that are not out."""
    cdef Py_ssize_t i, j, k, h = a.size[0], height = 0, width = 0
    cdef Dense copy = a[0]
    cdef scalar* values = <scalar*>lay_out(a, <char*>f, sizeof(scalar))
    cdef int* rows = a.name[1] + a.size[1]
    cdef int* columns = rows + h
    for j in range(a.size[1]):
        weights[1][a.name[1][j]] = a.weight[1][j]
        columns[width] = j
        width += a.weight[1][j].inverse != 0
    for i in range(pivots, h):
        weights[0][a.name[0][i]] = a.weight[0][i]
        for j in range(width):
            if magnitude(f[columns[j] * h + i]) > a.floor * length(&a.weight[0][i].probe):
                rows[height] = i
                height += 1
                break
    if height > TALL * width:
        copy.size[0], copy.size[1], copy.summed = height, width, width
        copy.share[1] = 1
        lay_out(&copy, <char*>values, sizeof(scalar))
        for i in range(height):
            copy.name[0][i], copy.weight[0][i] = rows[i], a.weight[0][rows[i]]
        for j in range(width):
            copy.name[1][j], copy.weight[1][j] = j, a.weight[1][columns[j]]
            for i in range(height):
                values[j * height + i] = f[columns[j] * h + rows[i]]
        height = eliminate_array(&copy, values)
        rows = copy.name[0]
    values = <scalar*>close_batch(s, height, width * (height * sizeof(scalar) + sizeof(int)))
    cdef int* index = <int*>(values + height * width)
    for j in range(width):
        index[j] = a.name[1][columns[j]]
    for k in range(height):
        for j in range(width):
            values[k * width + j] = f[columns[j] * h + rows[k]]
        push(s, index, values + k * width, width, a.name[0][rows[k]])
    return 0


def eliminate(tree, const scalar[::1] data, row_weights, column_weights, double row_share,
              double column_share, double floor):
    """The rows and columns of the pivots, and the shorter side of the front that each was in."""
    cdef Fronts s
    cdef Dense a
    cdef list keep = []
    cdef int front, k, pivots, found = 0
    cdef long long work = 0, due = 0
    cdef bint last
    cdef scalar* f = NULL
    cdef Weight* weights[2]
    weights[0], weights[1] = <Weight*>address(row_weights), <Weight*>address(column_weights)
    a.share[0], a.share[1], a.floor, a.ordered, a.keep = row_share, column_share, floor, False, False
    arrays = np.empty((3, len(tree.cols)), np.intc)
    cdef int[:, ::1] result = arrays
    prepare(&s, tree, keep)
    try:
        with nogil:
            for front in range(s.count):
                open_front(&s, front)
                last = False
                while not last:
                    last, a.summed = open_batch(&s, front), 0
                    while last and a.summed < s.width and s.columns[a.summed] < s.first[front + 1]:
                        a.summed += 1
                    # Waiting columns widen the fronts. Past twice the forecast, the rows have no say.
                    k = s.width - s.widths[front]
                    a.share[0] = row_share * max(0.0, 1 - k / (s.widths[front] + 16.0)) ** 4
                    f = <scalar*>assemble(&s, &a, weights, f)
                    pivots = eliminate_array(&a, f) if a.summed else 0
                    for k in range(pivots):
                        result[0, found], result[1, found] = a.name[0][k], a.name[1][k]
                        result[2, found] = min(a.size[0], a.size[1]) - k
                        found += 1
                    pass_up(&s, &a, pivots, weights, f)
                    work += <long long>a.size[0] * a.size[1] * 16
                    check_signals(work, &due)
    finally:
        dispose(&s)
    return arrays[0, :found], arrays[1, :found], arrays[2, :found]
