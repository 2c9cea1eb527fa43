/* Loops over LINE_WIDTH real vectors side by side, which gain from wide instructions.
 *
 * Where the loader can choose, it takes the AVX2 version. That has no fused multiply-add, so both
 * versions round alike. -DSPARSE_RRGE_PLAIN gives the code that a compiler without GCC's
 * extensions gets. */

#include <math.h>

#define LINE_WIDTH 16

#if defined(__GNUC__) && !defined(SPARSE_RRGE_PLAIN)
#define VECTOR_TYPES
#endif

#if defined(VECTOR_TYPES) && defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__)
#define CLONED __attribute__((target_clones("avx2", "default"), unused))
#else
#define CLONED
#endif

#ifdef VECTOR_TYPES
typedef double pack __attribute__((vector_size(32), aligned(8), may_alias));
#else
typedef double pack;
#endif
#define PACKS (LINE_WIDTH * sizeof(double) / sizeof(pack))

/* y += a x, of any length */
CLONED static void long_axpy(Py_ssize_t n, double a, const double *__restrict x,
                             double *__restrict y)
{
    for (Py_ssize_t c = 0; c < n; c++)
        y[c] += a * x[c];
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

/* y[index[p]] += sign value[p] x for every p, but for indices that have a `skip` of 0 or more */
CLONED static void scatter_multiples(Py_ssize_t n, const int *index, const double *value,
                                     double sign, const int *skip, const double *x, double *y)
{
    pack source[PACKS];
    for (size_t c = 0; c < PACKS; c++)
        source[c] = sign * ((const pack *)x)[c];
    for (Py_ssize_t p = 0; p < n; p++) {
        const double a = value[p];
        pack *target = (pack *)y + index[p] * PACKS;
        if (skip == NULL || skip[index[p]] < 0)
            for (size_t c = 0; c < PACKS; c++)
                target[c] += a * source[c];
    }
}

/* y -= the sum of a[j step] x[j] */
CLONED static void subtract_combination(Py_ssize_t n, const double *a, Py_ssize_t step,
                                        const double *x, double *y)
{
    pack sum[PACKS];
    for (size_t c = 0; c < PACKS; c++)
        sum[c] = ((pack *)y)[c];
    for (Py_ssize_t j = 0; j < n; j++)
        for (size_t c = 0; c < PACKS; c++)
            sum[c] -= a[j * step] * ((const pack *)x)[j * PACKS + c];
    for (size_t c = 0; c < PACKS; c++)
        ((pack *)y)[c] = sum[c];
}

/* top = max(top, |x[index[p]]|) and total += |x[index[p]]| for every p, but for indices that have
 * a negative `name` */
CLONED static void gather_sizes(Py_ssize_t n, const int *index, const int *name, const double *x,
                                double *__restrict top, double *__restrict total)
{
    for (Py_ssize_t p = 0; p < n; p++) {
        const double *entries = x + (Py_ssize_t)index[p] * LINE_WIDTH;
        if (name != NULL && name[index[p]] < 0)
            continue;
#if defined(VECTOR_TYPES) && !defined(__clang__)
#pragma GCC unroll 1 /* or it is unrolled before it can be vectorized */
#endif
        for (int c = 0; c < LINE_WIDTH; c++) {
            const double size = fabs(entries[c]);
            top[c] = size > top[c] ? size : top[c];
            total[c] += size;
        }
    }
}
