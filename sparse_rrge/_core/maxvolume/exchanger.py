"""A sparse basis that takes pivots: updated factors, renewed when the updates cost too much."""

import math
from typing import Any, NamedTuple

import numpy as np

from sparse_rrge._core.basis import (
    NORM_PROBES,
    Basis,
    Block,
    UpdatedFactors,
    column_norms,
    refactorize,
    with_updates,
)
from sparse_rrge._core.matrix import Compressed
from sparse_rrge._core.maxvolume.opened import open_factors
from sparse_rrge._core.tuning import BATCH, CELL_WORK, ERROR_GROWTH, SETUP_WORK
from sparse_rrge._kernels import exchange, lanes, lines, majorant
from sparse_rrge._kernels.lanes import WIDTH

MOST_UPDATES = 20_000
# A pivot that differs this much from its refined value calls for fresh factors.
PIVOT_ERROR = 1e-8
# A thread takes no more of a scan than Ctrl-C can wait for. A line counts for some work at least,
# since a sample misses the few long ones.
MOST_SLICE, LEAST_LINE = 2e7, 200.0
# A plan tries one line in so many at least. Most of the work may lie in a few of them.
SAMPLED = 100
# A pivot with this share of the largest in its line may be taken for the sake of sparsity.
SHARE = 0.5


class Plan(NamedTuple):
    """A scan of the columns of a block; with `flip`, of the transposed basis's block."""

    block: Block
    flip: bool
    width: int
    work: float  # for one line


