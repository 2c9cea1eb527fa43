"""Uniform random numbers by SplitMix64 (Steele, Lea and Flood, 2014), faster than NumPy's."""


cdef inline unsigned long long mix(unsigned long long z) noexcept nogil:
    z = (z ^ (z >> 30)) * 0xBF58476D1CE4E5B9ULL
    z = (z ^ (z >> 27)) * 0x94D049BB133111EBULL
    return z ^ (z >> 31)


def uniform(unsigned long long seed, unsigned long long stream, double bound, double[::1] out):
    """Between -bound and bound."""
    cdef Py_ssize_t i
    cdef unsigned long long state = mix(mix(seed) + stream)
    cdef double unit = bound / 9223372036854775808.0
    with nogil:
        for i in range(out.shape[0]):
            state += 0x9E3779B97F4A7C15ULL
            out[i] = <long long>mix(state) * unit
