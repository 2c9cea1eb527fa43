"""The exchange loop: price a line, confirm its largest entry, and pivot on it.

A pivot multiplies the factors by elementary matrices. With y = inv(A11) b and x = c inv(A11):

    replace a column by b    A11 E(y)
    replace a row by c       E(x) A11
    border A11 with both     E([x, 1]) diag(A11, 1) E([y; s]), where s is the Schur entry
    remove a row and column  replace the column by the row's unit vector, and ignore their slots
"""

from libc.math cimport isfinite

from .common cimport Lines, address, check_signals, magnitude, scalar, square
from .compensated cimport Sum, add_multiple, add_product, no_sum, rounded
from .hypersparse cimport Block, clear
from .lines cimport OUT, Kind, State, UpdatedBasis, Workspace, compute
from .updates cimport add_eta, has_room, seat

# A pivot must agree this well with its refined value. Past the first figure, updates are to blame
# and fresh factors will tell; past the second, the pivot is rounding noise.
cdef double UPDATED_ERROR = 0.05
cdef double FRESH_ERROR = 0.25
cdef double AGREED = 1e-11
# A11 is not bordered while its etas would hold entries this large: an exchange is due first.
cdef double WILD = 1e6
# Patience lasts for this much work at least, which is less than starting another round takes.
cdef long long PATIENT_WORK = 200000


cdef struct Line:
    Kind kind
    int name
    Block* inner
    Block* outer


cdef struct Pricing:
    double threshold
    double share     # the least that a pivot has of the largest entry in its line
    double* bounds
    double* squares  # by name, the squared lengths of the crossing lines, roughly; or NULL


cdef struct Outcome:
    int priced, pivots
    int doubts      # pivots that only fresh factors can judge
    bint full       # the etas have no room left
    double error    # the largest relative error of an accepted pivot
    long long work


cdef inline int crossing_at(const State* s, Line* line, bint outer, int i) noexcept nogil:
    return i if outer else s.name[1 - line.kind.side][i]


cdef double largest(const State* s, Line* line, bint outer, int* name, scalar* _) noexcept nogil:
    """The largest entry in a part of the line, and the name of the line that crosses there."""
    cdef Block* part = line.outer if outer else line.inner
    cdef double size, best = 0
    cdef int k, i, crossing
    for k in range(part.count):
        i = part.pattern[k]
        crossing = crossing_at(s, line, outer, i)
        size = magnitude((<scalar*>part.x)[i])
        if size > best and crossing != OUT:
            best, name[0] = size, crossing
    return best


cdef int shortest(const State* s, Line* line, double least, const double* squares,
                  scalar* _) noexcept nogil:
    """Among the entries above `least`, the one whose crossing line is shortest beside it.

    A pivot adds that line to all others that this one touches, so a short one fills in little.
    """
    cdef Block* part = line.outer if line.kind.outer else line.inner
    cdef double merit, best = -1
    cdef int k, crossing, name = OUT
    cdef scalar x
    for k in range(part.count):
        x = (<scalar*>part.x)[part.pattern[k]]
        crossing = crossing_at(s, line, line.kind.outer, part.pattern[k])
        if magnitude(x) > least and crossing != OUT:
            merit = square(x) / (1 + squares[crossing])
            if merit > best or name == OUT:
                best, name = merit, crossing
    return name


cdef void lengthen(const State* s, Line* line, Line* cross, double size, double* squares,
                   scalar* _) noexcept nogil:
    """What a pivot of this size makes of the crossing lines, if they are orthogonal."""
    cdef Block* part = line.outer if line.kind.outer else line.inner
    cdef double added = (1 + squares[cross.name]) / size / size
    cdef int k, crossing
    for k in range(part.count):
        crossing = crossing_at(s, line, line.kind.outer, part.pattern[k])
        if crossing != OUT:
            squares[crossing] += added * square((<scalar*>part.x)[part.pattern[k]])
    squares[line.name] = added


cdef long long length(const State* s, Line* line) noexcept nogil:
    """The entries of A that `sandwich` reads when it starts from this line."""
    cdef const int* start = s.matrix[line.kind.side].start
    cdef long long total = 0
    cdef int k, j
    for k in range(line.inner.count):
        j = s.name[1 - line.kind.side][line.inner.pattern[k]]
        if j != OUT:
            total += start[j + 1] - start[j]
    return total


