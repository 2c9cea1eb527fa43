"""Partial pricing of a sparse basis: probes point to lines, and btran or ftran computes them."""

import functools
import math
import sys

import numpy as np

from sparse_rrge._core.basis import (
    LINE_PROBES,
    NORM_PROBES,
    Basis,
    Block,
    column_norms,
    margin,
    renewed,
)
from sparse_rrge._core.matrix import where
from sparse_rrge._core.maxvolume.exchanger import Exchanger, Plan
from sparse_rrge._core.maxvolume.goal import Bound, Goal, Priced
from sparse_rrge._core.maxvolume.panel import exchange_in_bulk
from sparse_rrge._kernels.lanes import WIDTH
from sparse_rrge._kernels.structure import distinct_lines

# One round takes no pivot this much smaller than the largest in sight. That keeps it near complete
# pivoting, and above the rounding errors that a huge pivot leaves in updated factors.
LEAST_OF_TOP = 1e-3
# A round that follows the probes ends after this many lines in a row without a pivot.
PATIENCE = 16
# Exact scans of an interpolation block come back to the caller, who looks for cycles, this often.
SWEEPS = 50
# The work of a sweep between two rounds of exchanges. It doubles whenever none was needed.
LEAST_SHARE = 4e6
# A sweep that takes as long as this many factorizations is worth preparing, perhaps with so many
# probes, which overstate the length of a line about 2.3 times.
LONG_SWEEP, MANY_PROBES = 0.3, 128


def price(basis: Basis, block: Block, goal: Goal) -> Priced:
    """Pivot on entries of one block that exceed its limit, or show that there are none."""
    lines = _filled_lines(basis, block)
    height, width = len(_filled_lines(basis.T, block.T)), len(lines)
    if height == 0 or width == 0:
        return Priced(basis, 0, Bound(0.0))
    if height < width:
        flipped = basis.T
        priced = price(flipped, block.T, goal._replace(limits={block.T: goal.limits[block]}))
        return priced._replace(basis=basis if priced.basis is flipped else priced.basis.T)

    limit = goal.limits[block]
    if width <= LINE_PROBES:  # computing them costs what probing would
        sizes, positions = np.zeros(basis.shape(block)[1]), np.arange(width)
        if width < len(sizes):
            positions = np.searchsorted(basis.other_cols, lines)
        sizes[positions] = np.abs(basis.columns(block, positions).T, order="C").max(axis=1)
        sizes, factor = np.nan_to_num(sizes, nan=math.inf, posinf=math.inf), 1.0
    elif goal.exact and block in (Block.COLUMNS, Block.ROWS):
        return _bound_interpolation(basis, block, limit)
    else:
        probes = LINE_PROBES if goal.exact else NORM_PROBES
        sizes = column_norms(basis, block, probes)
        factor = margin(probes, width, basis.matrix.dtype, basis.context) if goal.exact else 1.0
    suspect = factor * sizes > limit
    cleared = float(factor * sizes[~suspect].max(initial=0))
    probed = width > LINE_PROBES and not suspect.all()
    if not suspect.any():
        return Priced(basis, 0, Bound(cleared, probed))

    names = basis.lines(block)[suspect][np.argsort(-sizes[suspect], kind="stable")]
    exchanger, bounds = Exchanger(basis), np.zeros(max(basis.matrix.shape))
    plan = exchanger.plan(block, False, names[:4])
    if not _pivot_near_the_top(exchanger, plan, names, limit, bounds, goal.most) and goal.exact:
        bounds[names] = exchanger.scan(exchanger.plan(block, False, names), names)
        names = _worst_first(names, bounds, limit)
        exchanger.exchange(plan, names, limit, bounds, goal.most, len(names))
    if exchanger.pivots or exchanger.basis is not basis:
        return _finish(exchanger, block, limit, goal.most)
    return Priced(basis, 0, Bound(max(cleared, float(bounds.max())), probed))


def _filled_lines(basis: Basis, block: Block) -> np.ndarray:
    """`basis.lines`, without the columns that are empty in A, and so in the block."""
    return basis.rows if block.value[0] else basis.filled_cols()


def column_maxima(basis: Basis, block: Block, positions: np.ndarray) -> np.ndarray:
    exchanger, names = Exchanger(basis), basis.lines(block)[positions]
    return exchanger.scan(exchanger.plan(block, False, names), names)


def _pivot_near_the_top(
    exchanger: Exchanger, plan: Plan, names: np.ndarray, limit: float, bounds: np.ndarray, most: int
) -> int:
    top = float(exchanger.scan(plan, names[:PATIENCE]).max())
    if top <= limit and 2 * exchanger.heavy_lines > PATIENCE:
        return 0  # to price them again, one by one, would use up all patience
    threshold = max(limit, LEAST_OF_TOP * top) if top < math.inf else limit
    pivots = exchanger.exchange(plan, names, threshold, bounds, most, PATIENCE)
    if not pivots and threshold > limit:  # the top was rounding noise
        pivots = exchanger.exchange(plan, names, limit, bounds, most, PATIENCE)
    return pivots


