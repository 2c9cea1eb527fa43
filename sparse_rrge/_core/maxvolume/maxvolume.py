"""Algorithm 1: pivot on entries of the tableau until none is too large."""

import math
import sys

import numpy as np

from sparse_rrge._core.basis import LINE_PROBES, Basis, Block, column_norms, margin
from sparse_rrge._core.errors import NumericalError
from sparse_rrge._core.matrix import EPS, DenseMatrix
from sparse_rrge._core.maxvolume import dense_pricing as dense
from sparse_rrge._core.maxvolume import pricing
from sparse_rrge._core.maxvolume.goal import Bound, Goal, Priced

# An entry within this share of its limit is no pivot: with rho = 1, rounding would cycle on ties.
SLACK = 1e-10
# In exact arithmetic every pivot gains volume, so only rounding can bring a basis back. Each time
# it does, the slack grows by this factor, as long as it stays under 1.
SLACK_GROWTH = 80.0
ROUNDING = "rounding errors keep the exchange from settling; a larger tolerance or beta avoids them"


def maximize_volume(basis: Basis, goal: Goal) -> tuple[Basis, dict[Block, Bound]]:
    """A basis that meets the goal, and the bound on each block that the goal names."""
    bounds: dict[Block, Bound] = {}
    visited, slack, left, rounds = set(), SLACK, goal.most, goal.rounds
    order = [block for block in Block if block in goal.limits]
    # With few rounds each block must get its turn. A proof of one is lost by a pivot in another.
    in_turn = goal.rounds < sys.maxsize or (goal.exact and Block.SCHUR not in order)
    while min(left, rounds) > 0 and len(bounds) < len(order):
        block = next(block for block in order if block not in bounds)
        limits = {block: limit * (1 + slack) for block, limit in goal.limits.items()}
        size = basis.size  # which fresh factors can lower without a pivot
        basis, pivots, bound = price(basis, block, Goal(limits, goal.exact, left))
        if pivots or basis.size != size:
            bounds, left, rounds = {}, left - pivots, rounds - 1
            if (key := basis.key()) in visited:
                slack = _widen(slack)
            visited.add(key)
        if bound is not None:
            bounds[block] = bound
        elif in_turn:
            order.append(order.pop(order.index(block)))
    if goal.exact:
        _confirm(basis, bounds, goal)
    return basis, bounds


def price(basis: Basis, block: Block, goal: Goal) -> Priced:
    path = dense if isinstance(basis.matrix, DenseMatrix) else pricing
    return path.price(basis, block, goal)


def column_bounds(basis: Basis, block: Block, cut: float) -> tuple[np.ndarray, bool]:
    """A bound on each column of a block, exact above `cut`, and whether any is only probed."""
    height, width = basis.shape(block)
    if height == 0 or width == 0:
        return np.zeros(width), False
    factor = margin(LINE_PROBES, width, basis.matrix.dtype, basis.context)
    bounds = factor * column_norms(basis, block, LINE_PROBES)
    suspects = np.flatnonzero(bounds > cut)
    if len(suspects):
        path = dense if isinstance(basis.matrix, DenseMatrix) else pricing
        bounds[suspects] = path.column_maxima(basis, block, suspects)
    return bounds, len(suspects) < width


def all_blocks(beta: float, rho: float) -> Goal:
    """The paper's goal. β stays out of the matrix, and scales the limits instead."""
    return Goal(dict(zip(Block, (rho / beta, rho, rho, rho * beta), strict=True)))


def _confirm(basis: Basis, bounds: dict[Block, Bound], goal: Goal) -> None:
    """Pricing leaves an entry above its limit only if it could not tell the entry's size."""
    noise = 8 * math.sqrt(basis.size) * EPS * basis.matrix.sizes.largest
    for block, bound in bounds.items():
        if not bound.value <= 1.5 * goal.limits[block] + (noise if block is Block.SCHUR else 0):
            raise NumericalError(ROUNDING)


def _widen(slack: float) -> float:
    if slack * SLACK_GROWTH > 1:
        raise NumericalError(ROUNDING)
    return slack * SLACK_GROWTH
