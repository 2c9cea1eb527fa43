"""The caller's view of a tall matrix: its sizes, its units, the rows in hand, and ways to get more.

All numbers here are in the scaled units. Without `scale` those differ from the caller's by one
power of two, so that no square leaves the range of a float.
"""

import math
from typing import Any

import numpy as np
import scipy.sparse as sp
from tqdm import tqdm

from sparse_rrge._blocks import passes
from sparse_rrge._blocks.rows import Rows, united
from sparse_rrge._blocks.sizes import Sizes, Tolerance
from sparse_rrge._blocks.units import Scaling, equilibrated
from sparse_rrge._blocks.vectors import Probes
from sparse_rrge._input.chunks import Chunks
from sparse_rrge._problem import scale_number

# A pass brings a row for each column, and at most this many more for each, and this many besides.
ROWS_PER_COLUMN, SPARE_ROWS = 2, 1000
# A large sample has this many entries for each column, and this many in any case.
SAMPLE_PER_COLUMN, LEAST_SAMPLE = 400, 4_000_000


class Tall:
    """`options` are those of the public functions, for the work on the rows in hand."""

    def __init__(
        self, chunks: Chunks, scale: str | None, whole: bool, options: dict[str, Any]
    ) -> None:
        """Survey the matrix. If it must be `whole`, check that too."""
        self.chunks, self.shape, self.scale, self.options = chunks, chunks.shape, scale, options
        self.rng = np.random.default_rng(options["rng"])
        self.most = ROWS_PER_COLUMN * self.shape[1] + SPARE_ROWS
        none = np.zeros(self.shape[1], np.intc)
        self.scaling = Scaling(none, "length" if scale in ("rows", "both") else None)
        sizes, self.rows = self._survey(whole)
        self.exponent = 0 if scale else int(np.frexp(sizes.largest.max())[1])
        if scale == "both" and sizes.entries:
            self.scaling = equilibrated(self.rows.matrix, **options)
        elif scale != "rows":
            self.scaling = Scaling(sizes.unit_lengths() if scale else none - self.exponent)
        # The default tolerance of single precision needs ‖A‖∞ in the new units.
        if scale == "both" or (scale == "columns" and sizes.precision):
            sizes, more = self._survey(whole)
            self.rows = united([self.rows, more])
        else:
            sizes = sizes.times(self.scaling.columns)
        self.sizes = sizes
        self.hand: sp.csr_array = self.scaling.apply(self.rows.matrix)

    def tolerance(self, tol: float | None, rtol: float | None) -> Tolerance:
        tol = None if tol is None else min(scale_number(tol, -self.exponent), 1e280)
        return Tolerance(tol, rtol, self.shape[0], self.sizes, self.hand)

    def unscaled(self, size: float) -> float:
        """A tolerance or a singular value, as the caller would give it."""
        return scale_number(size, self.exponent)

    @property
    def complete(self) -> bool:
        """Whether every row that is not zero is in hand."""
        return bool(self.hand.nnz == self.sizes.entries)

    def run(self, task: passes.Pass) -> Any:
        label = f"pass {self.chunks.passes + 1} over the blocks"
        with tqdm(
            desc=label, bar_format="{desc}", leave=False, disable=not self.options["progress"]
        ):
            return self.chunks.reduce(task, task.merge)

    def price(self, probes: Probes, tolerance: Tolerance, power: bool = False) -> Rows:
        """Rows that do not vanish. `probes` and `tolerance` learn from the products."""
        X, enough = np.column_stack([tolerance.vector, probes.X]), tolerance.value * probes.least
        floor = math.inf if power else enough / 2 / math.sqrt(self.shape[0])
        images = X.shape[1] if power else 1
        task = passes.Pricing(self.scaling, X, images, floor, enough, self.most, self._seed())
        prices = self.run(task)
        probes.record(prices.squares[1:], prices.images[:, 1:])
        tolerance.step(math.sqrt(prices.squares[0]), prices.images[:, 0])
        return prices.rows

    def sample(self) -> None:
        """Take in as many rows as the caller's process should hold."""
        budget = max(LEAST_SAMPLE, SAMPLE_PER_COLUMN * self.shape[1])
        squares, entries = self.sizes.lengths**2, self.sizes.entries
        weights = np.divide(1, squares, out=np.zeros_like(squares), where=squares > 1e-280)
        self.add(self.run(passes.Sampling(self.scaling, weights, entries, budget, self._seed())))

    def add(self, rows: Rows) -> None:
        self.rows = united([self.rows, rows])
        self.hand = self.scaling.apply(self.rows.matrix)

    def _survey(self, whole: bool) -> tuple[Sizes, Rows]:
        survey = passes.Survey(self.scaling, self.shape[0], self.most, self._seed(), whole)
        sizes, rows, _ = self.run(survey)
        return sizes, rows

    def _seed(self) -> int:
        return int(self.rng.integers(2**62))
