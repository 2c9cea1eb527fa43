"""A Dask array as a sequence of row blocks. Dask is imported only once the caller has done so."""

import math
from collections.abc import Callable, Sequence
from itertools import accumulate
from typing import Any

import numpy as np
import scipy.sparse as sp

from sparse_rrge._input.matrices import BYTES_PER_LINE, Checked, check_entries, check_matrix
from sparse_rrge._input.numbers import working_type
from sparse_rrge._memory import SMALL, memory_limit, require_memory

# The results of this many tasks are merged by one.
FAN_IN = 8
# A computed array is held this many times: as chunks, joined, and as the core's own copy.
COPIES = 3
# A nonzero in compressed form, with its index.
BYTES_PER_ENTRY = 12


class Chunks:
    """Every reduction is one pass, in which the current scheduler makes each block once."""

    def __init__(self, A: Any, name: str = "A") -> None:
        if A.ndim != 2:
            raise ValueError(f"{name} must have 2 dimensions, not {A.ndim} (shape {A.shape})")
        if A.dtype != object:
            working_type(A.dtype, name)
        self.name, self.passes = name, 0
        self._grid: list[list[Any]] = A.to_delayed().tolist()
        self.heights, self.widths = self._measured(A.chunks)
        self.shape = sum(self.heights), sum(self.widths)

    def reduce(self, task: Callable[[Checked], Any], merge: Callable[[Sequence[Any]], Any]) -> Any:
        """`task` of each checked block on the workers, merged there in a tree, in order."""
        from dask import delayed

        shared = delayed(task, traverse=False, pure=False)  # it travels once to each worker
        starts = accumulate(self.heights, initial=0)
        level = [
            delayed(_apply)(shared, self.name, start, height, self.widths, *row)
            for row, start, height in zip(self._grid, starts, self.heights, strict=False)
        ]
        while len(level) > 1:
            level = [delayed(merge)(level[i : i + FAN_IN]) for i in range(0, len(level), FAN_IN)]
        self.passes += 1
        return level[0].compute()

    def gather(self) -> Checked:
        """The whole matrix, in the caller's process."""
        blocks = self.reduce(_as_list, _chained)
        blocks = [block for block in blocks if block.array.shape[0]] or blocks
        whole = check_matrix(_joined([block.array for block in blocks], 0), self.name)
        return whole._replace(precision=min(block.precision for block in blocks))

    def first_is_dense(self) -> bool:
        """What the array declares may be no more than Dask's default."""
        from dask import delayed

        return bool(delayed(isinstance)(self._grid[0][0], np.ndarray).compute())

    def _measured(self, chunks: Any) -> tuple[tuple[int, ...], tuple[int, ...]]:
        """Sizes that Dask does not know cost a pass."""
        from dask import compute, delayed

        heights, widths = chunks
        if any(map(math.isnan, heights + widths)):
            self.passes += 1
            shapes = compute(*([delayed(_shape)(x, self.name) for x in row] for row in self._grid))
            heights, widths = (
                [found if math.isnan(size) else size for size, found in zip(*pair, strict=True)]
                for pair in (
                    (heights, [row[0][0] for row in shapes]),
                    (widths, [shape[1] for shape in shapes[0]]),
                )
            )
        return tuple(map(int, heights)), tuple(map(int, widths))


def computed(A: Any, name: str) -> Checked:
    """A Dask matrix in memory. If it cannot fit, that is said before it is fetched."""
    chunks = Chunks(A, name)
    (m, n), cell = chunks.shape, 16 if A.dtype.kind == "c" else 8
    purpose = (
        f"computing {name}, a {m} x {n} Dask array (only matrix_rank, independent_columns and "
        "null_space work block by block),"
    )
    lines, dense = BYTES_PER_LINE * (m + n), COPIES * m * n * cell
    require_memory(lines, purpose)
    if lines + dense > max(SMALL, memory_limit()):
        if chunks.first_is_dense():
            require_memory(lines + dense, purpose)
        entries = chunks.reduce(_entries, sum)
        require_memory(lines + COPIES * entries * (BYTES_PER_ENTRY + cell - 8), purpose)
        check_entries(entries, name)
    return chunks.gather()


def _apply(
    task: Callable[[Checked], Any],
    name: str,
    start: int,
    height: int,
    widths: Sequence[int],
    *row: Any,
) -> Any:
    parts = []
    for chunk, first, width in zip(row, accumulate(widths, initial=0), widths, strict=False):
        if (shape := _shape(chunk, name)) != (height, width):
            raise ValueError(
                f"the block of {name} that starts at row {start}, column {first} has shape "
                f"{shape}, but the Dask array has room for {(height, width)} there"
            )
        parts.append(check_matrix(chunk, name, origin=(start, first)))
    array = _joined([part.array for part in parts], 1)
    with np.errstate(all="ignore"):
        return task(parts[0]._replace(array=array, precision=min(p.precision for p in parts)))


def _shape(chunk: Any, name: str) -> tuple[int, ...]:
    if not hasattr(chunk, "shape"):
        raise TypeError(f"a block of {name} must be an array, not {type(chunk).__name__}")
    if len(chunk.shape) != 2:
        raise ValueError(f"a block of {name} must have 2 dimensions, not shape {chunk.shape}")
    return tuple(map(int, chunk.shape))


def _joined(parts: list[Any], axis: int) -> Any:
    """An ndarray if all of them are, and else a CSR array."""
    if not any(map(sp.issparse, parts)):
        return parts[0] if len(parts) == 1 else np.concatenate(parts, axis)
    parts = [sp.csr_array(part) for part in parts]
    return parts[0] if len(parts) == 1 else (sp.vstack, sp.hstack)[axis](parts, format="csr")


def _as_list(block: Checked) -> list[Checked]:
    return [block]


def _chained(lists: Sequence[list[Checked]]) -> list[Checked]:
    return [block for part in lists for block in part]


def _entries(block: Checked) -> int:
    return int(block.array.size)  # of a sparse array, those that are stored
