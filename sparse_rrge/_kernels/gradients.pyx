"""The work of one step of conjugate gradients, for each column of a block."""

from .common cimport scalar, square

cdef enum:
    LANES = 4


cdef inline double move(Py_ssize_t n, Py_ssize_t width, double step, double before,
                        const scalar* change, scalar* z, scalar* gradient,
                        scalar* direction) noexcept nogil:
    """Return the square of the new gradient."""
    cdef double total[LANES]
    cdef Py_ssize_t c, i, k
    for c in range(LANES):
        total[c] = 0
    for k in range(n // LANES):
        for c in range(LANES):
            i = (k * LANES + c) * width
            gradient[i] = gradient[i] - change[i] * step
            total[c] += square(gradient[i])
    for k in range(n - n % LANES, n):
        gradient[k * width] = gradient[k * width] - change[k * width] * step
        total[0] += square(gradient[k * width])
    cdef double after = (total[0] + total[1]) + (total[2] + total[3]), ratio = after / before
    for k in range(n):
        z[k * width] = z[k * width] + direction[k * width] * step
        direction[k * width] = gradient[k * width] + direction[k * width] * ratio
    return after


def advance(const scalar[:, ::1] change, const double[::1] image, const double[::1] shift,
            scalar[:, ::1] z, scalar[:, ::1] gradient, scalar[:, ::1] direction,
            double[::1] squares, double[::1] gains, const double[::1] least):
    """Given M'(M direction) and the squares of that `image`, for the matrix M'M - diag(shift).

    `shift` may be empty. `squares` holds those of the gradient; a column stops once they are under
    `least`. Adds to `gains` what the error's energy loses. Returns whether all curvature is positive.
    """
    cdef Py_ssize_t c, i, n = z.shape[0], width = z.shape[1]
    cdef double curvature, step, before
    cdef bint positive = True
    with nogil:
        for c in range(width):
            before, curvature = squares[c], image[c]
            if not before > least[c]:
                continue
            for i in range(shift.shape[0]):
                curvature -= shift[i] * square(direction[i, c])
            positive, step = positive and curvature > 0, before / curvature
            for i in range(shift.shape[0]):
                gradient[i, c] = gradient[i, c] + direction[i, c] * (step * shift[i])
            gains[c] += step * before
            if width == 1:  # a loop of its own, with a constant stride
                squares[c] = move(n, 1, step, before, &change[0, 0], &z[0, 0], &gradient[0, 0],
                                  &direction[0, 0])
            else:
                squares[c] = move(n, width, step, before, &change[0, c], &z[0, c],
                                  &gradient[0, c], &direction[0, c])
    return positive
