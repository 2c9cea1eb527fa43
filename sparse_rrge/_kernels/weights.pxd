# How long the combination of lines is that an elimination has made of one line.
#
# A row of the Schur complement is [-X, I] A and a column is A [-Y; I]. A pivot s between such lines
# of lengths w and v gives A11 a singular value of about s / (w v). So pivots are judged by that.

from libc.math cimport fabs

from .common cimport noise, scalar

cdef struct Probe:  # the combination times random complex numbers of size 1
    double real, imag


cdef struct Weight:
    Probe probe
    double unit     # lengths up to this do not tell against a line
    double inverse  # 1 / max(unit, length); 0 for a line that is out


cdef inline double length(const Probe* p) noexcept nogil:
    return max(1.0, 0.8 * (fabs(p.real) + fabs(p.imag)))


cdef inline void add_own_line(Probe* p, unsigned long long* seed) noexcept nogil:
    """Due when the line becomes a pivot."""
    p.real += 1.2 * noise(seed)
    p.imag += 1.2 * noise(seed)


cdef inline void subtract_probe(Probe* p, scalar a, const Probe* x) noexcept nogil:
    """p -= a x."""
    if scalar is double:
        p.real -= a * x.real
        p.imag -= a * x.imag
    else:
        p.real -= a.real * x.real - a.imag * x.imag
        p.imag -= a.real * x.imag + a.imag * x.real


cdef inline void subtract_line(Weight* w, scalar a, const Weight* pivot) noexcept nogil:
    subtract_probe(&w.probe, a, &pivot.probe)
    w.inverse = 1 / max(w.unit, length(&w.probe))
