"""Parquet, through pyarrow, a column at a time. Its types tell names from numbers."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import scipy.sparse as sp

from .._arrays import from_entries
from .._errors import FileError, decoding, library, quote, setting
from .._limits import check_bytes, check_size
from .._types import Labelled, Options
from .doubts import doubt_repeated_labels, doubt_single_precision, doubt_triplets
from .read import read_records
from .records import Record

WHAT = "Parquet file"
NUMERIC_TYPES = ("bool", "int", "uint", "halffloat", "float", "double", "decimal", "null")
# Of a decimal, the widest number, once it is unpacked.
BYTES_PER_CELL = 32


def read_parquet(data: bytes, options: Options) -> Labelled:
    """The numbers. The index of pandas, or else a first column of text, names the rows."""
    arrow = library("pyarrow", "parquet", f"a {WHAT}")
    parquet = library("pyarrow.parquet", "parquet", f"a {WHAT}")
    with decoding(WHAT):
        file = parquet.ParquetFile(arrow.BufferReader(data))
        schema, height = file.schema_arrow, file.metadata.num_rows
        pandas = schema.pandas_metadata or {}
        index = [name for name in pandas.get("index_columns", ()) if name in schema.names]
        categorical = {
            column["field_name"]
            for column in pandas.get("columns", ())
            if column["pandas_type"] == "categorical"
        }
        numeric = {f.name for f in schema if str(f.type).startswith(NUMERIC_TYPES)} - categorical
    names = [name for name in schema.names if name not in index]
    if len(set(schema.names)) < len(schema.names):
        raise FileError("several columns have the same name; rename them")
    check_size(height, len(names), 0)
    check_bytes(height * BYTES_PER_CELL, "a column")

    def column(name: str) -> Any:
        with decoding(WHAT):
            return file.read([name], use_threads=False)[name]

    if options.format == "triplets":
        check_size(height, len(names), height * len(names))
        rows = _records(names, [_texts(column(name)) for name in names])
        return read_records(rows, replace(options, header=True))
    guessed = options.row_labels is None and not index and bool(names) and names[0] not in numeric
    if not index and (guessed or options.row_labels):
        index, names = names[:1], names[1:]
    for name in names:
        if name not in numeric:
            kind = "categorical" if name in categorical else schema.field(name).type
            raise FileError(
                f"the column {quote(name)} is {kind}, not numbers; drop it or make dummy columns "
                f"of it, or if the table lists entries, set {setting('format', 'triplets')}"
            )
    labels = [", ".join(parts) for parts in zip(*(_texts(column(n)) for n in index), strict=True)]
    matrix = _matrix(height, ((name, _numbers(column(name), name)) for name in names))
    table = Labelled(matrix, labels if index and options.row_labels is not False else None, names)
    if guessed:
        doubt_repeated_labels(labels, index[0])
    elif options.format is None:
        doubt_triplets(table)
    return table


def _texts(column: Any) -> list[str]:
    with decoding(WHAT):
        return ["" if value is None else str(value) for value in column.to_pylist()]


def _records(names: list[str], columns: list[list[str]]) -> Iterator[Record]:
    for line, cells in enumerate(zip(*columns, strict=True), 1):
        if line == 1:
            yield Record(0, names, False, False)
        yield Record(line, list(cells), False, False)


def _numbers(column: Any, name: str) -> np.ndarray:
    with decoding(WHAT):
        if str(column.type).startswith("decimal"):
            column = column.cast("string").cast("double")  # the direct cast does not round right
        values = column.to_numpy()
        missing = column.is_null().to_numpy() if column.null_count else ~np.isfinite(values)
    if missing.any():
        raise FileError(
            f"the column {quote(name)} has a missing or infinite value "
            f"in row {missing.argmax() + 1} (counting from 1)"
        )
    return values


def _matrix(height: int, columns: Iterator[tuple[str, np.ndarray]]) -> sp.csc_array:
    rows, values, rounded, stored = [], [], [], 0
    for name, column in columns:
        rows.append(np.flatnonzero(column).astype(np.int32))
        values.append(column[rows[-1]])
        check_size(height, len(rows), stored := stored + len(rows[-1]))
        if _is_single(column) and (values[-1] != values[-1].round()).any():
            rounded.append(name)
    if not rows:
        raise FileError("the table has no column of numbers")
    single = all(map(_is_single, values))
    if rounded and not single:  # the tolerance of single precision would drop exact columns
        doubt_single_precision(
            f"the column {quote(rounded[0])} has single precision among exact ones"
        )
    positions = np.repeat(np.arange(len(rows), dtype=np.int32), list(map(len, rows)))
    entries = np.concatenate(values, dtype=np.float32 if single else np.float64)
    return from_entries((height, len(rows)), np.concatenate(rows), positions, entries)


def _is_single(values: np.ndarray) -> bool:
    return values.dtype.kind == "f" and values.dtype.itemsize <= 4
