"""pandas and polars frames, converted by columns. One that is mostly zeros never goes dense.

Missing values become NaN, which the caller reports.
"""

from collections.abc import Iterator
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp

from sparse_rrge._input.containers import is_pandas
from sparse_rrge._input.labels import Lines, entry_name
from sparse_rrge._input.numbers import from_objects
from sparse_rrge._memory import require_memory

# Neighbouring columns of one NumPy type are taken together, about this many cells at a time.
BLOCK_CELLS = 1 << 20
# From this share of nonzeros on, the result is an ndarray, as the dense path will want it.
DENSE_SHARE = 0.2


class Entries(NamedTuple):
    """The nonzeros of some neighbouring columns, column by column."""

    values: np.ndarray
    rows: np.ndarray
    counts: Any


def convert(frame: Any, name: str, lines: tuple[Lines, Lines]) -> Any:
    """An ndarray, which may be the frame's own, or a new CSC array."""
    m, n = frame.shape
    read = _pandas_blocks if is_pandas(frame) else _polars_blocks
    blocks = [_thinned(block) for block in read(frame, name, lines)]
    if len(blocks) == 1 and isinstance(blocks[0], np.ndarray):
        return blocks[0]
    values = [block.values if isinstance(block, Entries) else block for block in blocks]
    dtype = complex if any(part.dtype.kind == "c" for part in values) else float
    if sum(part.size for part in values) >= DENSE_SHARE * m * n:
        require_memory(m * n * np.dtype(dtype).itemsize, f"a dense {m} x {n} matrix")
        return _dense(blocks, np.zeros((m, n), dtype, order="F"))
    parts = [block if isinstance(block, Entries) else _entries(block) for block in blocks]
    data, rows, counts = zip(*parts, strict=True)
    indptr = np.concatenate([[0], *counts]).cumsum()
    indptr = indptr.astype(np.intc) if indptr[-1] < 2**31 else indptr
    return sp.csc_array((np.concatenate(data, dtype=dtype), np.concatenate(rows), indptr), (m, n))


def _thinned(block: np.ndarray | Entries) -> np.ndarray | Entries:
    if isinstance(block, Entries) or np.count_nonzero(block) >= DENSE_SHARE * block.size:
        return block
    return _entries(block)


def _entries(block: np.ndarray) -> Entries:
    cols, rows = np.divmod(np.flatnonzero(block.T != 0), max(1, len(block)))
    counts = np.bincount(cols, minlength=block.shape[1])
    return Entries(block[rows, cols], rows.astype(np.intc), counts)


def _dense(blocks: list[np.ndarray | Entries], out: np.ndarray) -> np.ndarray:
    start = 0
    for block in blocks:
        stop = start + (len(block.counts) if isinstance(block, Entries) else block.shape[1])
        if isinstance(block, Entries):
            out[block.rows, np.repeat(np.arange(start, stop), block.counts)] = block.values
        else:
            out[:, start:stop] = block
        start = stop
    return out


def _pandas_blocks(frame: Any, name: str, lines: tuple[Lines, Lines]) -> Iterator[Any]:
    start, width = 0, max(1, BLOCK_CELLS // max(1, len(frame)))
    for kind, run in groupby(frame.dtypes, _plain_type):
        stop = start + len(list(run))
        if kind is None:
            for j, (_, column) in enumerate(frame.iloc[:, start:stop].items(), start):
                yield _pandas_column(column, j, name, lines)
        else:
            for j in range(start, stop, width):
                yield frame.iloc[:, j : min(j + width, stop)].to_numpy()
        start = stop


def _plain_type(dtype: Any) -> str | None:
    return dtype.str if isinstance(dtype, np.dtype) and dtype.kind in "biufc" else None


def _pandas_column(column: Any, j: int, name: str, lines: tuple[Lines, Lines]) -> Any:
    import pandas as pd

    dtype = column.dtype
    if isinstance(dtype, pd.CategoricalDtype) or str(dtype).startswith("dictionary"):
        raise TypeError(
            f"{lines[1].name(j)} of {name} is categorical, and its levels are no numbers; "
            f"make dummies of it with {_pandas_dummies(column, name)}"
        )
    if dtype.kind in "mM":
        raise _no_numbers(name, lines[1].name(j), dtype)
    if dtype.kind not in "biufc":
        objects = column.to_numpy(object, copy=True)
        objects[column.isna().to_numpy(bool)] = np.nan
        try:
            return from_objects(objects, name, lambda i: entry_name(name, (*i, j), lines))[:, None]
        except TypeError as error:
            if not any(isinstance(value, str) for value in objects):
                raise
            advice = f"if the column holds categories, use {_pandas_dummies(column, name)}"
            raise TypeError(f"{error}; {advice}") from None
    if isinstance(dtype, pd.SparseDtype):
        array, fill = column.array, dtype.fill_value
        if not pd.isna(fill) and fill == 0:
            rows = array.sp_index.to_int_index().indices
            return Entries(array.sp_values, rows, [len(rows)])
        if pd.isna(fill) and array.npoints < len(array):
            raise ValueError(
                f"{lines[1].name(j)} of {name} is sparse, and the entries that it leaves out are "
                f"missing values; if they stand for zeros, use {name}.fillna(0)"
            )
        return np.asarray(array)[:, None]
    return column.to_numpy(float, na_value=np.nan)[:, None]


def _pandas_dummies(column: Any, name: str) -> str:
    return f"pandas.get_dummies({name}, columns=[{column.name!r}], sparse=True)"


def _polars_blocks(frame: Any, name: str, lines: tuple[Lines, Lines]) -> Iterator[Any]:
    import polars as pl

    for j, column in enumerate(frame.get_columns()):
        dtype = column.dtype
        if dtype in (pl.Categorical, pl.Enum, pl.String):
            raise TypeError(
                f"{lines[1].name(j)} of {name} is {'text' if dtype == pl.String else 'categorical'}"
                f", not numbers; make dummies of it with {name}.to_dummies({column.name!r})"
            )
        if not (dtype.is_numeric() or dtype in (pl.Boolean, pl.Null)):
            raise _no_numbers(name, lines[1].name(j), dtype)
        narrow = dtype in (pl.Boolean, pl.UInt8) and not column.null_count()  # as dummies are
        yield (column if narrow else column.cast(pl.Float64)).to_numpy()[:, None]


def _no_numbers(name: str, column: str, dtype: Any) -> TypeError:
    return TypeError(f"{name} must hold numbers, but {column} holds values of type {dtype}")
