"""Algorithm 1 on a tableau that is stored whole, with the pivot order of the paper's section 6."""

import numpy as np

from .common cimport axpy, check_signals, magnitude, scalar


cdef inline double largest(Py_ssize_t count, const scalar* x) noexcept nogil:
    cdef double a = 0, b = 0, c = 0, d = 0
    cdef Py_ssize_t j = 0
    while j + 4 <= count:
        a, b = max(a, magnitude(x[j])), max(b, magnitude(x[j + 1]))
        c, d = max(c, magnitude(x[j + 2])), max(d, magnitude(x[j + 3]))
        j += 4
    while j < count:
        a = max(a, magnitude(x[j]))
        j += 1
    return max(a, b, c, d)


def pivot_tableau(scalar[:, ::1] w, long long[::1] basic, long long[::1] nonbasic, long long n,
                  double inverse, double interpolation, double schur, long long limit):
    """Pivot until each block of w is within its threshold, or `limit` times. Return the count.

    w is the tableau of [A, I], so that beta appears in the thresholds alone. `basic` names its
    rows and `nonbasic` its columns; names from n on are logical, and must come first in
    `nonbasic`. All three arrays are updated.
    """
    cdef Py_ssize_t height = w.shape[0], width = w.shape[1], i, j, p, q, logicals = 0
    cdef long long pivots = 0, due = 0
    cdef int part, chosen, block
    cdef scalar multiplier, reciprocal
    cdef double size, best
    # Each row's largest entry among the logical columns, and among the structural ones.
    cdef double[:, ::1] top = np.zeros((height, 2))
    # Indexed by (the row is logical) + (the column is structural), which is the paper's order.
    cdef double[3] threshold = [inverse, interpolation, schur]
    with nogil:
        while logicals < width and nonbasic[logicals] >= n:
            logicals += 1
        for i in range(height):
            top[i, 0] = largest(logicals, &w[i, 0])
            top[i, 1] = largest(width - logicals, &w[i, 0] + logicals)
        while pivots < limit:
            chosen, best, p, q = 3, 0, 0, 0
            for i in range(height):
                for part in range(2):
                    block, size = (basic[i] >= n) + part, top[i, part]
                    if size > threshold[block] and (
                            block < chosen or (block == chosen and size > best)):
                        chosen, best, p, q = block, size, i, logicals if part else 0
            if chosen == 3:
                break
            while q < width - 1 and magnitude(w[p, q]) != best:
                q += 1

            # Keep the logical columns in front: move q to the border if it changes kind.
            if (nonbasic[q] >= n) != (basic[p] >= n):
                j = logicals if basic[p] >= n else logicals - 1
                logicals += 1 if basic[p] >= n else -1
                for i in range(height):
                    w[i, q], w[i, j] = w[i, j], w[i, q]
                nonbasic[q], nonbasic[j] = nonbasic[j], nonbasic[q]
                q = j
            basic[p], nonbasic[q] = nonbasic[q], basic[p]

            reciprocal = 1 / w[p, q]
            w[p, q] = 1
            for j in range(width):
                w[p, j] = w[p, j] * reciprocal
            for i in range(height):
                if i != p:
                    multiplier = -w[i, q]
                    if multiplier == 0:
                        continue
                    w[i, q] = 0
                    axpy(width, multiplier, &w[p, 0], &w[i, 0])
                top[i, 0] = largest(logicals, &w[i, 0])
                top[i, 1] = largest(width - logicals, &w[i, 0] + logicals)
            pivots += 1
            check_signals(pivots * height * width, &due)
    return pivots
