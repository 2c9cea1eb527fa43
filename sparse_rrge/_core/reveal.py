"""The questions that the core answers: by a tolerance, in an order, by β, and for a given size."""

import math
from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from sparse_rrge._core.basis import Basis, Block, logical_basis
from sparse_rrge._core.check import find_rank
from sparse_rrge._core.context import Context
from sparse_rrge._core.eliminate import FIRM, FOR_COLUMNS, LOOSE, Rule
from sparse_rrge._core.evidence import Evidence
from sparse_rrge._core.matrix import Matrix, Tolerance
from sparse_rrge._core.maxvolume import Bound, all_blocks
from sparse_rrge._core.select import (
    BOTH,
    approach,
    dependence_tolerance,
    follow_order,
    has_small_schur,
    interpolate,
    is_nearly_dependent,
    make_fit,
    maximize_locally,
    resize,
    settle,
    tame,
)
from sparse_rrge._core.start import Start, rough_basis
from sparse_rrge._core.tuning import WIDE_GAP

# A given size up to this share of min(m, n) is reached by growing, without finding the rank first.
GROWN_SHARE = 0.25
# With this many lines for each in A11, a sparse tableau saves more than its extra exchanges cost.
LOPSIDED = 3


class Revealed(NamedTuple):
    """A basis, with the bounds and the estimates of σ_r and σ_r+1 that were made on the way."""

    evidence: Evidence
    bounds: dict[Block, Bound]
    ambiguous: bool = False
    gap: tuple[float | None, float | None] = (None, None)
    forced: bool = False  # whether a preferred order has forced nearly dependent lines

    @property
    def basis(self) -> Basis:
        return self.evidence.basis

    @property
    def narrow(self) -> bool:
        """Whether σ_r is known to be too near the tolerance for a wide gap."""
        above = self.gap[0]
        return self.ambiguous or (
            above is not None and above < WIDE_GAP * self.evidence.tolerance.value
        )

    @property
    def noisy(self) -> bool:
        """Whether, at a wide gap, a null vector of the basis might leave more than 2·tol."""
        return not (self.narrow or has_small_schur(self.evidence))


def by_tolerance(
    matrix: Matrix,
    tolerance: Tolerance,
    context: Context,
    blocks: Collection[Block] = (),
    rho: float = 2.0,
    start: Start = "crash",
    later: Collection[Block] = (),
) -> Revealed:
    """A basis of the SVD's rank, whose `blocks` are at most rho. Both mean local maximum volume.

    The guess also suits the blocks that are to be `bounded` later.
    """
    rule = _rule(matrix, {*blocks, *later} if rho < math.inf else set())
    verdict = find_rank(matrix, tolerance, start, context, rule, rho)
    revealed = Revealed(verdict.evidence, {}, verdict.ambiguous, verdict.gap)
    evidence = make_fit(verdict.evidence, verdict.rank, revealed.narrow, verdict.schur)
    revealed = revealed._replace(evidence=evidence)
    return bounded(revealed, blocks, rho) if blocks else revealed


def bounded(revealed: Revealed, blocks: Collection[Block], rho: float = 2.0) -> Revealed:
    """With a basis of the same size whose `blocks` are at most rho, which may be infinite."""
    if rho == math.inf:
        return revealed
    evidence = revealed.evidence
    if set(blocks) == set(BOTH):
        evidence, bounds = maximize_locally(evidence, rho)
    else:
        evidence, bounds = interpolate(evidence, blocks, rho)
    return revealed._replace(evidence=evidence, bounds=bounds)


def by_preference(
    matrix: Matrix,
    tolerance: Tolerance,
    context: Context,
    block: Block,
    order: np.ndarray | None,
    rho: float = 2.0,
) -> Revealed:
    """A basis of the SVD's rank that takes the ROWS or COLUMNS in `order` first.

    Without an order, that block is at most rho.
    """
    of_rows = block is Block.ROWS
    complete = order is not None and len(order) == matrix.shape[not of_rows]
    revealed = by_tolerance(matrix, tolerance, context, () if complete else (block,), rho)
    if order is None:
        return revealed
    free = revealed.basis.T if of_rows else revealed.basis
    preferred, yielded = follow_order(free, order, dependence_tolerance(revealed.evidence))
    if preferred is free:
        return revealed
    forced = yielded or (not revealed.ambiguous and is_nearly_dependent(preferred, free, tolerance))
    evidence = revealed.evidence.after(preferred.T if of_rows else preferred)
    return revealed._replace(evidence=resize(evidence, free.size), bounds={}, forced=forced)


def for_solving(matrix: Matrix, tolerance: Tolerance, context: Context) -> Revealed:
    """A basis of the SVD's rank that suits `least_squares`."""
    revealed = by_tolerance(matrix, tolerance, context)
    return revealed._replace(evidence=tame(revealed.evidence))


def by_beta(matrix: Matrix, beta: float, context: Context, rho: float, start: Start) -> Revealed:
    tolerance = Tolerance(matrix, beta, 0.0)
    if start == "logical":
        evidence = Evidence(logical_basis(matrix, context), tolerance)
    else:
        evidence = rough_basis(matrix, tolerance, FIRM, start, context)
    return Revealed(*settle(evidence, all_blocks(beta, rho)))


def by_size(
    matrix: Matrix, size: int, tolerance: Tolerance, context: Context, rho: float, start: Start
) -> Revealed:
    """A basis of this size and of local maximum volume. `tolerance` defines the rank."""
    small = size <= GROWN_SHARE * min(matrix.shape) and isinstance(start, str)
    if (small or start == "logical") and context.backend != "cholmod":
        context.begin("growing the basis")
        basis = approach(logical_basis(matrix, context), size, tolerance.high)
        grown = Evidence(basis, tolerance)
        if grown.basis.size == size and grown.inverse.at_most(1 / tolerance.high):
            return Revealed(*maximize_locally(grown, rho))
    rank, evidence, *_ = find_rank(matrix, tolerance, start, context, FIRM)
    if size > rank:
        raise ValueError(f"rank={size} is more than the numerical rank of A, which is {rank}")
    return Revealed(*maximize_locally(resize(evidence, size), rho))


def _rule(matrix: Matrix, blocks: set[Block]) -> Rule:
    """The pivots that leave few exchanges in these blocks. The shorter side needs few anyway."""
    m, n = matrix.shape
    columns, rows = Block.COLUMNS in blocks and n >= m, Block.ROWS in blocks and m >= n
    if columns != rows:
        rule = FOR_COLUMNS._replace(eager=max(m, n) >= LOPSIDED * min(m, n))
        return rule if columns else rule.T
    return FIRM if columns else LOOSE
