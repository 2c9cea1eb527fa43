from .common cimport scalar
from .weights cimport Weight


# An array stored by columns. Side 0 is the rows and side 1 the columns.
# Names and weights move with their lines.
cdef struct Dense:
    int size[2]
    int* name[2]
    Weight* weight[2]
    int summed       # only so many columns may hold pivots
    double share[2]  # the least that a pivot has of the largest entry in its row, and its column
    double floor
    int ordered       # the columns before this take their turns in order
    bint keep        # L and U are stored as LAPACK does


cdef int eliminate_array(Dense* a, scalar* f) except -1 nogil
