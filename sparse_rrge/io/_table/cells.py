"""The cells of a table: which are names, and what numbers the others spell."""

import cmath
import re
from collections.abc import Iterable
from contextlib import suppress

import numpy as np

from .._errors import FileError, option, quote
from .._text import parse_real

TRUTH = {"true": 1.0, "false": 0.0}  # as pandas and R write indicator columns
MISSING = {"", "na", "n/a", "<na>", "null", "none", "-", "?", "."}
SPREADSHEET_ERRORS = ("#n/a", "#div/0!", "#value!", "#ref!", "#num!", "#name?")
BLANKS_AND_APOSTROPHES = " \N{NO-BREAK SPACE}\N{NARROW NO-BREAK SPACE}\N{THIN SPACE}'’"

# A spreadsheet evaluates a cell that starts so, even in quotes, unless an apostrophe comes first.
_FORMULA = re.compile(r"'*+\s*+[=+\-@]")
_PLAIN = re.compile(r"-?\d++(?:\.\d++)?(?:[eE][+-]?\d++)?", re.ASCII)
_PLAIN_ROW = re.compile(r"[0-9eE+\-., ]*")
_GROUPED = re.compile(
    rf"[+\-−]?[1-9]\d{{0,2}}([.,{BLANKS_AND_APOSTROPHES}])\d{{3}}(?:\1\d{{3}})*+(?:(?!\1)[.,]\d*)?"
)
_COMPLEX = re.compile(r"\(?([^_()]*[\d.])[ijIJ]\)?")


def parse_cell(cell: str, decimal: str | None = None) -> float | complex | None:
    """The number in a cell, or None. With no decimal mark given, either is one."""
    if (grouped := _GROUPED.fullmatch(cell)) and grouped[1] not in (decimal or ".,"):
        cell = cell.replace(grouped[1], "")
    if decimal is not None and ("." if decimal == "," else ",") in cell:
        return None
    cell = cell.replace(",", ".")
    if (value := parse_real(cell)) is not None:
        return value
    if match := _COMPLEX.fullmatch(cell):
        with suppress(ValueError):
            return complex(match[1].replace(" ", "") + "j")
    return TRUTH.get(cell.lower())


def is_number(cell: str) -> bool:
    """Whether a cell is a number in some spelling."""
    return bool(_PLAIN.fullmatch(cell) or _GROUPED.fullmatch(cell)) or parse_cell(cell) is not None


def is_missing(cell: str) -> bool:
    """Whether a cell stands for a number that is not known."""
    return cell.lower() in MISSING or cell.lower() in SPREADSHEET_ERRORS


def is_name(cell: str) -> bool:
    """Whether a cell can only be a name."""
    return not is_number(cell) and not is_missing(cell)


def escape(label: str) -> str:
    """A label as a spreadsheet will not evaluate it."""
    return f"'{label}" if _FORMULA.match(label) else label


def unescape(label: str) -> str:
    """The inverse of `escape`."""
    return label[1:] if label.startswith("'") and _FORMULA.match(label) else label


def evident_decimal(cells: Iterable[str]) -> str | None:
    """The decimal mark, if a number has both marks, as 1,234.5 does."""
    for cell in cells:
        if "," in cell and "." in cell and _GROUPED.fullmatch(cell):
            return max(".,", key=cell.rindex)
    return None


class Numbers:
    """Converts rows, and gathers the evidence for what a point or a comma means in them."""

    def __init__(self, decimal: str | None, delimiter: str, names: list[str]) -> None:
        self.decimal, self.delimiter = decimal, delimiter
        self.names = names  # of the columns, for errors
        # The mark that may group thousands in a table with this delimiter.
        self.doubtful = "." if delimiter == ";" else ","
        self.first: dict[str, tuple[str, int]] = {}  # the first cell with each mark, and its line
        self.settled = False

    def convert(self, cells: list[str], line: int, first_column: int) -> np.ndarray:
        """The finite numbers of one row."""
        joined = "".join(cells)
        if self.decimal is None:
            self._observe(cells, joined, line)
        if _PLAIN_ROW.fullmatch(joined) and ("." if self.decimal == "," else ",") not in joined:
            with suppress(ValueError):
                plain = [cell.replace(",", ".") for cell in cells] if "," in joined else cells
                if np.isfinite(row := np.array(list(map(float, plain)))).all():
                    return row
        return np.array([self._one(c, line, j) for j, c in enumerate(cells, first_column)])

    def plain_mark(self, text: str, line: int) -> str | None:
        """The decimal mark of these lines, or None if each cell has to be weighed as evidence."""
        marks = [mark for mark in ".," if mark in text and mark != self.delimiter]
        if not marks:
            return "."
        if len(marks) > 1 or self.delimiter == ".":
            return None
        mark = marks[0]
        if self.decimal is not None:
            return mark if mark == self.decimal else None
        start = text.rfind("\n", 0, text.index(mark)) + 1
        row = text[start:].partition("\n")[0]
        cells = [cell.strip() for cell in row.split(self.delimiter.strip(" ") or None)]
        self._observe(cells, mark, line + text.count("\n", 0, start))
        return mark if mark in self.first and (self.settled or mark != self.doubtful) else None

    def check_unambiguous(self) -> None:
        """After the last row: refuse a table in which 1,234 could be read in two ways."""
        if self.doubtful in self.first and not self.settled:
            cell, line = self.first[self.doubtful]
            cause = f"the '{self.doubtful}' in {quote(cell)} may mark decimals or thousands"
            raise FileError(f"{cause}; set {option('decimal')} to '.' or ','", line)

    def _observe(self, cells: list[str], joined: str, line: int) -> None:
        for mark in ".,":
            if mark in joined and mark not in self.first:
                with suppress(StopIteration):
                    self.first[mark] = next(c for c in cells if mark in c and is_number(c)), line
        if len(self.first) == 2:
            point, comma = (quote(self.first[mark][0]) for mark in ".,")
            cause = f"numbers have both points ({point}) and commas ({comma})"
            raise FileError(f"{cause}; set {option('decimal')} to '.' or ','", line)
        if not self.settled and self.doubtful in joined:
            self.settled = any(self.doubtful in c and not _is_thousands(c) for c in cells)

    def _one(self, cell: str, line: int, column: int) -> float | complex:
        value = parse_cell(cell, self.decimal)
        if value is not None and cmath.isfinite(value):
            return value
        name = "".join(self.names[column - 1 : column])
        place = f"column {column} ({quote(name)})" if name else f"column {column}"
        if not cell:
            cause = f"{place} is empty, a missing value; drop the row or give it its value"
        elif is_missing(cell) or (value is not None and cmath.isnan(value)):
            cause = f"{quote(cell)} in {place} is a missing value"
        elif value is not None:
            cause = f"{quote(cell)} in {place} is not a finite number"
        else:
            cause = f"{quote(cell)} in {place} is not a number"
            if is_number(cell):
                cause += f" as written; check {option('decimal')}"
            elif cell[0].isalpha():
                cause += "; only the first row and the first column may hold names"
        raise FileError(cause, line)


def _is_thousands(cell: str) -> bool:
    grouped = _GROUPED.fullmatch(cell)
    return grouped is not None and grouped[1] in ".,"
