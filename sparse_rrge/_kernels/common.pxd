# What the kernels share: the scalar type, a view of a compressed matrix, and the innermost loop.

from cpython.buffer cimport PyBUF_ANY_CONTIGUOUS, PyBuffer_Release, PyObject_GetBuffer
from cpython.exc cimport PyErr_CheckSignals
from libc.math cimport fabs, sqrt

cdef extern from "vectors.h" nogil:
    int lowest_bit(unsigned long long) noexcept
    int highest_bit(unsigned long long) noexcept
    void long_axpy(Py_ssize_t n, double a, const double* x, double* y) noexcept
    void measure_numbers(Py_ssize_t n, const double* x, double* found) noexcept
    float largest_float(Py_ssize_t n, const float* x) noexcept
    void woven_products(Py_ssize_t n, const int* index, const double* value, const double* x,
                        Py_ssize_t width, double* sums) noexcept
    void split_products(Py_ssize_t n, const int* rows, const int* start, const int* index,
                        const double* value, const double* x, double a_rounder, double x_rounder,
                        double* out) noexcept


ctypedef fused scalar:
    double
    double complex


# The lines of a CSC or CSR matrix. `value` points to scalars.
cdef struct Lines:
    int count
    const int* start
    const int* index
    const void* value


cdef inline void* address(array) except? NULL:
    """The data of a contiguous NumPy array, which the caller keeps alive."""
    cdef Py_buffer buffer
    PyObject_GetBuffer(array, &buffer, PyBUF_ANY_CONTIGUOUS)
    PyBuffer_Release(&buffer)
    return buffer.buf


cdef inline Lines view(matrix) except *:
    """The lines of a matrix with 32-bit indices, which the caller keeps alive."""
    cdef Lines lines
    lines.count = len(matrix.indptr) - 1
    lines.start = <const int*>address(matrix.indptr)
    lines.index = <const int*>address(matrix.indices)
    lines.value = address(matrix.data)
    return lines


cdef inline double magnitude(scalar x) noexcept nogil:
    cdef double squared
    if scalar is double:
        return fabs(x)
    else:
        squared = square(x)
        if 1e-300 < squared < 1e300:
            return sqrt(squared)
        return 0.0 if x == 0 else abs(x)  # slow, but safe from overflow and underflow


cdef inline double square(scalar x) noexcept nogil:
    if scalar is double:
        return x * x
    else:
        return x.real * x.real + x.imag * x.imag


cdef inline scalar conjugate(scalar x) noexcept nogil:
    if scalar is double:
        return x
    else:
        return x.conjugate()


cdef inline bint any_nonzero(Py_ssize_t width, const scalar* x) noexcept nogil:
    cdef Py_ssize_t c
    for c in range(width):
        if x[c] != 0:
            return True
    return False


cdef inline void axpy(Py_ssize_t width, scalar a, const scalar* x, scalar* y) noexcept nogil:
    """y += a x."""
    cdef Py_ssize_t c
    if scalar is double:
        if width >= 16:
            long_axpy(width, a, x, y)
            return
    for c in range(width):
        y[c] = y[c] + a * x[c]


cdef inline scalar sparse_dot(const Lines* a, Py_ssize_t line, int skipped,
                              const scalar* x) noexcept nogil:
    """Without the first `skipped` entries. In four sums, so that no addition waits for another."""
    cdef const scalar* value = <const scalar*>a.value
    cdef Py_ssize_t p = a.start[line] + skipped, end = a.start[line + 1]
    cdef scalar s = 0, t = 0, u = 0, v = 0
    if end - p >= 8:
        while p + 4 <= end:
            s, t = s + value[p] * x[a.index[p]], t + value[p + 1] * x[a.index[p + 1]]
            u, v = u + value[p + 2] * x[a.index[p + 2]], v + value[p + 3] * x[a.index[p + 3]]
            p += 4
        s = (s + t) + (u + v)
    while p < end:
        s, p = s + value[p] * x[a.index[p]], p + 1
    return s


cdef inline double noise(unsigned long long* state) noexcept nogil:
    """The next of a fixed sequence of numbers spread over (-1, 1). It only guides guesses."""
    state[0] = state[0] * 6364136223846793005ULL + 1442695040888963407ULL
    return <double>(state[0] >> 11) / 4503599627370496.0 - 1.0


cdef inline int check_signals(long long work, long long* due) except -1 nogil:
    """Let Ctrl-C through once in about twenty million operations."""
    if work >= due[0]:
        due[0] = work + 20000000
        with gil:
            PyErr_CheckSignals()
    return 0
