from .common cimport Lines, scalar

ctypedef unsigned long long word


# A vector, and the set of their nonzero rows.
cdef struct Block:
    void* x
    word* bits     # a bit for each row
    word* summary  # a bit for each word of `bits`
    int summaries
    int* pattern   # the nonzero rows, once listed
    int count
    long long work
    long long limit  # of the work, at which a solve gives up


# Elementary matrices, each the identity but for one line. A line starts with its pivot.
cdef struct Etas:
    int count
    int* start
    int* index
    void* value


# A11 = (row etas) L D U (column etas). Side 0 solves with A11, and side 1 with its transpose.
cdef struct Factors:
    int size           # of L D U; later slots start as the identity
    int sparse_size    # from here on, L and D U are in `dense`
    Lines first[2]     # L, or U transposed
    Lines second[2]    # U, or L transposed
    void* diagonal
    void* dense
    Etas etas[2]       # side 0: those that replaced a column


cdef inline void mark(Block* b, int i) noexcept nogil:
    cdef word w = b.bits[i >> 6]
    b.bits[i >> 6] = w | <word>1 << (i & 63)
    if not w:
        b.summary[i >> 12] |= <word>1 << (i >> 6 & 63)


cdef Block new_block(list keep, Py_ssize_t size, dtype) except *
cdef void list_pattern(Block* b) noexcept nogil
cdef void clear(Block* b, scalar* x) noexcept nogil
cdef void solve(Factors* f, int side, Block* b, scalar* x) noexcept nogil
