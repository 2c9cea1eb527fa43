"""Triangular factors in CSC form with an implied unit diagonal, and solves with dense blocks."""

import numpy as np

from .common cimport Lines, any_nonzero, axpy, magnitude, scalar, sparse_dot, view

cdef extern from * nogil:
    """
    #define LANES 4
    #include "rows.h"
    CLONED static void solve_rows(const double *a, int size, int transposed, double *x)
    {
        dense(0, a, size, transposed, (Row *)x);
    }
    """
    void solve_rows(const double* a, int size, int transposed, double* x) noexcept

cdef enum:
    LANES = 4


def assemble(matrix, const int[::1] cols, const int[::1] position, scalar[::1] diagonal,
             int leading, inner_lower, inner_upper, const int[::1] renamed):
    """(data, indices, indptr) of L and U in A11 = L D U, with zeros and diagonals left out.

    A11 is the columns `cols` of a CSC matrix, whose row i is its row position[i], if that is not
    negative. Its `leading` pivots cause no fill. The rest has the factors given, with the pivots
    in `inner_upper`, and with the rows of `inner_lower` to be `renamed`. Fills in D.

    Also returns the largest term of the product, which bounds its rounding errors.
    """
    cdef Lines a = view(matrix), low = view(inner_lower), up = view(inner_upper)
    cdef const scalar* value = <const scalar*>a.value
    cdef int k = cols.shape[0], i, j, p, c, own, lower_end = 0, upper_end = 0
    cdef Py_ssize_t room = 1
    for j in range(k):
        room += a.start[cols[j] + 1] - a.start[cols[j]]
    if room + max(low.start[low.count], up.start[up.count]) > 2147483647:
        raise MemoryError("the factors have more entries than 32 bits can index")
    lower, upper = [
        (np.empty(size, matrix.data.dtype), np.empty(size, np.intc), np.zeros(k + 1, np.intc))
        for size in (room + low.start[low.count], room + up.start[up.count])
    ]
    cdef scalar[::1] lower_value = lower[0], upper_value = upper[0]
    cdef int[::1] lower_index = lower[1], upper_index = upper[1]
    cdef int[::1] lower_start = lower[2], upper_start = upper[2]
    cdef double[::1] multiplier = np.ones(k)  # the largest in each column of L
    cdef double growth = 0
    cdef scalar x
    with nogil:
        for j in range(k):
            c, own = j - leading, -1
            for p in range(a.start[cols[j]], a.start[cols[j] + 1]):
                i = position[a.index[p]]  # No branch could foresee where an entry belongs.
                upper_index[upper_end], upper_value[upper_end] = i, value[p]
                lower_index[lower_end], lower_value[lower_end] = i, value[p]
                upper_end += <unsigned int>i < <unsigned int>min(j, leading)
                lower_end += (i > j) & (c < 0)
                own = p if i == j else own
            if c < 0 <= own:
                diagonal[j] = value[own]
            for p in range(lower_start[j], lower_end):
                lower_value[p] = lower_value[p] / diagonal[j]
            if 0 <= c < low.count:
                for p in range(low.start[c], low.start[c + 1]):
                    x = (<const scalar*>low.value)[p]
                    lower_index[lower_end], lower_value[lower_end] = renamed[low.index[p]], x
                    lower_end += low.index[p] != c and x != 0
                    multiplier[j] = max(multiplier[j], magnitude(x))
            if c >= 0:
                for p in range(up.start[c], up.start[c + 1]):
                    i, x = leading + up.index[p], (<const scalar*>up.value)[p]
                    growth = max(growth, multiplier[i] * magnitude(x))
                    if i == j:
                        diagonal[j] = x
                    elif x != 0:
                        upper_index[upper_end], upper_value[upper_end] = i, x
                        upper_end += 1
            lower_start[j + 1], upper_start[j + 1] = lower_end, upper_end
        for p in range(upper_end):
            upper_value[p] = upper_value[p] / diagonal[upper_index[p]]
    return ((lower[0][:lower_end], lower[1][:lower_end], lower[2]),
            (upper[0][:upper_end], upper[1][:upper_end], upper[2]), growth)


def with_diagonal(matrix, const scalar[::1] value, int count):
    """(data, indices, indptr) of the first `count` columns of a square matrix, and then unit ones.

    The whole diagonal is stored, because SuperLU can crash on a structurally singular matrix.
    """
    cdef Lines a = view(matrix)
    cdef int j, p, first, end = 0
    size = <Py_ssize_t>a.start[count] + a.count
    data, indices = np.empty(size, matrix.data.dtype), np.empty(size, np.intc)
    indptr = np.zeros(a.count + 1, np.intc)
    cdef scalar[::1] new_value = data
    cdef int[::1] new_index = indices, new_start = indptr
    with nogil:
        for j in range(a.count):
            first, end = end, end + 1
            new_index[first], new_value[first] = j, j >= count
            for p in range(a.start[j], a.start[j + 1] if j < count else 0):
                if a.index[p] == j:
                    new_value[first] = value[p]
                else:
                    new_index[end], new_value[end] = a.index[p], value[p]
                    end += 1
            new_start[j + 1] = end
    return data[:end], indices[:end], indptr


