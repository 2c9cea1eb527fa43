"""Partial pricing of a sparse basis: probes point to lines, and btran or ftran computes them."""

import math

import numpy as np

from sparse_rrge._core.basis import Basis, Block
from sparse_rrge._core.limits import Bound, Goal, Priced
from sparse_rrge._core.probes import LINE_PROBES, NORM_PROBES, column_norms, margin
from sparse_rrge._core.updated import Exchanger

# A block with no more lines than this is computed whole: that costs what probing it would.
FEW_LINES = 8
# One round takes no pivot this much smaller than the largest in sight. That keeps it near complete
# pivoting, and above the rounding errors that a huge pivot leaves in updated factors.
ROUND_RANGE = 1e-3
# A round that follows the probes ends after this many lines in a row without a pivot.
PATIENCE = 16
# Exact scans of an interpolation block come back to the caller, who looks for cycles, this often.
SCAN_ROUNDS = 50


def price(basis: Basis, block: Block, goal: Goal) -> Priced:
    """Pivot on entries of one block that exceed its limit, or show that there are none."""
    height, width = basis.shape(block)
    if height == 0 or width == 0:
        return Priced(basis, 0, Bound(0.0))
    if height < width:
        priced = price(basis.T, block.T, goal._replace(limits={block.T: goal.limits[block]}))
        return priced._replace(basis=priced.basis.T)

    limit = goal.limits[block]
    if width <= FEW_LINES:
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
    probed = width > FEW_LINES and not suspect.all()
    if not suspect.any():
        return Priced(basis, 0, Bound(cleared, probed))

    names = basis.lines(block)[suspect][np.argsort(-sizes[suspect], kind="stable")]
    exchanger, bounds = Exchanger(basis), np.zeros(max(basis.matrix.shape))
    if not _pivot_near_the_top(exchanger, block, names, limit, bounds, goal.most) and goal.exact:
        bounds[names] = exchanger.scan(block, False, names)
        names = _worst_first(names, bounds, limit)
        exchanger.exchange(block, False, names, limit, bounds, goal.most, len(names))
    if exchanger.pivots:
        return Priced(exchanger.finish(), exchanger.pivots, None)
    return Priced(basis, 0, Bound(max(cleared, float(bounds.max())), probed))


def column_maxima(basis: Basis, block: Block, positions: np.ndarray) -> np.ndarray:
    return Exchanger(basis).scan(block, False, basis.lines(block)[positions])


def _pivot_near_the_top(
    exchanger: Exchanger,
    block: Block,
    names: np.ndarray,
    limit: float,
    bounds: np.ndarray,
    most: int,
) -> int:
    top = float(exchanger.scan(block, False, names[:4]).max())
    threshold = max(limit, ROUND_RANGE * top) if top < math.inf else limit
    pivots = exchanger.exchange(block, False, names, threshold, bounds, most, PATIENCE)
    if not pivots and threshold > limit:  # the top was rounding noise
        pivots = exchanger.exchange(block, False, names, limit, bounds, most, PATIENCE)
    return pivots


def _bound_interpolation(basis: Basis, block: Block, limit: float) -> Priced:
    """Scan every line from the cheaper side, then only those that an exchange has touched."""
    exchanger = Exchanger(basis)
    views = [(basis.lines(block), block, False), (basis.T.lines(block.T), block.T, True)]
    views = [(np.sort(names), kind, flip) for names, kind, flip in views]
    if len(views[0][0]) > 256:
        views.sort(key=lambda view: exchanger.cost(view[1], view[2], view[0]))
    names, block, flip = views[0]
    # The lines are the rows in A11, or else the columns outside it.
    unit = block.value[0]
    axis = int(not unit) ^ flip
    bounds = np.zeros(basis.matrix.shape[axis])
    for _ in range(SCAN_ROUNDS):
        bounds[names] = exchanger.scan(block, flip, names)
        names = _worst_first(names, bounds, limit)
        if not len(names) or not exchanger.exact:
            break
        threshold = max(limit, ROUND_RANGE * min(bounds[names[0]], 1e300))
        everything = len(names)
        if not exchanger.exchange(block, flip, names, threshold, bounds, everything, everything):
            if not exchanger.exchange(block, flip, names, limit, bounds, everything, everything):
                break
        if not exchanger.exact:
            break
        current = exchanger.members(axis) == unit
        bounds[~current] = 0
        names = np.flatnonzero(bounds > limit).astype(np.intc)
    basis = exchanger.finish()
    largest = float(bounds.max())
    settled = not exchanger.pivots or (exchanger.exact and largest <= limit)
    return Priced(basis, exchanger.pivots, Bound(largest) if settled else None)


def _worst_first(names: np.ndarray, bounds: np.ndarray, limit: float) -> np.ndarray:
    names = names[bounds[names] > limit]
    return names[np.argsort(-bounds[names], kind="stable")]
