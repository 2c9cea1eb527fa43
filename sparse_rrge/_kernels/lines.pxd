from .common cimport Lines, scalar
from .hypersparse cimport Block, Factors

cdef enum:
    OUT = -1


# Which lines of the tableau are meant. On side 0, the columns:
#                 inner          outer
#   structural    inv(A11) A12   -S
#   unit          inv(A11)       A21 inv(A11)
# Side 1 is the same for the transposed matrix.
cdef struct Kind:
    int side
    bint unit, outer


# Axis 0 is the rows of A and axis 1 its columns. A line on side s has its right-hand side along
# axis s, its inner part along axis 1 - s, and its outer part along axis s.
cdef struct State:
    Lines matrix[2]  # CSC and CSR
    int* slot[2]     # where each row or column stands in A11, or OUT
    int* name[2]     # the row or column in each slot, or OUT
    int slots, most_slots, most_etas, most_entries
    Factors factors


cdef class UpdatedBasis:
    cdef State state
    cdef list keep, _etas
    cdef readonly object dtype, shape, names, slots


cdef class Workspace:
    cdef Block inner, outer
    cdef list keep


cdef inline double negligible(Kind kind) noexcept nogil:
    """No entry of A exceeds 1, so an entry of inv(A11) this small adds nothing to A21 inv(A11)
    that could matter beside rho. Most such entries are what rounding has left of a zero.
    """
    return 1e-14 if kind.unit else 0


cdef void compute(State* s, Kind kind, int line, Block* inner, Block* outer,
                  scalar* x) noexcept nogil
