"""Partial pricing of a sparse basis: probes point to lines, and btran or ftran computes them."""

import math
import sys

import numpy as np

from sparse_rrge._core.basis import LINE_PROBES, NORM_PROBES, Basis, Block, column_norms, margin
from sparse_rrge._core.matrix import where
from sparse_rrge._core.maxvolume.exchanger import Exchanger, Plan
from sparse_rrge._core.maxvolume.goal import Bound, Goal, Priced
from sparse_rrge._core.maxvolume.panel import exchange_in_bulk
from sparse_rrge._kernels.lanes import WIDTH

# One round takes no pivot this much smaller than the largest in sight. That keeps it near complete
# pivoting, and above the rounding errors that a huge pivot leaves in updated factors.
LEAST_OF_TOP = 1e-3
# A round that follows the probes ends after this many lines in a row without a pivot.
PATIENCE = 16
# Exact scans of an interpolation block come back to the caller, who looks for cycles, this often.
SWEEPS = 50
# The work of a sweep between two rounds of exchanges. It doubles whenever none was needed.
LEAST_SHARE = 2e6
# A sweep that takes as long as this many factorizations is worth ordering.
LONG_SWEEP = 4.0


def price(basis: Basis, block: Block, goal: Goal) -> Priced:
    """Pivot on entries of one block that exceed its limit, or show that there are none."""
    height, width = basis.shape(block)
    if height == 0 or width == 0:
        return Priced(basis, 0, Bound(0.0))
    if height < width:
        priced = price(basis.T, block.T, goal._replace(limits={block.T: goal.limits[block]}))
        return priced._replace(basis=priced.basis.T if priced.pivots else basis)

    limit = goal.limits[block]
    if width <= LINE_PROBES:  # computing them costs what probing would
        sizes = np.abs(basis.columns(block, np.arange(width))).max(axis=0)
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
    if exchanger.pivots:
        return _finish(exchanger, block, limit, goal.most)
    return Priced(basis, 0, Bound(max(cleared, float(bounds.max())), probed))


def column_maxima(basis: Basis, block: Block, positions: np.ndarray) -> np.ndarray:
    exchanger, names = Exchanger(basis), basis.lines(block)[positions]
    return exchanger.scan(exchanger.plan(block, False, names), names)


def _pivot_near_the_top(
    exchanger: Exchanger, plan: Plan, names: np.ndarray, limit: float, bounds: np.ndarray, most: int
) -> int:
    top = float(exchanger.scan(plan, names[:2]).max())
    threshold = max(limit, LEAST_OF_TOP * top) if top < math.inf else limit
    pivots = exchanger.exchange(plan, names, threshold, bounds, most, PATIENCE)
    if not pivots and threshold > limit:  # the top was rounding noise
        pivots = exchanger.exchange(plan, names, limit, bounds, most, PATIENCE)
    return pivots


def _bound_interpolation(basis: Basis, block: Block, limit: float) -> Priced:
    """Scan every line from the cheaper side, then only those that an exchange has touched."""
    exchanger = Exchanger(basis)
    plan, bounds = _cheaper_side(exchanger, block, limit)
    inside = plan.block is Block.ROWS  # the lines are the rows in A11, or else the other columns
    axis = int(not inside) ^ plan.flip
    names, share = where(bounds > limit), LEAST_SHARE
    if plan.width > 1 and plan.work * len(names) > LONG_SWEEP * basis.cost:
        names = _longest_first(basis.T if plan.flip else basis, plan.block, names)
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
    basis, largest = exchanger.finish(), float(bounds.max())
    settled = not exchanger.pivots or (exchanger.intact and exchanger.precise and largest <= limit)
    return Priced(basis, exchanger.pivots, Bound(largest) if settled else None)


def _longest_first(basis: Basis, block: Block, names: np.ndarray) -> np.ndarray:
    """An exchange late in a sweep sends it back to the start. Long lines are the likely cause."""
    norms = np.zeros(max(basis.matrix.shape))
    norms[basis.lines(block)] = column_norms(basis, block, 2 * LINE_PROBES)
    order = np.argsort(-norms[names], kind="stable")
    return names[np.concatenate([np.sort(part) for part in np.array_split(order, 8)])]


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
    if work > LEAST_SHARE / 4 and len(columns) > 4 * WIDTH:
        rows = np.sort(basis.cols)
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
        patience = len(names) if plan.width == 1 else 3
        threshold = max(limit, LEAST_OF_TOP * min(bounds[names[0]], 1e300))
        if not exchanger.exchange(plan, names, threshold, bounds, len(names), patience):
            exchanger.exchange(plan, names, limit, bounds, len(names), len(names))
            break
        if plan.width == 1 or exchanger.laborious or not exchanger.intact:
            break
        names = names[bounds[names] > limit]
        bounds[names] = exchanger.scan(plan, names)
        names = _worst_first(names, bounds, limit)
    return exchanger.pivots - before


def _worst_first(names: np.ndarray, bounds: np.ndarray, limit: float) -> np.ndarray:
    names = names[bounds[names] > limit]
    return names[np.argsort(-bounds[names], kind="stable")]
