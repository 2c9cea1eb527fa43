"""A table that lists entries: a row, a column and, unless it is a list of edges, a value."""

import unicodedata
from collections.abc import Iterable, Sequence

import numpy as np

from .._arrays import from_entries
from .._errors import FileError, doubt, either, quote
from .._limits import check_size
from .._types import Labelled, Options
from .cells import Numbers, is_name, is_number, parse_cell
from .layout import Layout, cell_count, checked_cells, find_width, without_title
from .records import Record

# What people call the two indices.
INDEX_HEADINGS = (
    *(("i", "j"), ("row", "col"), ("row", "column"), ("rows", "cols"), ("rows", "columns")),
    *(("source", "target"), ("src", "dst"), ("from", "to"), ("node1", "node2")),
    ("fromnodeid", "tonodeid"),
)


def index_columns(headings: Sequence[str]) -> list[int] | None:
    """Where the row and the column stand, if these are the usual headings of a list of entries."""
    names = [heading.lower().lstrip("#% ") for heading in headings]
    pairs = (pair for pair in INDEX_HEADINGS if set(pair) <= set(names))
    return next(([names.index(name) for name in pair] for pair in pairs), None)


def column_order(layout: Layout) -> list[int]:
    """The places of the row, the column and any value: by their headings, or else in this order."""
    width = layout.width - layout.skip
    headings = layout.header.cells[: layout.width][-width:] if layout.header else []
    indices = index_columns(headings) or [0, 1]
    return [*indices, *(k for k in range(width) if k not in indices)]


def triplet_layout(sample: list[Record], options: Options) -> Layout:
    """Two or three columns, perhaps after the index of pandas or R."""
    width = find_width(sample)
    while len(sample) > 1 and cell_count(sample[0]) == 1 < width and is_name(sample[0].cells[0]):
        sample = sample[1:]
    if any(map(is_number, sample[-1].cells[:1])):
        sample = without_title(sample, width)
    first = sample[0]
    cornerless = len(first.cells) == width - 1 and all(map(is_name, first.cells))  # as R writes
    skip = int(
        cornerless or not first.cells[0] if options.row_labels is None else options.row_labels
    )
    if width - skip not in (2, 3):
        cause = f"triplets have two or three columns, and this table has {width - skip}"
        raise FileError(cause, sample[-1].line)
    headed = options.header
    if headed is None:
        headed = cornerless or _has_header(sample, skip, width)
    if not sample[headed:]:
        raise FileError("there are no entries below this header", first.line)
    return Layout(first if headed else None, sample[headed:], width, skip, None)


def numbered_entries(table: np.ndarray) -> Labelled | None:
    """The matrix of a table of numbers, or None if an index is not a whole number from 0 up."""
    indices = table[:, :2].real
    if ((indices < 0) | (indices.round() != table[:, :2])).any():
        return None
    size = np.zeros(2)
    if _starts_with_size(table):
        m, n = map(int, indices[0])
        doubt(f"the first line is read as the size, {m} x {n}, and the number of entries")
        size, indices, table = indices[0], indices[1:], table[1:]
    indices = indices - (indices.min() > 0)
    return _matrix(indices, table[:, 2] if table.shape[1] == 3 else None, size)


def written_entries(rows: Iterable[Record], layout: Layout, numbers: Numbers) -> Labelled:
    """The matrix of rows of cells. Names become labels, in the order of their first use."""
    lines, cells = [], []
    values: list[complex] = []
    order = [layout.skip + k for k in column_order(layout)]
    for record in rows:
        i, j, *value = map(checked_cells(record, layout.width).__getitem__, order)
        lines.append(record.line)
        cells.append((i, j))
        values.extend(numbers.convert(value, record.line, order[-1] + 1))
    numbers.check_unambiguous()
    axes = [
        _axis(names, lines, what)
        for names, what in zip(zip(*cells, strict=True), ("row", "column"), strict=True)
    ]
    indices = np.column_stack([positions for positions, _ in axes])
    numbered = [labels is None for _, labels in axes]
    if all(numbered) and (found := numbered_entries(np.c_[indices, values] if values else indices)):
        return found
    indices[:, numbered] -= indices[:, numbered].min(initial=1) > 0
    matrix = _matrix(indices, np.array(values) if values else None, np.zeros(2)).matrix
    return Labelled(matrix, axes[0][1], axes[1][1])


def _has_header(sample: list[Record], skip: int, width: int) -> bool:
    first, *below = (record.cells[skip:width] for record in sample)
    if index_columns(first) or not sample[0].cells[0]:
        return True
    if first in (["0", "1", "2"], ["0", "1"]) and below and all(map(is_name, below[0][:2])):
        return True  # the numbers that pandas gives to columns without names
    if not all(map(is_name, first)):
        return False
    if len(first) > 2 or any(is_number(cell) for row in below for cell in row):
        return True
    if not set(first) & {cell for row in below for cell in row}:
        doubt(
            f"this row is read as an edge, but may be a header; {either('header')}", sample[0].line
        )
    return False


def _starts_with_size(table: np.ndarray) -> bool:
    """As in a Matrix Market file without its banner."""
    if table.shape[1] < 3 or len(table) < 4 or table[0, 2] != len(table) - 1:
        return False
    indices = table[1:, :2].real
    return bool((indices + (indices.min() == 0) <= table[0, :2].real).all())


def _axis(cells: Sequence[str], lines: list[int], what: str) -> tuple[np.ndarray, list[str] | None]:
    """The index of each entry as written, or else the position of its name, and the names."""
    cells = [unicodedata.normalize("NFC", cell) for cell in cells]  # é has two spellings
    distinct = list(dict.fromkeys(cells))

    def fault(cell: str, cause: str) -> FileError:
        return FileError(cause, lines[cells.index(cell)])

    if "" in distinct:
        raise fault("", f"the {what} is missing")
    if names := [cell for cell in distinct if is_name(cell)]:
        if numeric := [cell for cell in distinct if cell.isdecimal()]:
            doubt(
                f"the {what}s are read as names, since {quote(names[0])} is among numbers "
                f"such as {quote(numeric[0])}",
                lines[cells.index(names[0])],
            )
        position: dict[str, float] = {cell: k for k, cell in enumerate(distinct)}
    else:
        position = {}
        for cell in distinct:
            index = parse_cell(cell, ".")
            if not (isinstance(index, float) and index >= 0 and index.is_integer()):
                raise fault(cell, f"{quote(cell)} is neither the number nor the name of a {what}")
            position[cell] = index
    return np.array([position[cell] for cell in cells], dtype=float), distinct if names else None


def _matrix(indices: np.ndarray, values: np.ndarray | None, size: np.ndarray) -> Labelled:
    m, n = map(int, np.maximum(size, indices.max(axis=0) + 1))
    check_size(m, n, len(indices))
    rows, columns = indices.astype(np.int32).T
    return Labelled(
        from_entries((m, n), rows, columns, np.ones(len(rows), bool) if values is None else values)
    )
