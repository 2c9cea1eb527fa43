"""What the workers do. A pass is a task for each slab of rows, and a way to merge the results.

The random numbers of a slab follow from its position, so a task that is run again, after its worker
has died, gives the same result.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import scipy.linalg
import scipy.sparse as sp

from sparse_rrge._blocks.rows import Rows, best, best_of, rows_of, united
from sparse_rrge._blocks.sizes import Sizes, sizes_of, sum_of
from sparse_rrge._blocks.units import Scaling
from sparse_rrge._input import Checked
from sparse_rrge._scaling import column_squares
from sparse_rrge._whole import check_whole

# A block is worked in slabs of this many rows, or of this many for each column if that is more.
# The thin products then stay small, whatever the size of the block.
SLAB_ROWS, SLAB_ASPECT = 2**19, 8
# A QR factorization, or an exact product, takes about this many cells at a time.
STEP_CELLS = 2**20
# The priority of a pivot of the Schur block, over that of other rows as large.
PIVOT_PRIORITY = 4.0


class Pass(ABC):
    def __call__(self, block: Checked) -> Any:
        (m, n), start = block.array.shape, block.lines[0].start
        height = max(SLAB_ROWS, SLAB_ASPECT * n)
        if m <= height:
            return self.of(block.array, start, block.precision)
        slabs = ((block.array[i : i + height], start + i) for i in range(0, m, height))
        return self.merge([self.of(*slab, block.precision) for slab in slabs])

    @abstractmethod
    def of(self, slab: Any, start: int, precision: float) -> Any:
        """`slab` is an ndarray or a CSR array, and begins with row `start` of A."""

    @staticmethod
    @abstractmethod
    def merge(parts: Sequence[Any]) -> Any:
        """Static, so that the vectors of a pass need not travel with each merge."""


class Surveyed(NamedTuple):
    sizes: Sizes
    rows: Rows
    most: int


@dataclass(repr=False, eq=False)
class Survey(Pass):
    """The sizes of the columns, a row for each of them, and `most` random rows."""

    scaling: Scaling
    height: int
    most: int
    seed: int
    whole: bool  # whether the entries must be whole numbers, which are exact in any type

    def __call__(self, block: Checked) -> Any:
        return super().__call__(check_whole(block)[0] if self.whole else block)

    def of(self, slab: Any, start: int, precision: float) -> Surveyed:
        scaled, m = self.scaling.apply(slab), slab.shape[0]
        priority = np.random.default_rng([self.seed, start]).uniform(0.5, 1, m)
        share = 1 + 2 * self.most * m // self.height
        chosen = best(scaled, priority, share)
        rows = rows_of(slab, start, chosen, priority[chosen])
        return Surveyed(sizes_of(scaled, precision), rows, self.most)

    @staticmethod
    def merge(parts: Sequence[Surveyed]) -> Surveyed:
        sizes, rows, most = zip(*parts, strict=True)
        return Surveyed(sum_of(sizes), best_of(rows, most[0]), most[0])


class Prices(NamedTuple):
    squares: np.ndarray  # the squared length of each column of A X
    images: np.ndarray  # Aᴴ(A X), for the first columns of X
    rows: Rows
    most: int


@dataclass(repr=False, eq=False)
class Pricing(Pass):
    """A X. The first column of X serves the power step, and the others are null vectors.

    Rows whose product with those exceeds `floor` are sent back, the largest first. All that reach
    `enough` count alike, or else a dependence in large units would hide the others.
    """

    scaling: Scaling
    X: np.ndarray
    images: int
    floor: float
    enough: float
    most: int
    seed: int

    def of(self, slab: Any, start: int, precision: float) -> Prices:
        matrix, factors = self.scaling.factored(slab)
        Y = matrix @ (factors * self.X)
        images = factors * (matrix.T @ Y[:, : self.images].conj()).conj()
        residuals = np.sqrt(column_squares(Y[:, 1:].T))
        left = np.flatnonzero(residuals > self.floor)
        priority = np.random.default_rng([self.seed, start]).uniform(0.5, 1, len(left))
        if len(left):
            priority *= np.minimum(residuals[left] / self.enough, 1)
            priority[_pivots(Y[left, 1:])] *= PIVOT_PRIORITY
        chosen = best(matrix[left], priority, self.most)
        rows = rows_of(slab, start, left[chosen], priority[chosen])
        return Prices(column_squares(Y), images, rows, self.most)

    @staticmethod
    def merge(parts: Sequence[Prices]) -> Prices:
        squares, images, rows, most = zip(*parts, strict=True)
        return Prices(np.sum(squares, 0), np.sum(images, 0), best_of(rows, most[0]), most[0])


def _pivots(schur: np.ndarray) -> np.ndarray:
    """Independent rows of a thin matrix, by partial pivoting."""
    (getrf,) = scipy.linalg.get_lapack_funcs(("getrf",), (schur,))
    swaps, order = getrf(schur)[1], np.arange(len(schur))
    for i, j in enumerate(swaps):
        order[[i, j]] = order[[j, i]]
    return order[: len(swaps)]


@dataclass(repr=False, eq=False)
class Sampling(Pass):
    """Random rows with about `budget` entries in all.

    Half of that goes evenly to the `entries` of A, and half evenly to its columns, whose `weights`
    are the reciprocals of their squared lengths.
    """

    scaling: Scaling
    weights: np.ndarray
    entries: int
    budget: int
    seed: int

    def of(self, slab: Any, start: int, precision: float) -> Rows:
        scaled = sp.csr_array(self.scaling.apply(slab))
        shares, counts = abs(scaled).power(2) @ self.weights, np.diff(scaled.indptr)
        expected = self.budget / 2 * (shares / len(self.weights) + counts / self.entries)
        draws = np.random.default_rng([self.seed, start]).random(len(counts))
        chosen = np.flatnonzero(draws * counts < expected)
        return rows_of(slab, start, chosen, np.ones(len(chosen)))

    @staticmethod
    def merge(parts: Sequence[Rows]) -> Rows:
        return united(parts)


@dataclass(repr=False, eq=False)
class Triangle(Pass):
    """The R of A = QR, which has its singular values and its relations among the columns."""

    scaling: Scaling

    def of(self, slab: Any, start: int, precision: float) -> np.ndarray:
        scaled, (m, n) = self.scaling.apply(slab), slab.shape
        R, height = np.zeros((0, n)), max(4 * n, STEP_CELLS // n)
        for i in range(0, m, height):
            part = scaled[i : i + height]
            R = self.merge([R, part.toarray() if sp.issparse(part) else part])
        return R

    @staticmethod
    def merge(parts: Sequence[np.ndarray]) -> np.ndarray:
        stacked = np.concatenate(parts)
        return np.asarray(np.linalg.qr(stacked, mode="r")) if len(stacked) else stacked


@dataclass(repr=False, eq=False)
class Vanishing(Pass):
    """Whether A N = 0 in whole numbers: modulo 2**64, and roughly in floats."""

    N: sp.csc_array

    def of(self, slab: Any, start: int, precision: float) -> bool:
        whole, width = slab.astype(np.int64), max(1, STEP_CELLS // max(*slab.shape))
        for j in range(0, self.N.shape[1], width):
            X = self.N[:, j : j + width].toarray()
            if (whole @ X).any() or (abs(slab @ X.astype(float)) > 2.0**62).any():
                return False
        return True

    @staticmethod
    def merge(parts: Sequence[bool]) -> bool:
        return all(parts)


class Small(NamedTuple):
    number: int
    first: int
    length: float  # of the first


@dataclass(repr=False, eq=False)
class SmallRows(Pass):
    """The rows of a length between the `limits` whose product with x exceeds a `share` of it."""

    scaling: Scaling
    x: np.ndarray
    limits: tuple[float, float]
    share: float

    def of(self, slab: Any, start: int, precision: float) -> Small | None:
        scaled, (low, high) = self.scaling.apply(slab), self.limits
        lengths = np.sqrt(column_squares(scaled.T))
        violated = abs(scaled @ self.x) > self.share * lengths
        small = np.flatnonzero(violated & (low < lengths) & (lengths < high))
        return Small(len(small), start + int(small[0]), lengths[small[0]]) if len(small) else None

    @staticmethod
    def merge(parts: Sequence[Small | None]) -> Small | None:
        found = [part for part in parts if part is not None]
        return found[0]._replace(number=sum(part.number for part in found)) if found else None