def _bound_interpolation(basis: Basis, block: Block, limit: float) -> Priced:
    """Scan every line from the cheaper side, then only those that an exchange has touched."""
    exchanger = Exchanger(opened := renewed(basis, min(basis.shape(block))))
    plan, bounds = _cheaper_side(exchanger, block, limit)
    inside = plan.block is Block.ROWS  # the lines are the rows in A11, or else the other columns
    axis = int(not inside) ^ plan.flip
    view, share, floor = opened.T if plan.flip else opened, LEAST_SHARE, Bound(0.0)
    names = _suspects(view, plan.block, bounds, limit)
    if plan.width > 1 and plan.work * len(names) > LONG_SWEEP * basis.cost:
        names, floor = _shorten_sweep(view, plan.block, bounds, limit)
    for _ in range(SWEEPS):
        before = exchanger.pivots
        while len(names) and exchanger.intact:
            count = WIDTH * math.ceil(share / (WIDTH * (1 + plan.work)))
            part, names = names[:count], names[count:]
            part = part[exchanger.holds(axis, part) == inside]
            bounds[part] = exchanger.scan(plan, part)
            found = _exchange_worst(
                exchanger, plan, _worst_first(part, bounds, limit), limit, bounds
            )
            if exchanger.laborious:
                return _finish(exchanger, block, limit, sys.maxsize)
            share = max(LEAST_SHARE, share / 2) if found else 2 * share
        names = where(bounds > limit)
        if exchanger.pivots == before or not len(names) or not exchanger.intact:
            break
        plan = exchanger.plan(plan.block, plan.flip, names)
        names = _worst_first(names, bounds, limit) if plan.width > 1 else names
    basis, largest = exchanger.finish(), max(floor.value, float(bounds.max()))
    settled = basis is opened or (exchanger.intact and exchanger.precise and largest <= limit)
    return Priced(basis, exchanger.pivots, Bound(largest, floor.probed) if settled else None)


def _suspects(basis: Basis, block: Block, bounds: np.ndarray, limit: float) -> np.ndarray:
    """In the order of the basis: neighbours in the factors share most of their solves."""
    lines = basis.lines(block)
    return lines[bounds.take(lines) > limit]


def _shorten_sweep(
    basis: Basis, block: Block, bounds: np.ndarray, limit: float
) -> tuple[np.ndarray, Bound]:
    """The lines to scan, and what holds for the others beyond their `bounds`, which it lowers.

    A column that repeats another stays under that, or under 1. Probes clear short lines. An
    exchange late in a sweep sends it back to the start, so long lines come first.
    """
    floor, probes = Bound(0.0), 2 * LINE_PROBES
    if block is Block.COLUMNS:
        A = basis.matrix.sparse().by_columns
        repeated = ~distinct_lines(A, A.data) & (bounds > limit)
        bounds[repeated], floor = 0, Bound(float(repeated.any()))
    norms, lines = np.zeros(len(bounds)), basis.lines(block)
    norms[lines] = column_norms(basis, block, probes)
    short = norms[bounds > limit] < limit * math.sqrt(probes) / 3
    if np.count_nonzero(short) > 3 * MANY_PROBES:
        parts = (column_norms(basis, block, 2 * probes) for _ in range(MANY_PROBES // probes // 2))
        norms[lines] = functools.reduce(np.hypot, parts)
        factor = margin(MANY_PROBES, len(lines), basis.matrix.dtype, basis.context)
        bounds[lines] = np.minimum(bounds[lines], factor * norms[lines])
        floor = floor._replace(probed=True)
    names = _suspects(basis, block, bounds, limit)
    order = np.argsort(-norms[names], kind="stable")
    return names[np.concatenate([np.sort(part) for part in np.array_split(order, 8)])], floor


def _finish(exchanger: Exchanger, block: Block, limit: float, most: int) -> Priced:
    basis, pivots = exchanger.finish(), 0
    if exchanger.laborious and exchanger.pivots < most:
        flip = block is Block.ROWS
        basis, pivots = exchange_in_bulk(basis.T if flip else basis, limit, most - exchanger.pivots)
        basis = basis.T if flip else basis
    return Priced(basis, exchanger.pivots + pivots, None)


def _cheaper_side(exchanger: Exchanger, block: Block, limit: float) -> tuple[Plan, np.ndarray]:
    """The plan for the columns of the block or for its rows, and first bounds on them, by name."""
    flip = block is Block.ROWS
    basis = exchanger.basis.T if flip else exchanger.basis
    bounds = np.zeros(basis.matrix.shape[1])
    bounds[basis.other_cols] = exchanger.majorize(flip, basis.other_cols)
    columns = where(bounds > limit)
    plan = exchanger.plan(Block.COLUMNS, flip, columns)
    work = plan.work * len(columns)
    if work > LEAST_SHARE / 8 and len(columns) > 4 * WIDTH:
        rows = basis.cols
        other = exchanger.plan(Block.ROWS, not flip, rows)
        if other.work * len(rows) < work:
            bounds[:], bounds[rows] = 0, math.inf
            return other, bounds
    return plan, bounds


def _exchange_worst(
    exchanger: Exchanger, plan: Plan, names: np.ndarray, limit: float, bounds: np.ndarray
) -> int:
    """A few pivots mend many lines. So the rest are scanned again once single ones show that."""
    before = exchanger.pivots
    for _ in range(SWEEPS):
        if not len(names):
            break
        exchanger.favour_short_lines(plan)
        threshold = max(limit, LEAST_OF_TOP * min(bounds[names[0]], 1e300))
        if not exchanger.exchange(plan, names, threshold, bounds, len(names), 3):
            exchanger.exchange(plan, names, limit, bounds, len(names), len(names))
            break
        if exchanger.laborious or not exchanger.intact:
            break
        names = names[bounds[names] > limit]
        bounds[names] = exchanger.scan(plan, names)
        names = _worst_first(names, bounds, limit)
    return exchanger.pivots - before


def _worst_first(names: np.ndarray, bounds: np.ndarray, limit: float) -> np.ndarray:
    names = names[bounds[names] > limit]
    return names[np.argsort(-bounds[names], kind="stable")]
