# The rows that wait for a front, on a stack: those of the matrix, and those that children passed up.
#
# A front takes its rows in batches, so that a tall one needs no more room than a square one. What
# is left of a batch goes back on the stack.

from libc.stdlib cimport calloc, free, malloc, qsort, realloc
from libc.string cimport memset

from .active cimport NONE, scratch
from .common cimport Lines, address, view


cdef struct Row:
    const int* index
    const void* value
    int size, name


cdef struct Fronts:
    Lines rows             # of the matrix, in the order of their fronts
    const int* first_row   # of each front
    const int* first       # the first column of each front
    const int* children
    const int* widths
    int count, n
    size_t itemsize
    Row* stack
    int top, room
    void** passed          # the storage of what each waiting front, or the last batch, passed up
    int* starts            # and where its rows start on the stack
    int waiting
    int base, begin        # where the rows of the front start, and those of the batch
    int below              # the entries of `passed` that belong to other fronts
    int left               # the rows that the last batch left
    int* columns           # of the batch, ascending
    int* place             # of each column among them
    int width
    void* work
    size_t work_size


cdef inline int out_of_memory() except -1 with gil:
    raise MemoryError("a front of the elimination does not fit in memory")


cdef inline int prepare(Fronts* s, tree, list keep) except -1:
    memset(s, 0, sizeof(Fronts))
    s.rows, s.itemsize = view(tree.by_rows), tree.by_rows.data.itemsize
    s.first_row, s.first = <int*>address(tree.first_row), <int*>address(tree.first)
    s.children, s.widths = <int*>address(tree.children), <int*>address(tree.widths)
    s.count, s.n = len(tree.widths), len(tree.cols)
    s.columns, s.place = <int*>scratch(keep, s.n, 0), <int*>scratch(keep, s.n, NONE)
    s.starts = <int*>scratch(keep, s.count + 2, 0)
    s.passed = <void**>calloc(s.count + 2, sizeof(void*))
    return out_of_memory() if s.passed == NULL else 0


cdef inline void dispose(Fronts* s) noexcept nogil:
    cdef int k
    for k in range(s.waiting):
        free(s.passed[k])
    free(s.passed)
    free(s.stack)
    free(s.work)


cdef inline int push(Fronts* s, const int* index, const void* value, int size,
                     int name) except -1 nogil:
    cdef Row* larger
    if s.top == s.room:
        larger = <Row*>realloc(s.stack, (2 * <size_t>s.room + 1024) * sizeof(Row))
        if larger == NULL:
            out_of_memory()
        s.stack, s.room = larger, min(2 * <long long>s.room + 1024, <long long>2147483647)
    s.stack[s.top] = Row(index, value, size, name)
    s.top += 1
    return 0


cdef inline int open_front(Fronts* s, int f) except -1 nogil:
    cdef int i, p
    s.below = s.waiting - s.children[f]
    s.base, s.left = s.starts[s.below] if s.children[f] else s.top, NONE
    for i in range(s.first_row[f], s.first_row[f + 1]):
        p = s.rows.start[i]
        push(s, s.rows.index + p, <const char*>s.rows.value + p * s.itemsize,
             s.rows.start[i + 1] - p, i)
    return 0


cdef inline int ascending(const void* a, const void* b) noexcept nogil:
    return (<const int*>a)[0] - (<const int*>b)[0]


cdef inline bint open_batch(Fronts* s, int f) noexcept nogil:
    """Find the next rows and their columns. Return whether they are the front's last."""
    cdef int i, j, p
    cdef const int* end = NULL
    cdef const int* known = NULL
    s.begin = max(<long long>s.base, s.top - 2 * <long long>max(s.widths[f], s.left) - s.widths[f] - 256)
    s.width = 0
    for i in range(s.begin, s.top):
        if s.stack[i].index + s.stack[i].size == end and s.stack[i].index >= known:
            continue  # it shares the indices of the row before it
        known, end = s.stack[i].index, s.stack[i].index + s.stack[i].size
        for p in range(s.stack[i].size):
            j = s.stack[i].index[p]
            if s.place[j] == NONE:
                s.place[j], s.columns[s.width] = 0, j
                s.width += 1
    if s.width > 64:
        qsort(s.columns, s.width, sizeof(int), ascending)
    for p in range(1, s.width):
        j = s.columns[p]
        while p and s.columns[p - 1] > j:
            s.columns[p], p = s.columns[p - 1], p - 1
        s.columns[p] = j
    for p in range(s.width):
        s.place[s.columns[p]] = p
    return s.begin == s.base


cdef inline void* workspace(Fronts* s, size_t size) except NULL nogil:
    if size >= s.work_size:
        free(s.work)
        s.work, s.work_size = malloc(size + size // 4 + 64), size + size // 4 + 64
        if s.work == NULL:
            out_of_memory()
    return s.work


cdef inline void* close_batch(Fronts* s, int rows, size_t size) except NULL nogil:
    """Drop the batch's rows, and return `size` bytes for the `rows` that are to take their place."""
    cdef int p, keep = s.below if s.begin == s.base else s.waiting - (s.left != NONE)
    for p in range(s.width):
        s.place[s.columns[p]] = NONE
    while s.waiting > keep:
        s.waiting -= 1
        free(s.passed[s.waiting])
    cdef void* block = malloc(size + 1)
    if block == NULL:
        out_of_memory()
    s.top, s.left = s.begin, rows
    s.passed[s.waiting], s.starts[s.waiting] = block, s.top
    s.waiting += 1
    return block
