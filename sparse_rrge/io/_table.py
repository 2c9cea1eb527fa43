"""CSV, TSV and other tables: find the title, the header and the labels, then read the numbers."""

from collections import Counter
from itertools import chain, islice

import numpy as np

from ._arrays import from_entries
from ._errors import FileError, option, quote, switch
from ._table_cells import Numbers, is_name, is_number
from ._table_records import Record, find_delimiter, records
from ._types import Labelled, Options

# The layout is judged on this many rows; the rest are converted as they come.
SAMPLE_ROWS = 200
# A first column of numbers under one of these may well be row numbers.
INDEX_NAMES = ("id", "index", "row", "#", "unnamed: 0")


def read_table(text: str, options: Options, usual_delimiter: str) -> Labelled:
    """The matrix of a table, with its labels."""
    lines = text.split("\n")
    delimiter = options.delimiter or find_delimiter(lines, usual_delimiter, options.decimal)
    rest = records(lines, delimiter)
    sample = list(islice(rest, SAMPLE_ROWS))
    if not sample:
        raise FileError("the table has no rows")
    width = _width(sample)
    sample = _without_title(sample, width)
    has_header = _has_header(sample, width) if options.header is None else options.header
    hint = f"; if it has several columns, set {option('delimiter')}" if width == 1 else ""
    header = sample.pop(0) if has_header else None
    if header and not sample:
        raise FileError(f"there are no rows of numbers below this header{hint}", header.line)
    labelled = options.row_labels
    if labelled is None:
        labelled = _has_row_labels(header, sample, width)
    skip = int(labelled)
    if width == skip:
        raise FileError("the table has no column of numbers", sample[0].line)

    numbers = Numbers(options.decimal, delimiter)
    labels, columns, values = [], [], []
    for record in chain(sample, rest):
        if len(record.cells) < width or any(record.cells[width:]):
            cause = f"this row has {_length(record)} cells, and the table has {width} columns"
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
        _column_labels(header, width, labelled) if header else None,
    )


def _length(record: Record) -> int:
    """The number of cells, without the empty ones that spreadsheets leave at the end."""
    length = len(record.cells)
    while not record.cells[length - 1]:
        length -= 1
    return length


def _width(sample: list[Record]) -> int:
    """The commonest length of the rows that have numbers; the greatest, if several are."""
    numeric = [record for record in sample if any(map(is_number, record.cells))] or sample
    counts = Counter(map(_length, numeric))
    return max(counts, key=lambda length: (counts[length], length))


def _without_title(sample: list[Record], width: int) -> list[Record]:
    """Drop the lines of text above the table, but nothing that could be a damaged row."""
    labelled = is_name(sample[-1].cells[0])
    for k, record in enumerate(sample[:-1]):
        length, below = _length(record), sample[k + 1]
        above_header = _length(below) >= width - 1 and all(map(is_name, below.cells[1:width]))
        above_header &= _length(below) > 1 and width > 1
        could_be_row = labelled and any(map(is_number, record.cells)) and not above_header
        could_be_header = length == width or (
            length > 1 == abs(length - width) and not above_header
        )
        if length == 1 == width - 1 and len(record.cells) == 1 and record.first_quoted:
            could_be_header = labelled and not above_header
        if not is_name(record.cells[0]) or could_be_row or could_be_header:
            return sample[k:]
    return sample[-1:]


def _has_header(sample: list[Record], width: int) -> bool:
    first, below = sample[0], sample[1:]
    cells = first.cells[:width]
    ambiguous = f"set {switch('header', True)} or {switch('header', False)}"
    if (
        first.last_quoted
        and below
        and _quoted_as_text(cells)
        and not any(r.last_quoted for r in below)
    ):
        return True
    labels_below = bool(below) and all(is_name(record.cells[0]) for record in below)
    if not cells[0] and (labels_below or _counts_up(cells[1:]) or any(map(is_name, cells))):
        return True  # the empty corner of pandas and R
    names = [cell for cell in cells[1:] or cells if is_name(cell)]
    if names and not any(map(is_number, cells)):
        return True
    if names or (below and is_name(cells[0]) and not any(is_name(r.cells[0]) for r in below)):
        cause = f"this row mixes numbers with text such as {quote((names or cells)[0])}"
        raise FileError(f"{cause}; mend it, or if it names the columns {ambiguous}", first.line)
    decimals_below = all("." in cell for record in below for cell in record.cells[:width])
    if below and width > 1 and cells[0] == "0" and _counts_up(cells) and decimals_below:
        raise FileError(f"this row may number the columns; {ambiguous}", first.line)
    return False


def _has_row_labels(header: Record | None, body: list[Record], width: int) -> bool:
    cells = [record.cells[0] for record in body]
    ambiguous = f"set {switch('row_labels', True)} or {switch('row_labels', False)}"
    if width == 1:
        return False
    if header and not header.cells[0]:
        return True
    if all(r.first_quoted and not r.last_quoted for r in body) and _quoted_as_text(cells):
        return True
    names = [record for record in body if is_name(record.cells[0])]
    if names and any(map(is_number, cells)):
        cause = f"the first column mixes numbers with text such as {quote(names[0].cells[0])}"
        raise FileError(f"{cause}; mend it, or if it names the rows {ambiguous}", names[0].line)
    if header and header.cells[0].lower() in INDEX_NAMES and all(map(str.isdigit, cells)):
        cause = f"the column {quote(header.cells[0])} may number the rows"
        raise FileError(f"{cause}; {ambiguous}", header.line)
    return bool(names)


def _column_labels(header: Record, width: int, labelled: bool) -> list[str]:
    if labelled and len(header.cells) == width - 1:  # R's write.table leaves out the corner
        return header.cells
    if len(header.cells) < width or any(header.cells[width:]):
        cause = f"the header has {_length(header)} cells, and the rows below it have {width}"
        if len(header.cells) == width - 1:
            cause += f"; if the first column names the rows, set {switch('row_labels', True)}"
        raise FileError(cause, header.line)
    return header.cells[int(labelled) : width]


def _quoted_as_text(cells: list[str]) -> bool:
    """Whether quotes around these cells mark text, and are not there to protect a comma."""
    return not any("," in cell and is_number(cell) for cell in cells)


def _counts_up(cells: list[str]) -> bool:
    return any(cells == [str(k + start) for k in range(len(cells))] for start in (0, 1))
