"""What a first pass learns of the matrix, and the tolerance that follows from it."""

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp

from sparse_rrge._blocks.units import MODERATE, Scaling
from sparse_rrge._input.numbers import EPS
from sparse_rrge._problem import STORAGE_ERRORS, scale_number
from sparse_rrge._scaling import column_squares, shifted

# Power steps on the rows in hand, for the start of those on A.
START_STEPS = 30
# σ₁ is known once the two halves of a power step agree to this share.
STEADY = 0.02


class Sizes(NamedTuple):
    """`sums` and `squares` are in units of 2**exponents, column by column, so none overflows."""

    largest: np.ndarray
    sums: np.ndarray
    squares: np.ndarray
    row_sum: float  # ‖A‖∞
    shortest: float  # no row is shorter, unless it is zero
    entries: int
    precision: float  # as in `Checked`; infinite for no rows, so that those have no say

    @property
    def exponents(self) -> np.ndarray:
        return np.frexp(self.largest)[1]

    @property
    def lengths(self) -> np.ndarray:
        return shifted(np.sqrt(self.squares), self.exponents)

    def unit_lengths(self) -> np.ndarray:
        """The exponents that bring each column's length within a factor √2 of 1."""
        return -self.exponents - np.frexp(self.squares)[1] // 2

    def times(self, exponents: np.ndarray) -> "Sizes":
        """With scaled columns. Unless all are scaled alike, `row_sum` is only a bound."""
        return self._replace(
            largest=shifted(self.largest, exponents),
            row_sum=scale_number(self.row_sum, int(exponents.max())),
            shortest=scale_number(self.shortest, int(exponents.min())),
        )


def sizes_of(block: Any, precision: float) -> Sizes:
    (m, n), sizes = block.shape, _with_values(block, abs)
    if sp.issparse(block):
        largest, counts = np.zeros(n), np.diff(block.indptr)
        np.maximum.at(largest, block.indices, sizes.data)
    else:
        largest, counts = sizes.max(axis=0, initial=0), np.count_nonzero(block, axis=1)
    row_sums, down = sizes @ np.ones(n), -np.frexp(largest)[1]
    if abs(down).max() > MODERATE:
        sizes, down = Scaling(down).apply(sizes), 0 * down
    ones = np.ones(m)
    sums = shifted(ones @ sizes, down)
    squares = shifted(ones @ _with_values(sizes, lambda x: np.square(x, out=x)), 2 * down)
    shortest = (row_sums / np.sqrt(counts)).min(initial=math.inf, where=counts > 0)
    by_rows = row_sums.max(initial=0), shortest, int(counts.sum(dtype=np.int64))
    return Sizes(largest, sums, squares, *by_rows, precision if m else math.inf)


def _with_values(block: Any, function: Callable[[Any], Any]) -> Any:
    """The function of each entry. A sparse result shares its indices with the block."""
    if not sp.issparse(block):
        return function(block)
    return sp.csr_array((function(block.data), block.indices, block.indptr), block.shape)


def sum_of(parts: Sequence[Sizes]) -> Sizes:
    largest = np.maximum.reduce([part.largest for part in parts])
    sums, squares = np.zeros((2, len(largest)))
    for part in parts:
        down = part.exponents - np.frexp(largest)[1]
        sums += shifted(part.sums, down)
        squares += shifted(part.squares, 2 * down)
    row_sums, shortest, entries, precisions = zip(*(part[3:] for part in parts), strict=True)
    return Sizes(
        largest, sums, squares, max(row_sums), min(shortest), sum(entries), min(precisions)
    )


class Tolerance:
    """max(absolute, relative·σ₁) of the whole scaled matrix. Each pass makes a power step."""

    def __init__(
        self, tol: float | None, rtol: float | None, height: int, sizes: Sizes, hand: sp.csr_array
    ) -> None:
        lengths, norm1 = sizes.lengths, shifted(sizes.sums, sizes.exponents).max()
        high = min(float(np.linalg.norm(lengths)), math.sqrt(norm1 * sizes.row_sum))
        self.by_default = tol is None and rtol is None
        self._absolute, self._relative = tol or 0.0, rtol or 0.0
        if self.by_default:
            self._absolute, self._relative = STORAGE_ERRORS * sizes.precision * high, height * EPS
        self.rounding = 2 * EPS  # the share of σ₁ that is lost in rounding errors
        self._low = float(lengths.max())
        self.vector, sigma = _leading(hand, lengths)
        self.sigma = min(max(sigma, self._low), high)
        self.steady = self._at(high) <= (1 + STEADY) * self._at(self._low)

    @property
    def value(self) -> float:
        """What is under the rounding errors counts as zero, whatever was asked."""
        return max(self._at(self.sigma), self.rounding * self.sigma)

    @property
    def below_noise(self) -> bool:
        return self._at(self.sigma) < self.rounding / 2 * self.sigma

    def step(self, length: float, image: np.ndarray) -> None:
        """Given ‖Av‖ and Aᴴ(Av) for the unit `vector` v."""
        size = float(np.linalg.norm(image))
        if not (length and size):
            self.sigma, self.steady = self._low, True
            return
        sigma, self.vector = max(size / length, self._low), image / size
        self.steady = size / length <= (1 + STEADY) * length
        if abs(sigma / self.sigma - 1) > STEADY:
            self.sigma = sigma

    def _at(self, sigma: float) -> float:
        return max(self._absolute, self._relative * sigma)


def _leading(hand: sp.csr_array, lengths: np.ndarray) -> tuple[np.ndarray, float]:
    """v₁ and σ₁ of the rows in hand, with their columns stretched to the lengths of those of A."""
    held = np.sqrt(column_squares(hand))
    like = hand @ sp.diags_array(np.divide(lengths, held, out=np.zeros_like(held), where=held > 0))
    adjoint, sigma = like.conj().T, 0.0
    vector = lengths * np.random.default_rng(0).standard_normal(len(lengths))
    for _ in range(START_STEPS):
        vector = adjoint @ (like @ vector)
        sigma = math.sqrt(np.linalg.norm(vector))
        vector /= sigma**2
    return vector, sigma
