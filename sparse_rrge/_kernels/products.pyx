"""Products of chosen rows of a CSR matrix with a thin block of vectors."""

from .common cimport Lines, axpy, scalar, view


def multiply(matrix, const int[::1] rows, const scalar[:, ::1] x, scalar[:, ::1] out):
    """out += matrix[rows] @ x."""
    cdef Lines a = view(matrix)
    cdef const scalar* value = <const scalar*>a.value
    cdef Py_ssize_t k, p, width = x.shape[1]
    with nogil:
        for k in range(rows.shape[0]):
            for p in range(a.start[rows[k]], a.start[rows[k] + 1]):
                axpy(width, value[p], &x[a.index[p], 0], &out[k, 0])


def multiply_split(matrix, const int[::1] rows, const scalar[:, ::1] head,
                   const scalar[:, ::1] tail, double shift, scalar[:, ::1] out, scalar[::1] rest):
    """out += matrix[rows] @ (head + tail), summing the products of leading parts on their own.

    Adding and subtracting `shift` leaves the leading part of an entry. `rest` is workspace.
    """
    cdef Lines a = view(matrix)
    cdef const scalar* value = <const scalar*>a.value
    cdef Py_ssize_t c, j, k, p, width = head.shape[1]
    cdef scalar leading, offset
    if scalar is double:
        offset = shift
    else:
        offset = shift * (1 + 1j)
    with nogil:
        for k in range(rows.shape[0]):
            for c in range(width):
                rest[c] = 0
            for p in range(a.start[rows[k]], a.start[rows[k] + 1]):
                j = a.index[p]
                leading = (value[p] + offset) - offset
                axpy(width, leading, &head[j, 0], &out[k, 0])
                axpy(width, value[p], &tail[j, 0], &rest[0])
                if leading != value[p]:
                    axpy(width, <scalar>(value[p] - leading), &head[j, 0], &rest[0])
            for c in range(width):
                out[k, c] = out[k, c] + rest[c]
