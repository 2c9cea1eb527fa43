/* Solves for LANES numbers side by side: as many real vectors, or half as many complex ones.
 *
 * A bit for each row of the block says that it may be nonzero. */
#define LANES 16
#include "rows.h"

typedef unsigned long long Bits;

typedef struct {
    Row *x;
    Bits *bits;
    int size, imaginary; /* whether the numbers are complex */
    long long work;
} Lanes;

typedef struct {
    int count;
    const int *start, *index;
    const double *value;
} Sparse;

/* Every loop is compiled twice, with `z` a constant that says whether the numbers are complex. */
#define EITHER(b, loop, ...) ((b)->imaginary ? loop(1, __VA_ARGS__) : loop(0, __VA_ARGS__))

/* A NaN shows in the total only. */
INLINE void measure_row(int z, const Row *x, Row *top, pack *total)
{
    Row sizes;
    EACH(c) sizes.part[c] = absolute(x->part[c]);
    for (int c = 0; z && c < LANES / 2; c++) {
        double *size = (double *)&sizes + c;
        const double square = size[0] * size[0] + size[LANES / 2] * size[LANES / 2];
        *size = 1e-300 < square && square < 1e300 ? sqrt(square)
                : size[0] + size[LANES / 2] == 0  ? 0
                                                  : hypot(size[0], size[LANES / 2]);
    }
    EACH(c) {
        top->part[c] = greater(sizes.part[c], top->part[c]);
        total[c] += sizes.part[c];
    }
}

INLINE void report(const Row *top, const pack *total, int count, double *largest)
{
    for (int c = 0; c < count; c++)
        largest[c] = isnan(((const double *)total)[c]) ? INFINITY : ((const double *)top)[c];
}

INLINE void mark_row(Lanes *b, int i)
{
    b->bits[i >> 6] |= (Bits)1 << (i & 63);
}

/* Rows index[p] lose value[p] times `from`. */
INLINE void spread_row(int z, Lanes *b, const Sparse *a, int start, int stop, const Row *from)
{
    const int *index = a->index;
    const double *value = a->value;
    Row *x = b->x, source;
    Bits *bits = b->bits;
    copy_row(from, &source);
    for (int p = start; p < stop; p++) {
        const int i = index[p];
        bits[i >> 6] |= (Bits)1 << (i & 63);
        subtract_row(z, value + ((size_t)p << z), &source, x + i);
    }
    b->work += stop - start + 2;
}

INLINE void forward(int z, Lanes *b, const Sparse *t, const double *diagonal, int stop)
{
    for (int w = 0; w << 6 < stop; w++)
        for (Bits left = b->bits[w]; left;) {
            const int bit = lowest_bit(left), j = (w << 6) + bit;
            if (j >= stop)
                break;
            if (t->start[j] < t->start[j + 1] && exceeds(b->x + j, 0))
                spread_row(z, b, t, t->start[j], t->start[j + 1], b->x + j);
            divide_row(z, diagonal + ((size_t)j << z), b->x + j);
            left = b->bits[w] & (~(Bits)1 << bit);
        }
}

/* With a unit lower triangle and the diagonal, for the rows before `stop` */
CLONED static void lanes_forward(Lanes *b, const Sparse *t, const double *diagonal, int stop)
{
    EITHER(b, forward, b, t, diagonal, stop);
}

INLINE void backward(int z, Lanes *b, const Sparse *t)
{
    for (int w = t->count >> 6; w >= 0; w--)
        for (Bits left = b->bits[w]; left;) {
            const int bit = highest_bit(left), j = (w << 6) + bit;
            if (j < t->count && t->start[j] < t->start[j + 1] && exceeds(b->x + j, 0))
                spread_row(z, b, t, t->start[j], t->start[j + 1], b->x + j);
            left = b->bits[w] & (((Bits)1 << bit) - 1);
        }
}

/* With a unit upper triangle */
CLONED static void lanes_backward(Lanes *b, const Sparse *t)
{
    EITHER(b, backward, b, t);
}

INLINE void etas(int z, Lanes *b, const Sparse *e, int transposed)
{
    for (int k = 0; k < e->count; k++) {
        const int *span = e->start + (transposed ? e->count - 1 - k : k), j = e->index[span[0]];
        Row own;
        copy_row(b->x + j, &own);
        for (int p = span[0] + 1; transposed && p < span[1]; p++)
            if (b->bits[e->index[p] >> 6] >> (e->index[p] & 63) & 1)
                subtract_row(z, e->value + ((size_t)p << z), b->x + e->index[p], &own);
        b->work += transposed ? (span[1] - span[0] + 1) / 2 : 1;
        if (!exceeds(&own, 0) && !(transposed && exceeds(b->x + j, 0)))
            continue;
        divide_row(z, e->value + ((size_t)span[0] << z), &own);
        copy_row(&own, b->x + j);
        mark_row(b, j);
        if (!transposed)
            spread_row(z, b, e, span[0] + 1, span[1], &own);
    }
}

/* With a product of elementary matrices, each a line that starts with its pivot */
CLONED static void lanes_etas(Lanes *b, const Sparse *e, int transposed)
{
    EITHER(b, etas, b, e, transposed);
}

/* With dense factors, for the rows from `first` on.
 * BLAS is no faster at this width, and its threads would compete with those of a scan. */
