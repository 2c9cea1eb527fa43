"""Bring columns into the basis in a given order, each in place of one that is not yet kept."""

from libc.math cimport sqrt

from .common cimport axpy, check_signals, magnitude, scalar
from .hypersparse cimport Block, clear
from .lines cimport OUT, Kind, State, UpdatedBasis, Workspace, compute
from .updates cimport add_eta, has_room, seat

# Updated factors lose as many digits as a pivot lies below the largest entry of its column. So an
# entry is taken for a pivot only if its share, times the least so far, is this large.
cdef double TRUSTED = 1e-8
# A pivot is good from this share of the best on. A column that is wanted soon should not leave.
cdef double GOOD = 0.1


cdef inline bint is_sound(const scalar[:, ::1] probes, int i, double size,
                          double tol) noexcept nogil:
    """Whether a pivot of this relative size leaves the norm of inv(A11) under 1 / tol."""
    cdef double row = 0
    cdef int c
    for c in range(probes.shape[1]):
        row += (tol * magnitude(probes[i, c])) ** 2
    return size > sqrt(row / probes.shape[1])


cdef int leaving(const int* name, Block* line, const int[::1] place, int entering,
                 const scalar[:, ::1] probes, double tol, double* ratio) noexcept nogil:
    """The slot of the least preferred column that has a good pivot, or OUT if none is sound."""
    cdef const scalar* y = <scalar*>line.x
    cdef double size, length = 1, best = 0
    cdef int k, i, slot = OUT
    for k in range(line.count):
        length = max(length, magnitude(y[line.pattern[k]]))
    for k in range(line.count):
        i = line.pattern[k]
        size = magnitude(y[i]) / length
        if size > best and place[name[i]] > place[entering] and is_sound(probes, i, size, tol):
            best, slot = size, i
    if slot == OUT:
        return OUT
    for k in range(line.count):
        i = line.pattern[k]
        size = magnitude(y[i]) / length
        if size >= GOOD * best and place[name[i]] > place[name[slot]]:
            if is_sound(probes, i, size, tol):
                slot = i
    ratio[0] = magnitude(y[slot]) / length
    return slot


def admit(UpdatedBasis basis, int side, const int[::1] columns, const int[::1] place,
          unsigned char[::1] kept, int wanted, scalar[:, ::1] probes, double tol, int limit,
          double least):
    """Mark as `kept` each of `columns` that does not depend on those kept before it.

    `place` is the position of every column in the order.
    `probes` is inv(A11) times random vectors, and is updated. Stops after `limit` exchanges,
    or once `wanted` more are kept. Returns the columns judged, the solves and exchanges made,
    whether fresh factors are due, how many are still wanted, and the `least` share of a pivot
    since the factors were fresh.
    """
    cdef Kind kind = Kind(side, False, False)
    cdef Workspace space = Workspace(basis, kind, 1)
    cdef State* s = &basis.state
    cdef scalar* y = <scalar*>space.inner[0].x
    cdef scalar multiplier
    cdef int c, i, j, k, slot, judged = 0, solves = 0, pivots = 0
    cdef long long due = 0
    cdef double ratio = 1
    cdef bint stale = False
    with nogil:
        while judged < columns.shape[0] and pivots < limit and wanted and not stale:
            j = columns[judged]
            judged += 1
            if s.slot[1 - side][j] == OUT:
                solves += 1
                compute(s, kind, &j, 1, &space.inner[0], &space.outer, y)
                slot = leaving(s.name[1 - side], &space.inner[0], place, j, probes, tol, &ratio)
                if slot != OUT and ratio * least < TRUSTED and s.factors.etas[side].count:
                    judged, stale = judged - 1, True  # only fresh factors can tell it from noise
                elif slot != OUT:
                    for c in range(probes.shape[1]):
                        probes[slot, c] = probes[slot, c] / y[slot]
                    for k in range(space.inner[0].count):
                        i = space.inner[0].pattern[k]
                        if i != slot:
                            multiplier = -y[i]
                            axpy(probes.shape[1], multiplier, &probes[slot, 0], &probes[i, 0])
                    add_eta(s, side, &space.inner[0], slot, y[slot])
                    seat(s, 1 - side, slot, j)
                    pivots += 1
                    least = min(least, ratio)
                    stale = least < 10 * TRUSTED or not has_room(s)
                clear(&space.inner[0], y)
                check_signals(space.inner[0].work, &due)
            kept[j] = s.slot[1 - side][j] != OUT
            wanted -= kept[j]
    return judged, solves, pivots, stale, wanted, least
