# Sums of products in twice the precision of a double (Dekker, 1971; Ogita, Rump and Oishi, 2005).
#
# Every multiplication here is exact. So a compiler may fuse it with an addition or not, and the
# result has the same bits on every processor. After an overflow it is NaN or infinite.

from libc.stdint cimport uint64_t
from libc.string cimport memcpy

from .common cimport scalar


# The number head + tail.
cdef struct Pair:
    double head, tail


# A sum of scalars. It starts as `no_sum()`.
cdef struct Sum:
    Pair real, imag


cdef inline Pair two_sum(double a, double b) noexcept nogil:
    """The rounded sum, and its error."""
    cdef double head = a + b
    cdef double b_part = head - a
    return Pair(head, (a - (head - b_part)) + (b - b_part))


cdef inline Pair halves(double x) noexcept nogil:
    """x as two numbers of 26 bits."""
    cdef uint64_t bits, half = 1 << 26
    cdef double head
    memcpy(&bits, &x, 8)
    bits = (bits + half) & ~(2 * half - 1)
    memcpy(&head, &bits, 8)
    return Pair(head, x - head)


cdef inline Pair two_product(double a, double b) noexcept nogil:
    """The product to working precision, and its error."""
    cdef Pair x = halves(a), y = halves(b)
    cdef double high = x.head * y.head, middle = x.head * y.tail + x.tail * y.head
    cdef double head = high + middle
    return Pair(head, ((high - head) + middle) + x.tail * y.tail)


cdef inline void add_real_product(Pair* total, double a, double b) noexcept nogil:
    cdef Pair product = two_product(a, b)
    cdef Pair added = two_sum(total.head, product.head)
    total.head = added.head
    total.tail += added.tail + product.tail


cdef inline Sum no_sum() noexcept nogil:
    return Sum(Pair(0, 0), Pair(0, 0))


cdef inline void add_product(Sum* total, scalar a, scalar b) noexcept nogil:
    """total += a b."""
    if scalar is double:
        add_real_product(&total.real, a, b)
    else:
        add_real_product(&total.real, a.real, b.real)
        add_real_product(&total.real, -a.imag, b.imag)
        add_real_product(&total.imag, a.real, b.imag)
        add_real_product(&total.imag, a.imag, b.real)


cdef inline void add_multiple(Sum* total, const Sum* a, scalar b) noexcept nogil:
    """total += a b."""
    add_product(total, from_parts(a.real.head, a.imag.head, &b), b)
    add_product(total, from_parts(a.real.tail, a.imag.tail, &b), b)


cdef inline scalar rounded(const Sum* total, scalar* _) noexcept nogil:
    return from_parts(total.real.head + total.real.tail, total.imag.head + total.imag.tail, _)


cdef inline scalar from_parts(double real, double imag, scalar* _) noexcept nogil:
    cdef scalar x = real
    if scalar is not double:
        x.imag = imag
    return x