class Exchanger:
    """Scans and pivots, column by column of a block. `finish` gives the basis that results."""

    def __init__(self, basis: Basis) -> None:
        self.context = basis.context
        self.pivots = self.heavy_lines = 0
        self.intact = True  # whether each factorization kept the rows and columns that it was given
        self.precise = True  # whether the updated factors have been as good as fresh ones
        self.laborious = False  # whether exchanges are so many and so dear that panels would pay
        self._pivot_work, self._squares = 0.0, np.empty(0)
        self._open(basis)

    def _open(self, basis: Basis) -> None:
        room = min(MOST_UPDATES, BATCH + 2 * min(basis.matrix.shape))
        self.basis, self.state = basis, open_factors(basis, room)
        self._updates = basis.factors.updates if isinstance(basis.factors, UpdatedFactors) else 0
        self._opened_at, self._spent, self._allowed_error = self.pivots, 0.0, PIVOT_ERROR
        self._spaces: dict[tuple[Block, bool, int], list[Any]] = {}
        self._price = basis.cost / 2  # an entry of a hypersparse solve is twice as dear

    def finish(self) -> Basis:
        if self.pivots == self._opened_at:
            return self.basis
        size = self.state.size
        rows, cols = (names[:size].copy() for names in self.state.names)
        if self.precise and rows.min() >= 0:
            one, other = (
                Compressed(*(arrays := self.state.etas(side)), (size, len(arrays[2]) - 1))
                for side in (0, 1)
            )
            if (updated := with_updates(self.basis, rows, cols, (one, other))) is not None:
                return updated
        return self._refactorized()

    def _refactorized(self) -> Basis:
        rows, cols = (names[names >= 0] for names in self.state.names)
        if self.basis.transposed:
            rows, cols = cols, rows
        basis = refactorize(self.basis, rows, cols)
        if not all(map(_same_set, (rows, cols), (basis.rows, basis.cols))):
            self.intact = False
        return basis

    def holds(self, axis: int, names: np.ndarray) -> np.ndarray:
        """Which of these rows (axis 0) or columns are in A11 now."""
        return self.state.slots[axis ^ self.basis.transposed][names] >= 0

    def refresh(self) -> None:
        self._open(self._refactorized())

    def record(self, pivots: int, solves: int, stale: bool) -> None:
        """Count a batch of work, and refactorize if the updates have cost as much as that would."""
        self.pivots += pivots
        self._updates += pivots
        self.context.count_pivots(pivots)
        self.context.solves += solves
        self._spent += solves * self._overhead()
        if self._updates and not self.laborious and (stale or self._spent > self._price):
            self.refresh()

    def _overhead(self) -> float:
        return self._updates + self.state.eta_entries / 2

    def _kind(self, block: Block, flip: bool) -> dict[str, int]:
        unit, outer = block.value
        return {"side": int(self.basis.transposed != flip), "unit": unit, "outer": outer}

    def majorize(self, flip: bool, names: np.ndarray) -> np.ndarray:
        """With fresh factors: quick bounds, often infinite, on these columns of A11⁻¹ A12."""
        triangles = self.basis.factors.triangles
        if len(triangles.dense) or self._updates:
            return np.full(len(names), math.inf)
        side = int(self.basis.transposed != flip)
        bounds = majorant.majorize(self.state, side, names, triangles.diagonal)
        return np.where(bounds < math.inf, bounds, math.inf)

    def plan(self, block: Block, flip: bool, names: np.ndarray) -> Plan:
        """How best to scan these lines, judged from a sample of them."""
        if len(names) <= WIDTH:
            return Plan(block, flip, 1, self.basis.factors.entries)
        stride = min(len(names) // WIDTH, SAMPLED)
        spread = np.ascontiguousarray(names[stride // 2 :: stride])
        plan = Plan(block, flip, 1, 0.0)
        largest, work = self._scan(plan, spread, self._heavy(plan))
        plan, heavy = plan._replace(work=work / len(spread)), float(np.mean(largest < 0))
        if plan.work < self.basis.size / 16:
            return plan
        wide, groups = plan._replace(width=WIDTH), names[: len(names) // WIDTH * WIDTH]
        groups = groups.reshape(-1, WIDTH)[stride // 2 :: stride].ravel()
        # Those may all be short. But a heavy line makes a whole group heavy.
        least = max(plan.work / WIDTH, heavy * self._heavy(plan) / 2)
        wide = wide._replace(work=max(self._scan(wide, groups)[1] / len(groups), least))
        return wide if wide.work * (1 - heavy) < plan.work else plan

    def _heavy(self, plan: Plan) -> int:
        """Twice what a line can take side by side with others. A single one is given up there."""
        basis, (_, outer) = self.basis, plan.block.value
        full = basis.factors.work + self.state.eta_entries + 4 * basis.size
        full += outer * (basis.matrix.nnz + 2 * max(basis.matrix.shape)) / 3
        return int(2 * full / WIDTH)

    def scan(self, plan: Plan, names: np.ndarray) -> np.ndarray:
        """The largest entry in each of these lines."""
        if not len(names):
            return np.zeros(0)
        work = len(names) * max(plan.work, LEAST_LINE)
        slices = min(work / SETUP_WORK, max(8, work / MOST_SLICE))
        step = plan.width * math.ceil(len(names) / plan.width / max(1, int(slices)))
        parts = (names[start : start + step] for start in range(0, len(names), step))
        most = self._heavy(plan) if len(names) > 2 else 2**60
        largest = np.concatenate(
            self.context.map(lambda part: self._scan(plan, part, most)[0], parts)
        )
        heavy = largest < 0
        largest[heavy] = self.scan(plan._replace(width=WIDTH, work=most / 2), names[heavy])
        self.heavy_lines += (count := int(heavy.sum()))
        self.context.solves += len(names) - count
        self._spent += len(names) * self._overhead() / plan.width
        return largest

    def _scan(self, plan: Plan, names: np.ndarray, most: int = 0) -> tuple[np.ndarray, int]:
        kind, spaces = self._kind(plan.block, plan.flip), self._spaces.setdefault(plan[:3], [])
        kernel: Any = lanes if plan.width > 1 else lines
        try:
            space = spaces.pop()
        except IndexError:  # all are in use by other threads
            space = kernel.Workspace(self.state, kind)
        limits = () if plan.width > 1 else (most,)
        found = kernel.scan(self.state, kind, names, space, *limits)
        spaces.append(space)
        return found

    def favour_short_lines(self, plan: Plan) -> None:
        """From now on, in this interpolation block. Probes estimate the lines that cross."""
        if not self.pivots and not len(self._squares):
            view, block = self.basis if plan.flip else self.basis.T, plan.block.T
            self._squares = np.zeros(max(view.matrix.shape))
            lengths = column_norms(view, block, NORM_PROBES)
            self._squares[view.lines(block)] = lengths * lengths / NORM_PROBES

    def exchange(
        self,
        plan: Plan,
        names: np.ndarray,
        threshold: float,
        bounds: np.ndarray,
        most: int,
        patience: int,
    ) -> int:
        """Pivot, at most `most` times, in those of the columns that pass the threshold.

        Gives up after `patience` columns in a row that do not. Keeps `bounds`, by name.
        """
        before = self.pivots
        while len(names) and self.pivots - before < most and not self.laborious:
            # The first few pivots show whether they are laborious.
            batch = BATCH if self.pivots >= WIDTH else WIDTH - self.pivots
            limit = min(batch, most - (self.pivots - before))
            kind = self._kind(plan.block, plan.flip)
            outcome = exchange.exchange(
                self.state, kind, names, threshold, bounds, limit, patience, self._squares, SHARE
            )
            names = names[outcome["priced"] :]
            if not self._updates:
                self._allowed_error = max(PIVOT_ERROR, ERROR_GROWTH * outcome["error"])
            self.precise &= not outcome["doubts"] and outcome["error"] <= PIVOT_ERROR
            doubtful = outcome["doubts"] > 0 or outcome["error"] > self._allowed_error
            solves = outcome["priced"] + outcome["pivots"]
            self._pivot_work += outcome["work"]
            pivots = self.pivots + outcome["pivots"]
            if plan.block in (Block.COLUMNS, Block.ROWS) and pivots >= WIDTH:
                panel = max(CELL_WORK * self.basis.size * pivots, self._price)
                self.laborious = 2 * self._pivot_work > panel  # hypersparse entries, as above
            self.record(outcome["pivots"], solves, doubtful or outcome["full"])
            if outcome["pivots"] < limit and not outcome["full"]:
                break
        return self.pivots - before


def _same_set(a: np.ndarray, b: np.ndarray) -> bool:
    return len(a) == len(b) and np.array_equal(np.sort(a), np.sort(b))
