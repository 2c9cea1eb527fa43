"""Bounds on all columns of inv(A11) A12 at once, from the absolute values of the factors.

Cancellation is ignored, so most bounds are useless. But on a network they are 2 at most, and spare
a walk around every cycle.
"""

import numpy as np

from .common cimport Lines, magnitude, scalar
from .lines cimport OUT, UpdatedBasis


cdef inline void spread(const Lines* t, int j, double* bound, const scalar* _) noexcept nogil:
    cdef int p
    for p in range(t.start[j], t.start[j + 1]):
        bound[t.index[p]] += magnitude((<const scalar*>t.value)[p]) * bound[j]


def majorize(UpdatedBasis basis, int side, const int[::1] lines, const scalar[::1] diagonal):
    """A bound on each of `lines`. The factors must have neither updates nor a dense block."""
    cdef Lines* a = &basis.state.matrix[side]
    cdef int i, j, k, p, size = diagonal.shape[0]
    cdef const scalar* value = <const scalar*>a.value
    result = np.zeros(lines.shape[0])
    # The largest entry that each row of the solution of the transposed system can have.
    cdef double[::1] total = result, bound = np.zeros(size + 1)
    with nogil:
        for j in range(size):
            # Row j of a unit triangle's inverse is 1 at j, where the rows before it are 0.
            bound[j] = 1.0 if bound[j] < 1 else bound[j]
            spread(&basis.state.factors.first[1 - side], j, &bound[0], value)
            bound[j] /= magnitude(diagonal[j])
        for j in range(size - 1, -1, -1):
            spread(&basis.state.factors.second[1 - side], j, &bound[0], value)
        for k in range(lines.shape[0]):
            for p in range(a.start[lines[k]], a.start[lines[k] + 1]):
                i = basis.state.slot[side][a.index[p]]
                if i != OUT:
                    total[k] += magnitude(value[p]) * bound[i]
    return result
