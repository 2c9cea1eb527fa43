# The BLAS and LAPACK routines that the kernels use, for either scalar type, on Fortran arrays.

from scipy.linalg.cython_blas cimport dgemm, dgemv, dtrsv, zgemm, zgemv, ztrsv
from scipy.linalg.cython_lapack cimport dtrtri, ztrtri

from .common cimport scalar


cdef inline void gemm(char* ta, char* tb, int m, int n, int k, scalar alpha, scalar* a, int lda,
                      scalar* b, int ldb, scalar beta, scalar* c, int ldc) noexcept nogil:
    if scalar is double:
        dgemm(ta, tb, &m, &n, &k, &alpha, a, &lda, b, &ldb, &beta, c, &ldc)
    else:
        zgemm(ta, tb, &m, &n, &k, &alpha, a, &lda, b, &ldb, &beta, c, &ldc)


cdef inline void trsv(bint lower, bint transposed, int n, scalar* a, scalar* x) noexcept nogil:
    """With L or U of an LU factorization."""
    cdef int step = 1
    cdef char part = b"L" if lower else b"U", unit = b"U" if lower else b"N"
    cdef char trans = b"T" if transposed else b"N"
    if scalar is double:
        dtrsv(&part, &trans, &unit, &n, a, &n, x, &step)
    else:
        ztrsv(&part, &trans, &unit, &n, a, &n, x, &step)


cdef inline void gemv(int m, int n, scalar* a, scalar* x, int step, scalar* y) noexcept nogil:
    """y -= A x."""
    cdef scalar one = 1, minus = -1
    cdef int unit = 1
    if scalar is double:
        dgemv(b"N", &m, &n, &minus, a, &m, x, &step, &one, y, &unit)
    else:
        zgemv(b"N", &m, &n, &minus, a, &m, x, &step, &one, y, &unit)


cdef inline void trtri(char* part, char* unit, int n, scalar* a, int lda) noexcept nogil:
    cdef int info
    if scalar is double:
        dtrtri(part, unit, &n, a, &lda, &info)
    else:
        ztrtri(part, unit, &n, a, &lda, &info)
