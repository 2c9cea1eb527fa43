/* Vector types, and loops that gain from wide instructions.
 *
 * Where the loader can choose, it takes the AVX2 version. That has no fused multiply-add, so both
 * versions round alike. -DSPARSE_RRGE_PLAIN gives the code that a compiler without GCC's
 * extensions gets. */

#ifndef SPARSE_RRGE_VECTORS
#define SPARSE_RRGE_VECTORS
#include <math.h>
#include <string.h>

#if defined(__GNUC__) && !defined(SPARSE_RRGE_PLAIN)
#define VECTOR_TYPES
#endif

#if defined(VECTOR_TYPES) && defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__)
#define CLONED __attribute__((target_clones("avx2", "default"), unused))
#else
#define CLONED
#endif

#ifdef _MSC_VER
#include <intrin.h>
#define INLINE static __forceinline
INLINE int lowest_bit(unsigned long long w) { unsigned long i; _BitScanForward64(&i, w); return i; }
INLINE int highest_bit(unsigned long long w) { unsigned long i; _BitScanReverse64(&i, w); return i; }
#else
#define INLINE static inline __attribute__((always_inline))
#define lowest_bit(w) __builtin_ctzll(w)
#define highest_bit(w) (63 - __builtin_clzll(w))
#endif

#ifdef VECTOR_TYPES
typedef double pack __attribute__((vector_size(32), aligned(8), may_alias));
typedef long long pack_bits __attribute__((vector_size(32), aligned(8)));
#define absolute(x) ((pack)((pack_bits)(x) & 0x7fffffffffffffffLL))
#define greater(x, y) ((pack)((pack_bits)(y) ^ (((pack_bits)(x) ^ (pack_bits)(y)) & ((x) > (y)))))
#define sum_of(x) (((x)[0] + (x)[2]) + ((x)[1] + (x)[3]))
#else
typedef double pack;
#define absolute(x) fabs(x)
#define greater(x, y) ((x) > (y) ? (x) : (y))
#define sum_of(x) (x)
#endif

/* y += a x, of any length */
CLONED static void long_axpy(Py_ssize_t n, double a, const double *__restrict x,
                             double *__restrict y)
{
    for (Py_ssize_t c = 0; c < n; c++)
        y[c] += a * x[c];
}

/* found = the largest size and the sum of squares */
CLONED static void measure_numbers(Py_ssize_t n, const double *x, double *found)
{
    enum { PACKS = 16 * sizeof(double) / sizeof(pack) };
    pack top[PACKS], total[PACKS];
    double largest = 0, squares = 0;
    Py_ssize_t i = 0;
    for (int c = 0; c < PACKS; c++)
        top[c] = total[c] = (pack){0};
    for (; i + 16 <= n; i += 16)
        for (int c = 0; c < PACKS; c++) {
            const pack size = absolute(((const pack *)(x + i))[c]);
            top[c] = greater(size, top[c]);
            total[c] += size * size;
        }
    for (int c = 0; c < 16; c++) {
        const double size = i + c < n ? fabs(x[i + c]) : 0, most = ((double *)top)[c];
        largest = size > largest ? size : largest;
        largest = most > largest ? most : largest;
        squares += ((double *)total)[c] + size * size;
    }
    found[0] = largest;
    found[1] = squares;
}

/* The largest size, or a NaN. Without their signs, floats are in the order of their bits. */
CLONED static float largest_float(Py_ssize_t n, const float *x)
{
    int bits, top = 0;
    float largest;
    for (Py_ssize_t i = 0; i < n; i++) {
        memcpy(&bits, x + i, sizeof bits);
        bits &= 0x7fffffff;
        top = bits > top ? bits : top;
    }
    memcpy(&largest, &top, sizeof top);
    return largest;
}

/* The products of four lines, whose n entries take turns, with four of `width` vectors */
CLONED static void woven_products(Py_ssize_t n, const int *index, const double *value,
                                  const double *x, Py_ssize_t width, double *sums)
{
    const size_t packs = 4 * sizeof(double) / sizeof(pack);
    for (size_t c = 0; c < packs; c++) {
        pack total[4] = {0};
        for (Py_ssize_t p = 0; p < n; p += 4)
            for (int k = 0; k < 4; k++)
                total[k] += value[p + k] * ((const pack *)(x + index[p + k] * width))[c];
        for (int k = 0; k < 4; k++)
            ((pack *)sums)[k * packs + c] = total[k];
    }
}

/* For four vectors side by side: out[k] = row rows[k] of a CSR matrix times x, where the products
 * of the leading parts that the rounders leave are summed on their own */
CLONED static void split_products(Py_ssize_t n, const int *rows, const int *start, const int *index,
                                  const double *value, const double *x, double a_rounder,
                                  double x_rounder, double *out)
{
    const size_t packs = 4 * sizeof(double) / sizeof(pack);
    for (Py_ssize_t k = 0; k < n; k++)
        for (size_t c = 0; c < packs; c++) {
            pack exact = {0}, rest = {0};
            for (int p = start[rows[k]]; p < start[rows[k] + 1]; p++) {
                const double leading = (value[p] + a_rounder) - a_rounder;
                const pack factor = ((const pack *)x)[index[p] * packs + c];
                const pack head = (factor + x_rounder) - x_rounder;
                exact += leading * head;
                rest += value[p] * (factor - head) + (value[p] - leading) * head;
            }
            ((pack *)out)[k * packs + c] = exact + rest;
        }
}
#endif
