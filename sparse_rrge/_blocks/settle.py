"""The rank of the whole matrix, from bounds on σ_r and σ_r+1. Where they do not meet, an error."""

import math
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp

from sparse_rrge._blocks.passes import Triangle
from sparse_rrge._blocks.sizes import Tolerance
from sparse_rrge._blocks.tall import Tall
from sparse_rrge._blocks.vectors import Probes, fitted, null_vectors
from sparse_rrge._core.errors import NumericalError
from sparse_rrge._input.numbers import EPS
from sparse_rrge._problem import DENSE_SHARE
from sparse_rrge._rank import rrge
from sparse_rrge._result import RRGEResult
from sparse_rrge._scaling import column_squares

# All passes for the rank, and those of them that are kept for after a large sample.
MOST_PASSES, RESERVED = 12, 3
# A singular value within this factor of the tolerance makes the rank ambiguous.
DOUBT = 2.0
# Up to this many columns the triangle of a QR factorization is cheap, even for sparse blocks.
NARROW = 512
# The share of σ₁ that its rounding errors stay under.
QR_ROUNDING = 64 * EPS
# If more columns than this are long in A but short in hand, the rows in hand have no gap. Counting
# their singular values would be slow, and of no use.
SHORT_COLUMNS = 16


class Settled(NamedTuple):
    """At the tolerance `tol`, the rows in hand have the rank and the relations of A.

    If they do not, `triangle` has.
    """

    basis: RRGEResult
    tol: float
    upper: float = 0.0  # if they are only some of the rows, a bound on σ_r+1 of A
    triangle: np.ndarray | None = None

    @property
    def rank(self) -> int:
        return self.basis.rank

    @property
    def ambiguous(self) -> bool:
        """Whether a singular value of what is in hand is near the tolerance."""
        return self.basis.ambiguous


def settle(tall: Tall, tolerance: Tolerance) -> Settled:
    search, (m, n) = Search(tall, tolerance), tall.shape
    if not search.is_short(2 * DOUBT):
        with suppress(NumericalError):  # a few rows may have no gap, although A has one
            found = search.grow(MOST_PASSES - RESERVED)
            if not found.ambiguous and found.upper <= found.tol / DOUBT:
                return found
    # Some singular value is spread over so many rows that a few of them do not show it.
    if n <= NARROW or tall.sizes.entries >= DENSE_SHARE * m * n:
        return search.by_triangle()
    tall.sample()
    if search.is_short(1.0):
        raise _unsettled(tall, tolerance, "many columns pass it only by the sum of very many rows")
    found = search.grow(MOST_PASSES - 1)
    if found.upper > found.tol / DOUBT:
        found = search.sharpen(found)
    if found.upper > DOUBT * found.tol:
        reason = (
            f"the {tall.hand.shape[0]} rows in hand show {found.rank} singular values above it, "
            f"and the next could be as large as {tall.unscaled(found.upper):.3g}"
        )
        raise _unsettled(tall, tolerance, reason)
    return found


class Search:
    def __init__(self, tall: Tall, tolerance: Tolerance) -> None:
        self.tall, self.tolerance = tall, tolerance
        self._bounds: dict[int, float] = {}  # by r, on σ_r+1 of A
        self._held: tuple[sp.csr_array, float, RRGEResult] | None = None

    @property
    def held(self) -> RRGEResult:
        """The basis of the rows in hand, at the present tolerance."""
        hand, tol = self.tall.hand, self.tolerance.value
        if self._held is None or self._held[0] is not hand or self._held[1] != tol:
            self._held = hand, tol, self._reveal(hand, tol)
        return self._held[2]

    def grow(self, last_pass: int) -> Settled:
        """Price the Schur block and take in its pivots, for as long as they raise the rank."""
        tall, tolerance, rank = self.tall, self.tolerance, -1
        while tall.chunks.passes < last_pass:
            found = self._found()
            if tolerance.steady and (found.upper <= found.tol / DOUBT or found.rank <= rank):
                break
            rank, probes = found.rank, self._probes()
            rows = tall.price(probes, tolerance)
            self._bounds[rank] = min(self._bounds.get(rank, math.inf), probes.upper)
            if probes.upper > tolerance.value / DOUBT:
                tall.add(rows)
        return self._found()

    def sharpen(self, found: Settled) -> Settled:
        """A product bounds σ_r+1 by the sum of all the small singular values. Powers do better."""
        probes, limit = self._probes(), found.tol / DOUBT
        while self.tall.chunks.passes < MOST_PASSES and found.upper > limit:
            self.tall.price(probes, self.tolerance, power=True)
            found = found._replace(upper=min(found.upper, probes.upper))
            limit = limit if probes.lower <= limit else DOUBT * found.tol
            if probes.lower > limit:
                break
        return found

    def by_triangle(self) -> Settled:
        R = self.tall.run(Triangle(self.tall.scaling))
        self.tolerance.sigma, self.tolerance.rounding = float(np.linalg.norm(R, 2)), QR_ROUNDING
        tol = self.tolerance.value
        whole, own = self._reveal(R, tol), self._reveal(self.tall.hand, None)
        # Exact relations are better taken from rows of A, which hold no rounding errors.
        agree = own.rank == whole.rank and not (own.ambiguous or whole.ambiguous)
        if agree and np.linalg.norm(R @ null_vectors(own)) <= tol / DOUBT:
            return Settled(own, own.tol or 0.0)
        return Settled(whole, tol, triangle=R)

    def is_short(self, factor: float) -> bool:
        """Whether many columns fall short of `factor` tolerances only for the rows not in hand."""
        held, tol = np.sqrt(column_squares(self.tall.hand)), self.tolerance.value
        short = (held < factor * tol) & (self.tall.sizes.lengths > DOUBT * np.maximum(held, tol))
        return bool(np.count_nonzero(short) > SHORT_COLUMNS)

    def _found(self) -> Settled:
        held = self.held
        upper = min((x for r, x in self._bounds.items() if r <= held.rank), default=math.inf)
        if held.rank == self.tall.shape[1] or self.tall.complete:
            upper = 0.0
        return Settled(held, self.tolerance.value, upper)

    def _probes(self) -> Probes:
        tall, held = self.tall, self.held
        N = fitted(
            tall.hand, null_vectors(held), held.cols, noise(tall, self.tolerance), **tall.options
        )
        return Probes(N, tall.rng)

    def _reveal(self, matrix: Any, tol: float | None) -> RRGEResult:
        return rrge(matrix, tol, maxvol=False, **self.tall.options)


def noise(tall: Tall, tolerance: Tolerance) -> float:
    """A unit vector that leaves this much in hand may leave a tenth of the tolerance in all."""
    return tolerance.value / 10 * math.sqrt(tall.hand.shape[0] / tall.shape[0])


def _unsettled(tall: Tall, tolerance: Tolerance, reason: str) -> NumericalError:
    units = "" if tall.scale else 'use scale="columns" if the columns have arbitrary units, '
    return NumericalError(
        "the rank cannot be settled block by block, as no gap in the spectrum can be shown at the "
        f"tolerance {tall.unscaled(tolerance.value):.3g}: {reason}; {units}choose a tolerance in a "
        "wide gap, or compute the matrix if it fits in memory"
    )
