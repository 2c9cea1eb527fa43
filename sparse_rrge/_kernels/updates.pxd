# Recording a pivot: an elementary matrix joins the factors, and names change slots.

from .common cimport scalar
from .hypersparse cimport Block, Etas
from .lines cimport OUT, State


cdef inline bint has_room(State* s) noexcept nogil:
    cdef Etas* e = s.factors.etas
    return (s.slots < s.most_slots and max(e[0].count, e[1].count) < s.most_etas
            and max(e[0].start[e[0].count], e[1].start[e[1].count]) < s.most_entries - s.slots)


cdef inline void add_eta(State* s, int side, Block* line, int slot, scalar pivot) noexcept nogil:
    cdef Etas* etas = &s.factors.etas[side]
    cdef const scalar* x = <scalar*>line.x
    cdef int k, i, p = etas.start[etas.count]
    etas.index[p], (<scalar*>etas.value)[p] = slot, pivot
    for k in range(line.count):
        i = line.pattern[k]
        if i != slot and x[i] != 0 and s.name[1 - side][i] != OUT:
            p += 1
            etas.index[p], (<scalar*>etas.value)[p] = i, x[i]
    etas.count += 1
    etas.start[etas.count] = p + 1


cdef inline void seat(State* s, int axis, int slot, int name) noexcept nogil:
    if s.name[axis][slot] != OUT:
        s.slot[axis][s.name[axis][slot]] = OUT
    s.name[axis][slot] = name
    if name != OUT:
        s.slot[axis][name] = slot
