/* Rows of a block of vectors, each of LANES numbers, and solves with dense factors.
 *
 * A row holds one entry of each vector. `z` says that they are complex: first come all real parts
 * and then all imaginary ones. */
#include "vectors.h"

#define PACKS ((int)(LANES * sizeof(double) / sizeof(pack)))
#define EACH(c) for (int c = 0; c < PACKS; c++)

typedef struct { pack part[PACKS]; } Row;

/* y -= a x */
INLINE void subtract_row(int z, const double *a, const Row *x, Row *y)
{
    const double real = a[0], imaginary = z ? a[1] : 0;
    EACH(c) {
        if (z)
            y->part[c] -= real * x->part[c] +
                          (2 * c < PACKS ? -imaginary : imaginary) * x->part[(c + PACKS / 2) % PACKS];
        else
            y->part[c] -= real * x->part[c];
    }
}

INLINE void copy_row(const Row *from, Row *to)
{
    EACH(c) to->part[c] = from->part[c];
}

INLINE void zero_row(Row *x)
{
    EACH(c) x->part[c] = (pack){0};
}

INLINE void divide_row(int z, const double *pivot, Row *x)
{
    if (z) {
        const double size = hypot(pivot[0], pivot[1]);
        const double minus[2] = {-pivot[0] / size / size, pivot[1] / size / size};
        Row old;
        copy_row(x, &old);
        zero_row(x);
        subtract_row(z, minus, &old, x);
    } else {
        const double inverse = 1 / pivot[0];
        EACH(c) x->part[c] *= inverse;
    }
}

/* Whether the sizes of its numbers add up to more than `least`, or to NaN */
INLINE int exceeds(const Row *x, double least)
{
    pack total = absolute(x->part[0]);
    for (int c = 1; c < PACKS; c++)
        total += absolute(x->part[c]);
    return !(sum_of(total) <= least);
}

/* For `count` columns of a dense triangle, from j on: their terms with rows `start` to `stop` */
INLINE void off_diagonal(int z, int count, const double *a, size_t size, int transposed, size_t j,
                         size_t start, size_t stop, Row *x)
{
    Row own[3], other;
    for (int c = 0; c < count; c++)
        copy_row(x + j + c, own + c);
    for (size_t i = start; transposed && i < stop; i++)
        for (int c = 0; c < count; c++)
            subtract_row(z, a + (((j + c) * size + i) << z), x + i, own + c);
    for (int c = 0; transposed && c < count; c++)
        copy_row(own + c, x + j + c);
    for (size_t i = start; !transposed && i < stop; i++) {
        copy_row(x + i, &other);
        for (int c = 0; c < count; c++)
            subtract_row(z, a + (((j + c) * size + i) << z), own + c, &other);
        copy_row(&other, x + i);
    }
}

/* With the L U that LAPACK keeps in `a`, or with its transpose */
INLINE void dense(int z, const double *a, int size, int transposed, Row *x)
{
    int zeros = 0; /* those at the top stay zero on the way down */
    while (zeros < size && !exceeds(x + zeros, 0))
        zeros++;
    for (int down = 1; down >= 0; down--) {
        const int lower = down != transposed, top = down ? zeros : 0;
        for (int done = top; done < size;) {
            const int count = size - done < 2 ? 1 : 2, j = down ? done : size - done - count;
            const int first = down ? j : j + count - 1, second = down ? j + 1 : j;
            const int start = lower ? j + count : top, stop = lower ? size : j;
            if (transposed && count == 2)
                off_diagonal(z, 2, a, size, 1, j, start, stop, x);
            else if (transposed)
                off_diagonal(z, 1, a, size, 1, j, start, stop, x);
            if (!lower)
                divide_row(z, a + (((size_t)first * size + first) << z), x + first);
            if (count == 2) {
                const size_t column = transposed ? second : first, row = first + second - column;
                subtract_row(z, a + ((column * size + row) << z), x + first, x + second);
                if (!lower)
                    divide_row(z, a + (((size_t)second * size + second) << z), x + second);
                if (!transposed && (exceeds(x + j, 0) || exceeds(x + j + 1, 0)))
                    off_diagonal(z, 2, a, size, 0, j, start, stop, x);
            }
            done += count;
        }
    }
}
