"""CSV, TSV and other tables: settle the layout, read the numbers, and name what is in doubt."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from itertools import chain

import numpy as np
import scipy.sparse as sp

from .._arrays import from_entries
from .._errors import FileError, option, setting
from .._limits import check_lines, check_size
from .._types import Labelled, Options
from .blocks import Block, record_blocks, text_blocks
from .cells import Numbers, evident_decimal, is_name, unescape
from .doubts import name_doubts
from .layout import Layout, find_layout, take_sample
from .records import Record, find_delimiter, records
from .triplets import column_order, numbered_entries, triplet_layout, written_entries


def read_table(text: str, options: Options, usual_delimiter: str) -> Labelled:
    """The matrix of a table in a text, with its labels."""
    check_lines(text.count("\n"))
    lines = text.split("\n")
    delimiter = options.delimiter or find_delimiter(lines, usual_delimiter, options.decimal)
    rest = records(lines, delimiter)
    sample = take_sample(rest)
    if options.format != "triplets":
        with _hinting(sample):
            layout = find_layout(sample, options)
            numbers = _numbers(layout, options.decimal, delimiter)
            return _whole(layout, text_blocks(lines, layout, numbers), options)
    layout = triplet_layout(sample, options)
    fresh = partial(_numbers, layout, options.decimal, delimiter)
    with suppress(FileError):  # names, or a fault, which the slower way then finds with its line
        table = np.vstack([block.values for block in text_blocks(lines, layout, fresh())])
        if found := numbered_entries(table[:, column_order(layout)]):
            return found
    return written_entries(chain(layout.body, rest), layout, fresh())


def read_records(rows: Iterator[Record], options: Options) -> Labelled:
    """The same for cells that another library has read, and that are spelled with a point."""
    sample = take_sample(rows)
    if options.format == "triplets":
        layout = triplet_layout(sample, options)
        return written_entries(chain(layout.body, rows), layout, _numbers(layout, ".", ","))
    layout = find_layout(sample, options)
    blocks = record_blocks(chain(layout.body, rows), layout, _numbers(layout, ".", ","))
    return _whole(layout, blocks, options)


def _numbers(layout: Layout, decimal: str | None, delimiter: str) -> Numbers:
    cells = (cell for record in layout.body for cell in record.cells[layout.skip :])
    names = [""] * layout.skip + (layout.column_labels or [])
    return Numbers(decimal or evident_decimal(cells), delimiter, names)


def _whole(layout: Layout, blocks: Iterable[Block], options: Options) -> Labelled:
    labels, matrix = _stack(blocks, layout.width - layout.skip)
    column_labels = layout.column_labels and list(map(unescape, layout.column_labels))
    table = Labelled(matrix, list(map(unescape, labels)) if layout.skip else None, column_labels)
    name_doubts(table, layout, options)
    return table


def _stack(blocks: Iterable[Block], width: int) -> tuple[list[str], sp.csc_array]:
    labels, counts, columns, values = [], [], [], []
    height = stored = 0
    for block in blocks:
        nonzero = block.values != 0
        places = np.flatnonzero(nonzero)
        height, stored = height + len(nonzero), stored + len(places)
        check_size(height, width, stored)
        labels += block.labels
        counts.append(nonzero.sum(axis=1))
        columns.append(places.astype(np.int32) % width)
        values.append(block.values.ravel()[places])
    rows = np.repeat(np.arange(height, dtype=np.int32), np.concatenate(counts))
    return labels, from_entries((height, width), rows, *map(np.concatenate, (columns, values)))


@contextmanager
def _hinting(sample: list[Record]) -> Iterator[None]:
    """Add what the look of a table suggests to an error in it."""
    try:
        yield
    except FileError as error:
        cells = sample[-1].cells
        if len(cells) == 1 and error.line:
            error.cause += f"; if it has several columns, set {option('delimiter')}"
        elif len(cells) in (2, 3) and is_name(cells[1]):
            error.cause += f"; if it lists entries, set {setting('format', 'triplets')}"
        raise
