"""CSV, TSV and other tables: settle the layout, then read the numbers row by row."""

from itertools import chain, islice

import numpy as np

from .._arrays import from_entries
from .._errors import FileError, option
from .._types import Labelled, Options
from .cells import Numbers, evident_decimal
from .layout import (
    cell_count,
    column_labels,
    find_width,
    has_header,
    has_row_labels,
    without_title,
)
from .records import find_delimiter, records

# The layout is judged on this many rows; the rest are converted as they come.
SAMPLE_ROWS = 200


def read_table(text: str, options: Options, usual_delimiter: str) -> Labelled:
    """The matrix of a table, with its labels."""
    lines = text.split("\n")
    delimiter = options.delimiter or find_delimiter(lines, usual_delimiter, options.decimal)
    rest = records(lines, delimiter)
    sample = list(islice(rest, SAMPLE_ROWS))
    if not sample:
        raise FileError("the table has no rows")
    width = find_width(sample)
    sample = without_title(sample, width)
    headed = has_header(sample, width) if options.header is None else options.header
    hint = f"; if it has several columns, set {option('delimiter')}" if width == 1 else ""
    header = sample.pop(0) if headed else None
    if header and not sample:
        raise FileError(f"there are no rows of numbers below this header{hint}", header.line)
    labelled = options.row_labels
    if labelled is None:
        labelled = has_row_labels(header, sample, width)
    skip = int(labelled)
    if width == skip:
        raise FileError("the table has no column of numbers", sample[0].line)

    decimal = options.decimal or evident_decimal(c for r in sample for c in r.cells[skip:])
    numbers = Numbers(decimal, delimiter)
    labels, columns, values = [], [], []
    for record in chain(sample, rest):
        if len(record.cells) < width or any(record.cells[width:]):
            cause = f"the table has {width} columns, but this row has {cell_count(record)}"
            raise FileError(cause, record.line)
        try:
            row = numbers.convert(record.cells[skip:width], record.line, skip + 1)
        except FileError as error:
            raise FileError(error.cause + hint, error.line) from None
        labels.append(record.cells[0])
        columns.append(row.nonzero()[0])
        values.append(row[columns[-1]])
    numbers.check_unambiguous()
    rows = np.repeat(np.arange(len(columns)), list(map(len, columns)))
    shape = len(columns), width - skip
    return Labelled(
        from_entries(shape, rows, np.concatenate(columns), np.concatenate(values)),
        labels if labelled else None,
        column_labels(header, width, labelled) if header else None,
    )
