"""The column elimination tree, and the fronts that its chains merge into.

A row starts in the front of its first column. What a front does not eliminate goes to its parent.
"""

import numpy as np

from .common cimport Lines, check_signals, view

cdef enum:
    NONE = -1

# A front takes in the next column while its zeros stay under this share, or this number.
cdef double ZERO_SHARE = 0.15
cdef double FEW_ZEROS = 64


def postorder(by_columns, const int[::1] order, int m):
    """An order with the same fill in which each subtree is contiguous, and the parents in it."""
    cdef Lines a = view(by_columns)
    cdef int i, j, k, p, following, n = order.shape[0], free = n
    arrays = np.full((4, n), NONE, np.intc)
    cdef int[::1] parent = arrays[0], ancestor = arrays[1], new = arrays[2], above = arrays[3]
    cdef int[::1] last = np.full(m, NONE, np.intc), size = np.ones(n, np.intc)
    cdef int[::1] heaviest = np.full(n, NONE, np.intc), end = ancestor
    cdef int[::1] place = np.empty(n, np.intc)
    with nogil:
        for k in range(n):
            for p in range(a.start[order[k]], a.start[order[k] + 1]):
                j, last[a.index[p]] = last[a.index[p]], k
                while j != NONE and j != k:
                    following, ancestor[j] = ancestor[j], k
                    if following == NONE:
                        parent[j] = k
                        size[k] += size[j]
                        if heaviest[k] == NONE or size[j] > size[heaviest[k]]:
                            heaviest[k] = j
                    j = following
        # The largest child comes last, where it may join its parent's front.
        for k in range(n - 1, -1, -1):
            j = parent[k]
            if j == NONE:
                i, free = free - 1, free - size[k]
            elif k == heaviest[j]:
                i = place[j] - 1
            else:
                i, end[j] = end[j] - 1, end[j] - size[k]
            end[k] = i - (0 if heaviest[k] == NONE else size[heaviest[k]])
            place[k], new[i] = i, order[k]
            above[i] = NONE if j == NONE else place[j]
    return arrays[2], arrays[3]


def count_columns(by_columns, const int[::1] order, const int[::1] parent, int m, double most):
    """The first column of each row, and the entries in each row of R; None past `most` in all."""
    cdef Lines a = view(by_columns)
    cdef int i, j, k, p, n = order.shape[0]
    cdef long long total = 0, due = 0
    leftmost, counts = np.full(m, n, np.intc), np.ones(n, np.intc)
    cdef int[::1] first = leftmost, count = counts, marked = np.empty(n, np.intc)
    with nogil:
        for k in range(n):
            marked[k] = k
            for p in range(a.start[order[k]], a.start[order[k] + 1]):
                i = a.index[p]
                j = first[i] = min(first[i], k)
                while marked[j] != k:
                    count[j] += 1
                    marked[j], j, total = k, parent[j], total + 1
            if total > most:
                break
            check_signals(total, &due)
    return None if total > most else (leftmost, counts)


def merge_chains(const int[::1] parent, const int[::1] count, const int[::1] starting):
    """For each front: its first column, its children, its width, and then the work of them all.

    `starting` counts the rows that start in each column.
    """
    cdef int f = 0, j, k = 0, n = parent.shape[0]
    cdef double zeros, more, width, height, passed, pivots, work = 0
    arrays = np.zeros((3, n + 1), np.intc)
    cdef int[::1] first = arrays[0], children = arrays[1], widths = arrays[2]
    cdef int[::1] fronts_below = np.zeros(n, np.intc)
    cdef double[::1] arriving = np.zeros(n), tallest = np.zeros(n)
    with nogil:
        while k < n:
            first[f], zeros, height, passed = k, 0, 0, 0
            while True:
                height, passed = height + starting[k] + arriving[k], max(passed, tallest[k])
                children[f] += fronts_below[k]
                k += 1
                pivots = k - first[f]
                if parent[k - 1] != k:
                    break
                more = zeros + pivots * (count[k] + 1 - count[k - 1])
                if more > max(FEW_ZEROS, ZERO_SHARE * pivots * (count[k] + pivots / 2)):
                    break
                zeros = more
            width = pivots + count[k - 1] - 1
            widths[f] = <int>width
            # Every row but those of the tallest child meets a triangle, and each cell is copied.
            work += (height - passed) * (width - pivots / 3) * min(height, width) + 10 * height * width
            j = parent[k - 1]
            if j != NONE:
                passed = max(0.0, min(height, width) - pivots)
                fronts_below[j] += 1
                arriving[j], tallest[j] = arriving[j] + passed, max(tallest[j], passed)
            f += 1
        first[f] = n
    return arrays[0, :f + 1], arrays[1, :f], arrays[2, :f], work