CLONED static void lanes_dense(Lanes *b, int first, const double *a, int size, int transposed)
{
    int i = first;
    while (i < first + size && !(b->bits[i >> 6] >> (i & 63) & 1))
        i++;
    if (i == first + size)
        return;
    for (i = first; i < first + size; i++)
        mark_row(b, i);
    EITHER(b, dense, a, size, transposed, b->x + first);
    b->work += (long long)size * size / 2;
}

INLINE void extend(int z, const Lanes *b, const Sparse *a, const int *name, double least, Lanes *out)
{
    for (int w = 0; w << 6 < b->size; w++)
        for (Bits left = b->bits[w]; left; left &= left - 1) {
            const int k = (w << 6) + lowest_bit(left), j = name[k];
            if (j >= 0 && exceeds(b->x + k, least))
                spread_row(z, out, a, a->start[j], a->start[j + 1], b->x + k);
        }
}

/* out -= A[:, name] b for a CSC matrix, without the rows of b that do not exceed `least` */
CLONED static void lanes_extend(const Lanes *b, const Sparse *a, const int *name, double least,
                                Lanes *out)
{
    EITHER(b, extend, b, a, name, least, out);
}

/* The entries that `lanes_extend` would read */
CLONED static long long lanes_reach(const Lanes *b, const Sparse *a, const int *name, double least)
{
    long long total = 0;
    for (int w = 0; w << 6 < b->size; w++)
        for (Bits left = b->bits[w]; left; left &= left - 1) {
            const int k = (w << 6) + lowest_bit(left), j = name[k];
            if (j >= 0 && exceeds(b->x + k, least))
                total += a->start[j + 1] - a->start[j];
        }
    return total;
}

INLINE void products(int z, const Lanes *b, const Sparse *a, const int *skip, const int *slot,
                     int count, double *largest)
{
    Row top, total, sum;
    zero_row(&top);
    zero_row(&total);
    for (int i = 0; i < a->count; i++) {
        if (skip[i] >= 0)
            continue;
        zero_row(&sum);
        for (int p = a->start[i]; p < a->start[i + 1]; p++)
            subtract_row(z, a->value + ((size_t)p << z), b->x + slot[a->index[p]], &sum);
        measure_row(z, &sum, &top, total.part);
    }
    report(&top, total.part, count, largest);
}

/* The largest product of each vector with the rows of a CSR matrix that have a negative `skip`.
 * Column j meets row slot[j] of b, which has a row of zeros at -1. Nothing is stored. */
CLONED static void lanes_products(const Lanes *b, const Sparse *a, const int *skip, const int *slot,
                                  int count, double *largest)
{
    EITHER(b, products, b, a, skip, slot, count, largest);
}

INLINE void compress(int z, const Lanes *b, const int *place, int count, int *start, int *index,
                     double *value)
{
    int end[LANES] = {0};
    for (int w = 0; w << 6 < b->size; w++)
        for (Bits left = b->bits[w]; left; left &= left - 1) {
            const double *x = (const double *)(b->x + (w << 6) + lowest_bit(left));
            for (int c = 0; c < LANES >> z; c++)
                end[c] += (x[c] != 0) | (z && x[c + LANES / 2] != 0);
        }
    for (int c = 0; c < count; c++) {
        start[c + 1] = start[c] + end[c];
        end[c] = start[c];
    }
    /* A zero is written too, but to the spare place at the end: no branch could foresee it. */
    const int spare = start[count];
    for (int w = 0; w << 6 < b->size; w++)
        for (Bits left = b->bits[w]; left; left &= left - 1) {
            const int k = (w << 6) + lowest_bit(left), row = place[k];
            const double *x = (const double *)(b->x + k);
            for (int c = 0; c < count; c++) {
                const int counts = (x[c] != 0) | (z && x[c + LANES / 2] != 0);
                const size_t p = spare + ((end[c] - spare) & -counts);
                index[p] = row;
                value[p << z] = x[c];
                if (z)
                    value[2 * p + 1] = x[c + LANES / 2];
                end[c] += counts;
            }
        }
}

/* Append `count` vectors to a CSC matrix with room for one more entry. Row k becomes place[k]. */
CLONED static void lanes_compress(const Lanes *b, const int *place, int count, int *start,
                                  int *index, double *value)
{
    EITHER(b, compress, b, place, count, start, index, value);
}

INLINE void drain(int z, Lanes *b, const int *name, int named, int count, double *largest)
{
    Row top, total;
    zero_row(&top);
    zero_row(&total);
    for (int w = 0; w << 6 < b->size; w++) {
        for (Bits left = b->bits[w]; left; left &= left - 1) {
            const int k = (w << 6) + lowest_bit(left);
            if (count && (name[k] >= 0) == named)
                measure_row(z, b->x + k, &top, total.part);
            zero_row(b->x + k);
            b->work++;
        }
        b->bits[w] = 0;
    }
    b->work += b->size / 128 + 1;
    report(&top, total.part, count, largest);
}

/* Clear b. First find the largest entry of `count` vectors in the rows that have a name, or none. */
CLONED static void lanes_drain(Lanes *b, const int *name, int named, int count, double *largest)
{
    EITHER(b, drain, b, name, named, count, largest);
}