def strict(matrix, const scalar[::1] diagonal, bint scale_rows):
    """(data, indices, indptr) of a CSC triangle without its zeros and its diagonal.

    Each entry is divided by `diagonal` of its row, or else of its column.
    """
    cdef Lines a = view(matrix)
    cdef const scalar* value = <const scalar*>a.value
    cdef int i, j, p, count = 0
    data, indices = np.empty_like(matrix.data), np.empty_like(matrix.indices)
    indptr = np.zeros(a.count + 1, np.intc)
    cdef scalar[::1] new_value = data
    cdef int[::1] new_index = indices, new_start = indptr
    with nogil:
        for j in range(a.count):
            for p in range(a.start[j], a.start[j + 1]):
                i = a.index[p]
                if i != j and value[p] != 0:
                    new_index[count] = i
                    new_value[count] = value[p] / diagonal[i if scale_rows else j]
                    count += 1
            new_start[j + 1] = count
    return data[:count], indices[:count], indptr


cdef inline void sweep(const Lines* t, scalar* x, Py_ssize_t width, bint lower,
                       bint transposed) noexcept nogil:
    """For at most LANES vectors, which stay in registers."""
    cdef const scalar* value = <const scalar*>t.value
    cdef scalar own[LANES]
    cdef scalar* other
    cdef scalar a
    cdef Py_ssize_t c, j, k, p
    for k in range(t.count):
        j = k if lower != transposed else t.count - 1 - k
        if t.start[j] == t.start[j + 1]:
            continue
        for c in range(width):
            own[c] = x[j * width + c]
        if transposed and width == 1:
            x[j] = own[0] - sparse_dot(t, j, 0, x)
        elif transposed:
            for p in range(t.start[j], t.start[j + 1]):
                a, other = value[p], x + t.index[p] * width
                for c in range(width):
                    own[c] = own[c] - a * other[c]
            for c in range(width):
                x[j * width + c] = own[c]
        elif any_nonzero(width, own):
            for p in range(t.start[j], t.start[j + 1]):
                a, other = value[p], x + t.index[p] * width
                for c in range(width):
                    other[c] = other[c] - a * own[c]


def substitute(triangle, scalar[:, ::1] x, bint lower, bint transposed):
    """x = T \\ x, or T' \\ x."""
    cdef Lines t = view(triangle)
    cdef const scalar* value = <const scalar*>t.value
    cdef Py_ssize_t step, j, p, width = x.shape[1]
    if not t.start[t.count]:
        return
    with nogil:
        if width == 1:
            sweep(&t, &x[0, 0], 1, lower, transposed)
        elif width == LANES:
            sweep(&t, &x[0, 0], LANES, lower, transposed)
        else:
            for step in range(t.count):
                j = step if lower != transposed else t.count - 1 - step
                if transposed:
                    for p in range(t.start[j], t.start[j + 1]):
                        axpy(width, <scalar>-value[p], &x[t.index[p], 0], &x[j, 0])
                elif t.start[j] < t.start[j + 1] and any_nonzero(width, &x[j, 0]):
                    for p in range(t.start[j], t.start[j + 1]):
                        axpy(width, <scalar>-value[p], &x[j, 0], &x[t.index[p], 0])


cdef inline void divide_rows(scalar* x, Py_ssize_t width, const scalar* diagonal,
                             Py_ssize_t count) noexcept nogil:
    cdef Py_ssize_t c, j
    cdef scalar divisor
    for j in range(count):
        divisor = diagonal[j]
        for c in range(width):
            x[j * width + c] = x[j * width + c] / divisor


def divide(scalar[:, ::1] x, const scalar[::1] diagonal):
    """The first rows of x, each by its number. NumPy is slow over such short rows."""
    if not diagonal.shape[0]:
        return
    with nogil:
        if x.shape[1] == 1:
            divide_rows(&x[0, 0], 1, &diagonal[0], diagonal.shape[0])
        elif x.shape[1] == LANES:
            divide_rows(&x[0, 0], LANES, &diagonal[0], diagonal.shape[0])
        else:
            divide_rows(&x[0, 0], x.shape[1], &diagonal[0], diagonal.shape[0])


def solve_four(const double[::1, :] lu, double[:, ::1] x, bint transposed):
    """The same with LAPACK's L U, for LANES real vectors. BLAS is several times slower on so few."""
    with nogil:
        solve_rows(&lu[0, 0], lu.shape[0], transposed, &x[0, 0])


def solve_etas(etas, scalar[:, ::1] x, bint transposed):
    """The same with a product of elementary matrices, each a line that starts with its pivot."""
    cdef Lines a = view(etas)
    cdef const scalar* value = <const scalar*>a.value
    cdef Py_ssize_t c, e, k, p, width = x.shape[1]
    cdef scalar* own
    cdef scalar first
    with nogil:
        for k in range(a.count):
            e = a.count - 1 - k if transposed else k
            own = &x[a.index[a.start[e]], 0]
            if transposed and width == 1:
                own[0] = own[0] - sparse_dot(&a, e, 1, &x[0, 0])
                own[0] = own[0] / value[a.start[e]]
                continue
            for p in range(a.start[e] + 1, a.start[e + 1] if transposed else 0):
                axpy(width, <scalar>-value[p], &x[a.index[p], 0], own)
            for c in range(width):
                own[c] = own[c] / value[a.start[e]]
            if transposed or not any_nonzero(width, own):
                continue
            first = own[0]
            for p in range(a.start[e] + 1, a.start[e + 1] if width == 1 else 0):
                axpy(1, <scalar>-value[p], &first, &x[0, 0] + a.index[p])
            for p in range(a.start[e] + 1, a.start[e + 1] if width > 1 else 0):
                axpy(width, <scalar>-value[p], own, &x[a.index[p], 0])
