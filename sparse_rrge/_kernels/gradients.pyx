"""The vector work of one step of conjugate gradients, for each column of a block."""

from .common cimport scalar, square


cdef double squares_of(const scalar[:, ::1] x, Py_ssize_t c) noexcept nogil:
    cdef Py_ssize_t i, n = x.shape[0]
    cdef double a = 0, b = 0
    for i in range(1, n, 2):
        a, b = a + square(x[i - 1, c]), b + square(x[i, c])
    return a + b + (square(x[n - 1, c]) if n % 2 else 0.0)


def advance(const scalar[:, ::1] image, const scalar[:, ::1] change, const double[::1] shift,
            scalar[:, ::1] z, scalar[:, ::1] gradient, scalar[:, ::1] direction,
            double[::1] squares, double[::1] gains, const double[::1] least):
    """Given image = M direction and change = M' image, for the matrix M'M - diag(shift).

    `shift` may be empty. `squares` holds those of the gradient; a column stops once they are under
    `least`. Adds to `gains` what the error's energy loses. Returns whether all curvature is positive.
    """
    cdef Py_ssize_t c, i, n = z.shape[0]
    cdef double curvature, step, before
    cdef bint positive = True
    with nogil:
        for c in range(z.shape[1]):
            before = squares[c]
            if not before > least[c]:
                continue
            curvature = squares_of(image, c)
            for i in range(shift.shape[0]):
                curvature -= shift[i] * square(direction[i, c])
            positive, step = positive and curvature > 0, before / curvature
            for i in range(shift.shape[0]):
                gradient[i, c] = gradient[i, c] + direction[i, c] * (step * shift[i])
            for i in range(n):
                z[i, c] = z[i, c] + direction[i, c] * step
                gradient[i, c] = gradient[i, c] - change[i, c] * step
            squares[c], gains[c] = squares_of(gradient, c), gains[c] + step * before
            step = squares[c] / before
            for i in range(n):
                direction[i, c] = gradient[i, c] + direction[i, c] * step
    return positive
