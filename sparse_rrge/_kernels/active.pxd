# The active submatrix of a sparse elimination: growable lines, kept in buckets by length.

from libc.stdlib cimport free, malloc
from libc.string cimport memcpy

from .common cimport address

cdef enum:
    NONE = -1


cdef struct Line:
    int* index
    void* value   # rows only
    int size, room
    bint owned    # otherwise the storage is part of the initial arrays


cdef struct Buckets:  # doubly linked lists of the lines with each count
    int* first
    int* after
    int* before
    int* key      # the list that a line is in, or NONE


cdef inline void release(Line* line) noexcept nogil:
    if line.owned:
        free(line.value if line.value != NULL else <void*>line.index)
    line.owned, line.size, line.room = False, 0, 0


cdef inline int reserve(Line* line, Py_ssize_t needed, size_t itemsize) except -1 nogil:
    """Make room for `needed` entries. Values, if `itemsize` is not 0, precede the indices."""
    if needed <= line.room:
        return 0
    cdef int size = line.size
    cdef Py_ssize_t room = min(needed + needed // 2 + 12, <Py_ssize_t>2147483647)
    cdef char* block = <char*>malloc(room * (itemsize + sizeof(int)))
    if block == NULL or room < needed:
        free(block)
        with gil:
            raise MemoryError("the elimination filled in beyond the available memory")
    memcpy(block + room * itemsize, line.index, size * sizeof(int))
    if itemsize:
        memcpy(block, line.value, size * itemsize)
    release(line)
    line.value = <void*>block if itemsize else NULL
    line.index = <int*>(block + room * itemsize)
    line.size, line.room, line.owned = size, <int>room, True
    return 0


cdef inline void file_under(Buckets* b, int line, int key) noexcept nogil:
    """Move a line to the list `key`, or out of all lists if key < 1."""
    if b.key[line] == key:
        return
    if b.key[line] != NONE:
        if b.before[line] == NONE:
            b.first[b.key[line]] = b.after[line]
        else:
            b.after[b.before[line]] = b.after[line]
        if b.after[line] != NONE:
            b.before[b.after[line]] = b.before[line]
    if key < 1:
        b.key[line] = NONE
        return
    b.key[line], b.before[line], b.after[line] = key, NONE, b.first[key]
    if b.first[key] != NONE:
        b.before[b.first[key]] = line
    b.first[key] = line


cdef inline void* scratch(list keep, Py_ssize_t size, fill) except? NULL:
    """Doubles or ints, by the type of `fill`, which live as long as `keep`."""
    import numpy as np

    keep.append(np.empty(size, np.double if isinstance(fill, float) else np.intc))
    keep[len(keep) - 1].fill(fill)
    return address(keep[len(keep) - 1])


cdef inline Buckets buckets(list keep, int lines, int longest) except *:
    return Buckets(<int*>scratch(keep, longest + 1, NONE), <int*>scratch(keep, lines, NONE),
                   <int*>scratch(keep, lines, NONE), <int*>scratch(keep, lines, NONE))
