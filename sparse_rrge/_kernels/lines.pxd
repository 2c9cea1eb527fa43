from .common cimport Lines, scalar
from .hypersparse cimport Block, Factors

cdef enum:
    OUT = -1
    GROUPS = 16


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
    cdef list keep
    cdef readonly object dtype, shape, names, slots


cdef class Workspace:
    cdef Block inner[GROUPS]
    cdef Block outer
    cdef int groups
    cdef void* tails
    cdef list keep


cdef void compute(State* s, Kind kind, const int* lines, int count, Block* inner,
                  Block* outer, scalar* x) noexcept nogil
