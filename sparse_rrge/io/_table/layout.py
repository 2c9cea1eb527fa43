"""The layout of a table: its width, a title, a header and row labels, from its first rows."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

from .._errors import FileError, either, quote, setting, switch
from .._types import Options
from .cells import is_name, is_number, parse_cell
from .records import Record

# The layout is judged on the first rows: 200, or in a wide table as few as 8.
MOST_ROWS, FEWEST_ROWS, SAMPLE_CELLS = 200, 8, 2**14
# A first column of numbers under one of these may well be row numbers.
INDEX_NAMES = ("id", "index", "row", "#", "unnamed: 0")


@dataclass(frozen=True)
class Layout:
    header: Record | None
    body: list[Record]  # its first rows
    width: int
    skip: int  # 1 if the first column holds labels, else 0
    column_labels: list[str] | None

    @property
    def corner(self) -> str | None:
        """The heading of the row labels, if there is a header."""
        if self.header is None:
            return None
        return self.header.cells[0] if len(self.header.cells) >= self.width else ""


def take_sample(rows: Iterator[Record]) -> list[Record]:
    """The first rows, which are consumed."""
    sample, cells = [], 0
    for record in rows:
        sample.append(record)
        cells += len(record.cells)
        if len(sample) >= (FEWEST_ROWS if cells > SAMPLE_CELLS else MOST_ROWS):
            break
    if not sample:
        raise FileError("the table has no rows")
    return sample


def find_layout(sample: list[Record], options: Options) -> Layout:
    """The layout of a table that holds a whole matrix."""
    width = find_width(sample)
    sample = without_title(sample, width)
    headed = has_header(sample, width) if options.header is None else options.header
    header, body = (sample[0], sample[1:]) if headed else (None, sample)
    if not body:
        raise FileError("there are no rows of numbers below this header", sample[0].line)
    labelled = options.row_labels
    if labelled is None:
        labelled = has_row_labels(header, body, width)
    if width == labelled:
        raise FileError("the table has no column of numbers", body[0].line)
    names = column_labels(header, width, labelled) if header else None
    return Layout(header, body, width, int(labelled), names)


def checked_cells(record: Record, width: int) -> list[str]:
    """The cells of a row, which must have this many."""
    if len(record.cells) < width or any(record.cells[width:]):
        cause = f"the table has {width} columns, but this row has {cell_count(record)}"
        raise FileError(cause, record.line)
    return record.cells[:width]


def cell_count(record: Record) -> int:
    """The number of cells, without the empty ones that spreadsheets leave at the end."""
    length = len(record.cells)
    while not record.cells[length - 1]:
        length -= 1
    return length


def find_width(sample: list[Record]) -> int:
    """The commonest length of the rows that have numbers; the greatest, if several are.

    Empty cells at the end count where another row, or the header, fills them: they are missing.
    """
    numeric = [record for record in sample if any(map(is_number, record.cells))] or sample
    counts = Counter(map(cell_count, numeric))
    width = max(counts, key=lambda length: (counts[length], length))
    room = min(len(record.cells) for record in numeric if cell_count(record) == width)
    filled = [cell_count(record) for record in sample if all(record.cells[1 : cell_count(record)])]
    return max([width, *(length for length in filled if length <= room)])


def without_title(sample: list[Record], width: int) -> list[Record]:
    """Drop the lines of text above the table, but nothing that could be a damaged row."""
    labelled = is_name(sample[-1].cells[0])
    for k, record in enumerate(sample[:-1]):
        length, below = cell_count(record), sample[k + 1]
        above_header = cell_count(below) >= width - 1 and all(map(is_name, below.cells[1:width]))
        above_header &= cell_count(below) > 1 and width > 1
        could_be_row = labelled and any(map(is_number, record.cells)) and not above_header
        could_be_header = length == width or (
            length > 1 == abs(length - width) and not above_header
        )
        if length == 1 == width - 1 and len(record.cells) == 1 and record.first_quoted:
            could_be_header = labelled and not above_header
        if not is_name(record.cells[0]) or could_be_row or could_be_header:
            return sample[k:]
    return sample[-1:]


def has_header(sample: list[Record], width: int) -> bool:
    """Whether the first row names the columns. A row that could be damaged data is refused."""
    first, below = sample[0], sample[1:]
    cells = first.cells[:width]
    ambiguous = either("header")
    if (
        first.last_quoted
        and below
        and _quoted_as_text(cells, below)
        and not any(r.last_quoted for r in below)
    ):
        return True
    labels_below = bool(below) and all(is_name(record.cells[0]) for record in below)
    if not cells[0] and (labels_below or _counts_up(cells[1:]) or any(map(is_name, cells))):
        return True  # the empty corner of pandas and R
    if _labels_are_quoted(sample) and all(map(is_number, cells[1:])):
        return False
    names = [cell for cell in dict.fromkeys(cells[1:] or cells) if is_name(cell)]
    if names and not any(map(is_number, cells)):
        return True
    if names or (below and is_name(cells[0]) and not any(is_name(r.cells[0]) for r in below)):
        cause = f"this row mixes numbers with text such as {quote((names or cells)[0])}"
        raise FileError(f"{cause}; mend it, or if it names the columns {ambiguous}", first.line)
    decimals_below = all("." in cell for record in below for cell in record.cells[:width])
    if below and width > 1 and cells[0] == "0" and _counts_up(cells) and decimals_below:
        raise FileError(f"this row may number the columns; {ambiguous}", first.line)
    return False


def has_row_labels(header: Record | None, body: list[Record], width: int) -> bool:
    """Whether the first column names the rows."""
    cells = [record.cells[0] for record in body]
    ambiguous = either("row_labels")
    if width == 1:
        return False
    if header and not header.cells[0]:
        return True
    if _labels_are_quoted(body):
        return True
    names = [record for record in body if is_name(record.cells[0])]
    if names and any(map(is_number, cells)):
        cause = f"the first column mixes numbers with text such as {quote(names[0].cells[0])}"
        raise FileError(f"{cause}; mend it, or if it names the rows {ambiguous}", names[0].line)
    numbered = all(map(str.isdigit, cells))
    if header and numbered and header.cells[0].lower() in INDEX_NAMES:
        cause = f"the column {quote(header.cells[0])} may number the rows; {ambiguous}"
        if width in (2, 3):
            cause += f", or if the table lists entries, {setting('format', 'triplets')}"
        raise FileError(cause, header.line)
    return bool(names)


def column_labels(header: Record, width: int, labelled: bool) -> list[str]:
    """The names in a header, without its corner."""
    if labelled and len(header.cells) == width - 1:  # R's write.table leaves out the corner
        return header.cells
    if len(header.cells) < width or any(header.cells[width:]):
        cause = f"the header has {cell_count(header)} cells, and the rows below it have {width}"
        if len(header.cells) == width - 1:
            cause += f"; if the first column names the rows, set {switch('row_labels', True)}"
        raise FileError(cause, header.line)
    first = header.cells[0]
    if not header.first_quoted:
        first = first.removeprefix("# ")  # as numpy.savetxt starts a header
    return [first, *header.cells[1:width]][int(labelled) :]


def _labels_are_quoted(rows: list[Record]) -> bool:
    quoted = all(record.first_quoted and not record.last_quoted for record in rows)
    return quoted and _quoted_as_text([record.cells[0] for record in rows], rows)


def _quoted_as_text(cells: list[str], rows: list[Record]) -> bool:
    """Whether quotes around these cells mark text, and are not there to protect a comma."""
    commas = [cell for cell in cells if "," in cell and is_number(cell)]
    if any("." in record.cells[-1] for record in rows):  # then a comma can only group thousands
        return all(parse_cell(cell, ".") is None for cell in commas)
    return not commas


def _counts_up(cells: list[str]) -> bool:
    return any(all(cell == str(k) for k, cell in enumerate(cells, start)) for start in (0, 1))
