"""A sparse basis that takes pivots: updated factors, refactorized when the updates cost too much."""

import numpy as np

from sparse_rrge._core.basis import Basis, Block
from sparse_rrge._core.factorize import refactorize
from sparse_rrge._core.matrix import SparseMatrix
from sparse_rrge._kernels import exchange, lines

# Work is counted in entries that a hypersparse solve reads. A factorization costs a fixed amount,
# an amount for each entry of its factors, and an amount for each multiplication.
FIXED_WORK, ENTRY_WORK, MULTIPLICATION_WORK = 3e5, 60.0, 0.25
# Pivots between two looks at the cost of the updates.
BATCH = 32
MOST_UPDATES = 20_000
# A pivot that differs this much from its refined value calls for fresh factors.
PIVOT_ERROR = 1e-8
# A thread's share of a scan: about a twentieth of a second.
SLICE_WORK = 2e7
# Lines are solved side by side when they overlap enough to share the entries of the factors.
WIDE, SAMPLE = 32, 32


def open_factors(basis: Basis, updates: int) -> lines.UpdatedBasis:
    """The basis as the kernels hold it, on the side of its factors, with room for `updates`."""
    base = basis.T if basis.transposed else basis
    matrix, triangles = base.matrix, base.factors.triangles
    assert isinstance(matrix, SparseMatrix)
    rows, cols = base.rows[triangles.row_order], base.cols[triangles.column_order]
    entries = min(4 * (basis.size + updates) + 2 * basis.factors.entries + 2**20, 2**31 - 1)
    return lines.UpdatedBasis(
        matrix.by_columns, matrix.by_rows, rows, cols, triangles, updates, entries if updates else 0
    )


class Exchanger:
    """Scans and pivots, column by column of a block. `finish` gives the basis that results."""

    def __init__(self, basis: Basis) -> None:
        self.context = basis.context
        self.pivots = 0
        self.exact = True  # whether all that was computed still describes the basis to full accuracy
        self._open(basis)

    def _open(self, basis: Basis) -> None:
        self.basis, self.state = basis, open_factors(basis, MOST_UPDATES)
        self._updates, self._spent = 0, 0.0
        self._price = (
            FIXED_WORK
            + ENTRY_WORK * (basis.factors.entries + sum(basis.matrix.shape) / 10)
            + MULTIPLICATION_WORK * basis.factors.triangles.work
        )

    def finish(self) -> Basis:
        if not self._updates:
            return self.basis
        rows, cols = (names[names >= 0] for names in self.state.names)
        if self.basis.transposed:
            rows, cols = cols, rows
        basis = refactorize(self.basis, rows, cols)
        if not all(map(_same_set, (rows, cols), (basis.rows, basis.cols))):
            self.exact = False
        return basis

    def members(self, axis: int) -> np.ndarray:
        """A mask of the rows (axis 0) or columns that are in A11 now."""
        names = self.state.names[axis ^ self.basis.transposed]
        mask = np.zeros(self.basis.matrix.shape[axis], bool)
        mask[names[names >= 0]] = True
        return mask

    def refresh(self) -> None:
        self._open(self.finish())

    def record(self, pivots: int, solves: int, stale: bool) -> None:
        """Count a batch of work, and refactorize if the updates have cost as much as that would."""
        self.pivots += pivots
        self._updates += pivots
        self.context.count_pivots(pivots)
        self.context.solves += solves
        self._spent += solves * self._overhead()
        if self._updates and (stale or self._spent > self._price):
            self.refresh()

    def _overhead(self) -> float:
        return self._updates + self.state.eta_entries / 2

    def _kind(self, block: Block, flip: bool) -> dict[str, int]:
        unit, outer = block.value
        return {"side": int(self.basis.transposed != flip), "unit": unit, "outer": outer}

    def cost(self, block: Block, flip: bool, names: np.ndarray) -> tuple[float, int]:
        """The work of scanning these lines, from a sample, and the better width to scan with."""
        kind, middle = self._kind(block, flip), max(0, (len(names) - SAMPLE) // 2)
        spread = np.ascontiguousarray(names[:: max(1, len(names) // SAMPLE)][:SAMPLE])
        work = lines.scan(self.state, kind, spread, lines.Workspace(self.state, kind, 1))[1]
        costs = [(work / max(1, len(spread)) * len(names), 1)]
        if work > SAMPLE * self.basis.size / 16:
            space = lines.Workspace(self.state, kind, WIDE)
            work = lines.scan(self.state, kind, names[middle : middle + WIDE], space)[1]
            costs.append((work * len(names) / 5, WIDE))  # one wide step costs about six narrow ones
        return min(costs)

    def scan(self, block: Block, flip: bool, names: np.ndarray) -> np.ndarray:
        """The largest entry in these columns of the block; with `flip`, of the transposed basis."""
        work, width = self.cost(block, flip, names) if len(names) > 4 * SAMPLE else (0.0, 1)
        if len(names) / width**0.5 * self._overhead() > self._price:
            self.refresh()
            if not self.exact:
                return np.zeros(len(names))  # the names may have moved; the caller starts again
        state, kind = self.state, self._kind(block, flip)
        spaces: list[lines.Workspace] = []

        def scan_slice(part: np.ndarray) -> np.ndarray:
            try:
                space = spaces.pop()
            except IndexError:
                space = lines.Workspace(state, kind, width)
            largest = lines.scan(state, kind, part, space)[0]
            spaces.append(space)
            return largest

        step = WIDE * (1 + int(len(names) / WIDE / max(1.0, work / SLICE_WORK)))
        slices = (names[start : start + step] for start in range(0, len(names), step))
        self.context.solves += len(names)
        largest = np.concatenate([np.zeros(0), *self.context.map(scan_slice, slices)])
        return np.nan_to_num(largest, nan=np.inf, posinf=np.inf)

    def exchange(
        self,
        block: Block,
        flip: bool,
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
        while len(names) and self.pivots - before < most:
            limit = min(BATCH, most - (self.pivots - before))
            kind = self._kind(block, flip)
            outcome = exchange.exchange(self.state, kind, names, threshold, bounds, limit, patience)
            names = names[outcome["priced"] :]
            doubtful = outcome["doubts"] > 0 or outcome["error"] > PIVOT_ERROR
            self.exact &= not doubtful
            solves = outcome["priced"] + outcome["pivots"]
            self.record(outcome["pivots"], solves, doubtful or outcome["full"])
            if outcome["pivots"] < limit and not outcome["full"]:
                break
        return self.pivots - before


def _same_set(a: np.ndarray, b: np.ndarray) -> bool:
    return len(a) == len(b) and np.array_equal(np.sort(a), np.sort(b))
