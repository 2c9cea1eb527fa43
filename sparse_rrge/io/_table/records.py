"""Split the text of a table into rows of cells."""

import csv
import re
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

from .._errors import FileError
from .cells import is_name, is_number

# In order of preference: a comma may also be a decimal mark.
DELIMITERS = "\t;,|"
# The delimiter is judged on the start of the last lines, which titles do not reach.
SAMPLE_LINES = 20
SAMPLE_CHARACTERS = 1000
REMARK_STARTS = ("#", "%")  # of NumPy and R, and of MATLAB

_QUOTED = re.compile(r'"[^"]*+(?:"|$)')
_DECLARATION = re.compile(r'"?sep=([^"])"?[,;\t]*', re.IGNORECASE)  # Excel's first line


class Record(NamedTuple):
    """A row of the file."""

    line: int
    cells: list[str]
    first_quoted: bool
    last_quoted: bool


def find_delimiter(lines: list[str], usual: str, decimal: str | None) -> str:
    """The delimiter that yields the most numbers and the fewest other cells."""
    if declared := _DECLARATION.fullmatch(lines[0]):
        return declared[1]
    filled = (line for line in reversed(lines) if line.strip() and line[0] not in REMARK_STARTS)
    last = list(islice(filled, SAMPLE_LINES))[::-1] or lines[-SAMPLE_LINES:]
    sample = [line[:SAMPLE_CHARACTERS] for line in last]
    commas_are_decimal = decimal == "," and not any('"' in line for line in sample)
    scores = {}
    for delimiter in DELIMITERS.replace(",", "") if commas_are_decimal else DELIMITERS:
        rows = [next(csv.reader([s], delimiter=delimiter, skipinitialspace=True)) for s in sample]
        if 2 * sum(len(row) > 1 for row in rows) >= len(rows):
            cells = [cell.strip() for row in rows for cell in row]
            scores[delimiter] = sum(map(is_number, cells)) - sum(map(is_name, cells))
            if delimiter == ",":  # a;b;1,5 has one number either way, but is no name "a;b;1"
                bare = [cell.strip() for s in sample for cell in _QUOTED.sub("", s).split(",")]
                scores[delimiter] -= sum(cell.count(";") + cell.count("\t") for cell in bare)
    if usual == "\t" and all(is_number(line.strip()) for line in sample[1:] or sample):
        return usual  # one column, perhaps with decimal commas
    if scores:
        return max(scores, key=scores.__getitem__)
    if len(sample[-1].split()) > 1:
        return " "
    return "\t" if commas_are_decimal else usual  # one column


def records(lines: list[str], delimiter: str, first_line: int = 1) -> Iterator[Record]:
    """The rows, without blank lines and comments."""
    tidy = (line.replace("\t", " ").strip() for line in lines) if delimiter == " " else lines
    reader = csv.reader((f"{s}\n" for s in tidy), delimiter=delimiter, skipinitialspace=True)
    start = first_line
    try:
        for cells in reader:
            first, last = lines[start - first_line].lstrip(), lines[reader.line_num - 1].rstrip()
            if cells and cells[-1].endswith("\n") and not last.endswith('"'):
                raise FileError("a quotation mark is never closed", start)
            cells = list(map(str.strip, cells))
            if any(cells) and not _is_remark(first, cells, delimiter):
                yield Record(start, cells, first.startswith('"'), last.endswith('"'))
            start = reader.line_num + first_line
    except csv.Error as error:
        raise FileError(f"the row cannot be split into cells ({error})", start) from None


def _is_remark(line: str, cells: list[str], delimiter: str) -> bool:
    if line.startswith(REMARK_STARTS) and is_name(cells[0]):  # but "#1,2,3" is a labelled row
        return delimiter == " " or not any(cells[1:])
    return _DECLARATION.fullmatch(line) is not None
