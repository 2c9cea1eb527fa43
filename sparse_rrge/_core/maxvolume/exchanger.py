"""A sparse basis that takes pivots: updated factors, renewed when the updates cost too much."""

import math
from typing import Any, NamedTuple

import numpy as np

from sparse_rrge._core.basis import NORM_PROBES, Basis, Block, column_norms, refactorize
from sparse_rrge._core.matrix import SparseMatrix
from sparse_rrge._core.tuning import BATCH, CELL_WORK, ERROR_GROWTH, SETUP_WORK
from sparse_rrge._kernels import exchange, lanes, lines, majorant
from sparse_rrge._kernels.lanes import WIDTH

MOST_UPDATES = 20_000
# A pivot that differs this much from its refined value calls for fresh factors.
PIVOT_ERROR = 1e-8
# A thread takes no more of a scan than Ctrl-C can wait for.
MOST_SLICE = 2e7
# A pivot with this share of the largest in its line may be taken for the sake of sparsity.
SHARE = 0.5


class Plan(NamedTuple):
    """A scan of the columns of a block; with `flip`, of the transposed basis's block."""

    block: Block
    flip: bool
    width: int
    work: float  # for one line


def open_factors(basis: Basis, updates: int) -> lines.UpdatedBasis:
    """The basis as the kernels hold it, on the side of its factors, with room for `updates`."""
    base = basis.T if basis.transposed else basis
    matrix, triangles = base.matrix, base.factors.triangles
    assert isinstance(matrix, SparseMatrix)
    rows, cols = base.rows[triangles.row_order], base.cols[triangles.column_order]
    slots = basis.size + updates
    entries = min(2 * slots + min(BATCH * slots, 2**22) + 2 * basis.factors.entries, 2**31 - 1)
    return lines.UpdatedBasis(
        matrix.by_columns, matrix.by_rows, rows, cols, triangles, updates, entries if updates else 0
    )


def full_columns(basis: Basis, positions: np.ndarray) -> np.ndarray:
    """Many columns of A11⁻¹ A12, in a Fortran-ordered array."""
    if not isinstance(basis.matrix, SparseMatrix):
        return np.asfortranarray(basis.columns(Block.COLUMNS, positions))
    state, side, cols = open_factors(basis, 0), int(basis.transposed), basis.other_cols[positions]
    place = np.empty(basis.matrix.shape[1], np.intc)
    place[basis.cols] = np.arange(basis.size)
    place, Yt = place[state.names[1 - side]], np.zeros((len(cols), basis.size), basis.matrix.dtype)
    step = WIDTH * math.ceil(len(cols) / WIDTH / 8)

    def solve(start: int) -> None:
        part = slice(start, start + step)
        lanes.columns(state, side, cols[part], place, Yt[part].view(float).T)

    basis.context.map(solve, range(0, len(cols), step))
    basis.context.solves += len(cols)
    return Yt.T


class Exchanger:
    """Scans and pivots, column by column of a block. `finish` gives the basis that results."""

    def __init__(self, basis: Basis) -> None:
        self.context = basis.context
        self.pivots = 0
        self.intact = True  # whether each factorization kept the rows and columns that it was given
        self.precise = True  # whether the updated factors have been as good as fresh ones
        self.laborious = False  # whether exchanges are so many and so dear that panels would pay
        self._pivot_work, self._squares = 0.0, np.empty(0)
        self._open(basis)

    def _open(self, basis: Basis) -> None:
        room = min(MOST_UPDATES, BATCH + 2 * min(basis.matrix.shape))
        self.basis, self.state = basis, open_factors(basis, room)
        self._updates, self._spent, self._allowed_error = 0, 0.0, PIVOT_ERROR
        self._spaces: dict[tuple[Block, bool, int], list[Any]] = {}
        self._price = basis.cost / 2  # an entry of a hypersparse solve is twice as dear

    def finish(self) -> Basis:
        if not self._updates:
            return self.basis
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
        self._open(self.finish())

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
        """Before any pivot: quick bounds, often infinite, on these columns of A11⁻¹ A12."""
        triangles = self.basis.factors.triangles
        if len(triangles.dense):
            return np.full(len(names), math.inf)
        side = int(self.basis.transposed != flip)
        bounds = majorant.majorize(self.state, side, names, triangles.diagonal)
        return np.where(bounds < math.inf, bounds, math.inf)

    def plan(self, block: Block, flip: bool, names: np.ndarray) -> Plan:
        """How best to scan these lines, judged from a sample of them."""
        if len(names) <= WIDTH:
            return Plan(block, flip, 1, self.basis.factors.entries)
        spread = np.ascontiguousarray(names[len(names) // WIDTH // 2 :: len(names) // WIDTH])
        plan = Plan(block, flip, 1, 0.0)
        plan = plan._replace(work=self._scan(plan, spread)[1] / len(spread))
        if plan.work < self.basis.size / 16:
            return plan
        wide, middle = plan._replace(width=WIDTH), max(0, len(names) - WIDTH) // 2
        work = self._scan(wide, names[middle : middle + WIDTH])[1] / min(WIDTH, len(names))
        return wide._replace(work=work) if work < plan.work else plan

    def scan(self, plan: Plan, names: np.ndarray) -> np.ndarray:
        """The largest entry in each of these lines."""
        if not len(names):
            return np.zeros(0)
        slices = min(
            len(names) * plan.work / SETUP_WORK, max(8, len(names) * plan.work / MOST_SLICE)
        )
        step = plan.width * math.ceil(len(names) / plan.width / max(1, int(slices)))
        parts = (names[start : start + step] for start in range(0, len(names), step))
        largest = np.concatenate(self.context.map(lambda part: self._scan(plan, part)[0], parts))
        self.context.solves += len(names)
        self._spent += len(names) * self._overhead() / plan.width
        return largest

    def _scan(self, plan: Plan, names: np.ndarray) -> tuple[np.ndarray, int]:
        kind, spaces = self._kind(plan.block, plan.flip), self._spaces.setdefault(plan[:3], [])
        kernel: Any = lanes if plan.width > 1 else lines
        try:
            space = spaces.pop()
        except IndexError:  # all are in use by other threads
            space = kernel.Workspace(self.state, kind)
        found = kernel.scan(self.state, kind, names, space)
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
            limit = min(BATCH, most - (self.pivots - before))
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
            if plan.block in (Block.COLUMNS, Block.ROWS) and self.pivots >= BATCH:
                each = self._pivot_work / (self.pivots + outcome["pivots"])
                self.laborious = (
                    each > CELL_WORK * self.basis.size and self._pivot_work > self._price
                )
            self.record(outcome["pivots"], solves, doubtful or outcome["full"])
            if outcome["pivots"] < limit and not outcome["full"]:
                break
        return self.pivots - before


def _same_set(a: np.ndarray, b: np.ndarray) -> bool:
    return len(a) == len(b) and np.array_equal(np.sort(a), np.sort(b))