cdef scalar sandwich(const State* s, Line* v, Line* u, scalar* _) noexcept nogil:
    """u' A v in doubled precision. A line stands for its inner part, and -1 at its own name."""
    cdef const Lines* a = &s.matrix[v.kind.side]
    cdef const int* slot = s.slot[v.kind.side]
    cdef Sum dot, total = no_sum()
    cdef scalar weight, entry, x
    cdef int k, i, j, p
    for k in range(-1, v.inner.count):
        if k < 0:
            j, weight = OUT if v.kind.unit else v.name, -1
        else:
            j = s.name[1 - v.kind.side][v.inner.pattern[k]]
            weight = (<scalar*>v.inner.x)[v.inner.pattern[k]]
        if j == OUT or weight == 0:
            continue
        dot = no_sum()
        for p in range(a.start[j], a.start[j + 1]):
            i, entry = a.index[p], (<const scalar*>a.value)[p]
            if slot[i] != OUT:
                x = (<scalar*>u.inner.x)[slot[i]]
            elif i == u.name and not u.kind.unit:
                x = -1
            else:
                continue
            if x != 0:
                add_product(&dot, entry, x)
        add_multiple(&total, &dot, weight)
    return rounded(&total, _)


cdef inline scalar entry_at(const State* s, Line* line, Line* cross, scalar* _) noexcept nogil:
    if line.kind.outer and not cross.kind.unit:
        return (<scalar*>line.outer.x)[cross.name]
    return (<scalar*>line.inner.x)[s.slot[cross.kind.side][cross.name]]


cdef scalar second_opinion(const State* s, Line* line, Line* cross, scalar* _) noexcept nogil:
    """The entry where the lines cross, with only the product of their errors left in it."""
    if line.kind.unit and cross.kind.unit:
        # A singular A11 has no inverse to refine, and must lose a pivot all the same.
        return entry_at(s, cross, line, _)
    cdef scalar value = entry_at(s, line, cross, _)
    if line.kind.unit != cross.kind.unit and (  # ftran and btran agree on an exchange
            magnitude(value - entry_at(s, cross, line, _)) < AGREED * magnitude(value)):
        return value
    cdef long long one = length(s, line), other = length(s, cross)
    value = -(sandwich(s, line, cross, _) if one <= other else sandwich(s, cross, line, _))
    line.inner.work += min(one, other)
    if not isfinite(magnitude(value)):  # the terms overflow, so the lines can only be compared
        return entry_at(s, cross, line, _)
    if cross.kind.unit:
        value = value + entry_at(s, line, cross, _)
    if line.kind.unit:
        value = value + entry_at(s, cross, line, _)
    return value


cdef void pivot(State* s, Line* line, Line* cross, scalar value) noexcept nogil:
    cdef int slot
    cdef scalar minus = -value, one = 1
    if line.kind.unit:
        line, cross = cross, line
    if not cross.kind.unit:  # grow
        slot = s.slots
        s.slots += 1
        add_eta(s, line.kind.side, line.inner, slot, minus)
        add_eta(s, cross.kind.side, cross.inner, slot, one)
        seat(s, cross.kind.side, slot, line.name)
        seat(s, line.kind.side, slot, cross.name)
        return
    slot = s.slot[cross.kind.side][cross.name]
    add_eta(s, line.kind.side, line.inner, slot, (<scalar*>line.inner.x)[slot])
    if line.kind.unit:  # shrink
        seat(s, cross.kind.side, slot, OUT)
        seat(s, line.kind.side, s.slot[line.kind.side][line.name], OUT)
    else:
        seat(s, cross.kind.side, slot, line.name)


cdef void raise_bounds(const State* s, Line* cross, double growth, double* bounds,
                       scalar* _) noexcept nogil:
    """No line grows by more than its crossing entry, times the `growth` of the pivot's line."""
    cdef Block* part = cross.outer if cross.kind.outer else cross.inner
    cdef int k, i, name
    for k in range(part.count):
        i = part.pattern[k]
        name = crossing_at(s, cross, cross.kind.outer, i)
        if name != OUT:
            bounds[name] += growth * magnitude((<scalar*>part.x)[i])


cdef bint pivot_if_stable(State* s, Line* line, Line* cross, Pricing* pricing, Outcome* outcome,
                          scalar* _) noexcept nogil:
    cdef double* bounds = pricing.bounds
    cdef bint fresh = s.factors.etas[0].count + s.factors.etas[1].count == 0
    cdef int unused
    cdef double growth
    cdef scalar value = second_opinion(s, line, cross, _)
    cdef double size = magnitude(value), error = magnitude(value - entry_at(s, line, cross, _))
    cdef bint trusted = error <= size * (FRESH_ERROR if fresh else UPDATED_ERROR)
    if line.kind.unit and cross.kind.unit:
        trusted = trusted or fresh
    elif not (line.kind.unit or cross.kind.unit or fresh):
        trusted = trusted and max(largest(s, line, False, &unused, _),
                                  largest(s, cross, False, &unused, _)) < WILD
    if not (trusted and size > pricing.threshold):
        if trusted or fresh:
            bounds[line.name] = size
        else:
            outcome.doubts += 1
        return False
    outcome.error = max(outcome.error, error / size)
    if line.kind.unit != cross.kind.unit:
        growth = max(1.0, bounds[line.name] / magnitude(entry_at(s, line, cross, _)))
        raise_bounds(s, cross, growth, bounds, _)
        bounds[line.name], bounds[cross.name] = 0, growth  # the one takes the other's place
        if pricing.squares != NULL:
            lengthen(s, line, cross, size, pricing.squares, _)
    pivot(s, line, cross, value)
    return True


