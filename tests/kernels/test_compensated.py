"""Compensated sums are exact where they should be, whatever the compiler and the processor."""

from fractions import Fraction

import numpy as np
import pytest

from sparse_rrge._kernels.exchange import compensated_dot


def dot(a, b):
    return compensated_dot(np.array(a, complex), np.array(b, complex))


def exact_dot(a, b):
    return sum(Fraction(x) * Fraction(y) for x, y in zip(a, b, strict=True))


def test_the_rounding_error_of_a_product_is_found_exactly():
    rng = np.random.default_rng(0)
    # Halves of all ones, all zeros or a single bit meet the carries and the ties of the split.
    edges = [
        1 + high * 2.0**-25 + low * 2.0**-52
        for high in (0, 1, 2**25 - 1)
        for low in (0, 1, 2**26 - 1, 2**26, 2**26 + 1, 2**27 - 1)
    ]
    pairs = [(a, b) for a in edges for b in edges]
    pairs += (rng.standard_normal((2000, 2)) * 2.0 ** rng.integers(-400, 400, (2000, 2))).tolist()
    for a, b in [*pairs, (1.1e305, 1.3e-300)]:
        assert dot([a, a * b], [b, -1]).real == exact_dot([a, a * b], [b, -1])


@pytest.mark.parametrize("seed", range(5))
def test_a_complex_sum_that_cancels_keeps_twice_the_digits(seed):
    rng = np.random.default_rng(seed)
    a, b = rng.standard_normal((2, 100)) + 1j * rng.standard_normal((2, 100))
    a, b = np.append(a, a @ b), np.append(b, -1)
    real = exact_dot([*a.real, *-a.imag], [*b.real, *b.imag])
    imag = exact_dot([*a.real, *a.imag], [*b.imag, *b.real])
    assert abs(dot(a, b) - complex(real, imag)) < 1e-27