cdef int run(State* s, Line* line, Line* cross, const int[::1] lines, Pricing* pricing, int limit,
             int patience, Outcome* outcome, scalar* _) except -1 nogil:
    cdef int[2] names  # of the crossing lines to try: a short one, and that of the largest entry
    cdef int turn
    cdef bint taken
    cdef double top
    cdef int misses = 0, axis = line.kind.side if line.kind.unit else 1 - line.kind.side
    cdef long long due = 0, last_pivot = 0
    while outcome.priced < lines.shape[0] and outcome.pivots < limit:
        if misses >= patience and outcome.work - last_pivot > PATIENT_WORK:
            break
        if not has_room(s):
            outcome.full = True
            break
        line.name = lines[outcome.priced]
        outcome.priced += 1
        if (s.slot[axis][line.name] != OUT) != line.kind.unit:
            continue  # an earlier pivot has moved it
        misses += 1
        compute(s, line.kind, line.name, line.inner, line.outer, <scalar*>line.inner.x)
        top = largest(s, line, line.kind.outer, &names[1], _)
        pricing.bounds[line.name], names[0] = top, names[1]
        if top > pricing.threshold and pricing.squares != NULL:
            names[0] = shortest(s, line, max(pricing.share * top, pricing.threshold),
                                pricing.squares, _)
        for turn in range(names[0] in (names[1], OUT), 2 if top > pricing.threshold else 0):
            pricing.bounds[line.name], cross.name = top, names[turn]
            compute(s, cross.kind, cross.name, cross.inner, cross.outer, <scalar*>cross.inner.x)
            taken = pivot_if_stable(s, line, cross, pricing, outcome, _)
            clear(cross.inner, <scalar*>cross.inner.x)
            clear(cross.outer, <scalar*>cross.outer.x)
            if taken:
                outcome.pivots += 1
                misses, last_pivot = 0, outcome.work
                break
        clear(line.inner, <scalar*>line.inner.x)
        clear(line.outer, <scalar*>line.outer.x)
        outcome.work = line.inner.work + cross.inner.work
        check_signals(outcome.work, &due)
    return 0


def exchange(UpdatedBasis basis, Kind kind, const int[::1] lines, double threshold,
             double[::1] bounds, int limit, int patience, double[::1] squares, double share):
    """Pivot on the largest entry of each of `lines` that exceeds `threshold`.

    Stops after `limit` pivots, or `patience` lines in a row without one. `bounds` receives the
    largest entry of each line, by name; in an interpolation block it stays an upper bound.

    Unless `squares` is empty, a pivot with this `share` of the largest may be taken for its
    shorter crossing line. It holds their squared lengths by name, and is kept up to date.
    """
    # Only an interpolation block needs the crossing line's outer part, to keep `bounds`.
    cdef Kind cross_kind = Kind(1 - kind.side, not kind.outer, not (kind.unit or kind.outer))
    cdef Workspace one = Workspace(basis, kind), other = Workspace(basis, cross_kind)
    cdef Line line = Line(kind, 0, &one.inner, &one.outer)
    cdef Line cross = Line(cross_kind, 0, &other.inner, &other.outer)
    cdef Outcome outcome = Outcome(0, 0, 0, False, 0, 0)
    cdef Pricing pricing = Pricing(threshold, share, &bounds[0], NULL)
    if squares.shape[0]:
        pricing.squares = &squares[0]
    cdef bint real = basis.dtype.kind == "f"
    with nogil:
        if real:
            run(&basis.state, &line, &cross, lines, &pricing, limit, patience, &outcome,
                <double*>NULL)
        else:
            run(&basis.state, &line, &cross, lines, &pricing, limit, patience, &outcome,
                <double complex*>NULL)
    return outcome


def compensated_dot(a, b):
    """a @ b for contiguous complex vectors, summed as in `sandwich`. For tests of the compiler."""
    cdef double complex* x = <double complex*>address(a)
    cdef double complex* y = <double complex*>address(b)
    cdef Sum total = no_sum()
    cdef Py_ssize_t k
    for k in range(len(a)):
        add_product(&total, x[k], y[k])
    return rounded(&total, x)
