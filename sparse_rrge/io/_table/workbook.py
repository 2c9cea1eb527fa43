"""Excel's .xlsx, through openpyxl. A sheet is laid out like any other table."""

import io
import re
import warnings
from collections.abc import Iterator, Mapping
from contextlib import closing, contextmanager
from itertools import chain
from typing import Any

from .._arrays import choose
from .._errors import FileError, blaming, decoding, doubt, library
from .._types import Labelled, Options
from .cells import is_number
from .layout import cell_count, take_sample
from .read import read_records
from .records import Record

_FORMULA = re.compile(rb"<(?:\w+:)?f[ >/]")


def read_workbook(data: bytes, members: Mapping[str, bytes], options: Options) -> Labelled:
    """The sheet asked for, or the only one with numbers. `members` are the workbook's parts."""
    with _opened(data, values=True) as book:
        sheets = {sheet.title: sheet for sheet in book.worksheets}
        likely = [] if options.variable else [n for n, s in sheets.items() if _has_numbers(s)]
        with blaming(name := choose(list(sheets), options.variable, likely)):
            if any(_FORMULA.search(part) for path, part in members.items() if "sheet" in path):
                with _opened(data, values=False) as formulas:
                    _check_formulas(formulas[name], sheets[name])
            return read_records(_without_margin(_records(sheets[name])), options)


@contextmanager
def _opened(data: bytes, values: bool) -> Iterator[Any]:
    openpyxl = library("openpyxl", "excel", "a workbook")
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="openpyxl")  # of styles that it would not save
        with decoding("workbook"):
            book = openpyxl.load_workbook(
                io.BytesIO(data), read_only=True, data_only=values, keep_links=False
            )
        with closing(book):
            yield book


def _rows(sheet: Any, values_only: bool = True) -> Iterator[tuple[Any, ...]]:
    sheet.reset_dimensions()  # some programs declare a wrong size, and the rest would be cut off
    with decoding("workbook"):
        yield from sheet.iter_rows(values_only=values_only)


def _records(sheet: Any) -> Iterator[Record]:
    """Text counts as quoted, so that the year '2020 is a name."""
    width = 0
    for line, row in enumerate(_rows(sheet), 1):
        cells = ["" if value is None else str(value).strip() for value in row]
        if filled := [value for value, cell in zip(row, cells, strict=True) if cell]:
            width = max(width, len(cells))  # empty cells at the end of a row are not stored
            cells += [""] * (width - len(cells))
            yield Record(line, cells, isinstance(filled[0], str), isinstance(filled[-1], str))


def _has_numbers(sheet: Any) -> bool:
    return any(is_number(cell) for record in _records(sheet) for cell in record.cells)


def _without_margin(rows: Iterator[Record]) -> Iterator[Record]:
    """Drop the empty columns at the left, which a title above the table may reach into."""

    def indent(record: Record) -> int:
        return next(k for k, cell in enumerate(record.cells) if cell)

    sample = take_sample(rows)
    body = [r for r in sample if cell_count(r) > indent(r) + 1 or is_number(r.cells[indent(r)])]
    margin = min(map(indent, body or sample))
    for record in chain(sample, rows):
        yield record._replace(cells=record.cells[min(margin, indent(record)) :])


def _check_formulas(formulas: Any, values: Any) -> None:
    """A library that writes a formula stores no value for it, or 0."""
    results = []
    for line, rows in enumerate(zip(_rows(formulas, False), _rows(values, False), strict=True), 1):
        for formula, cell in zip(*rows, strict=True):
            if formula.data_type != "f":
                continue
            if cell.value is None and cell.data_type == "n":
                raise FileError(
                    f"the formula in {formula.coordinate} has never been calculated; "
                    "open the workbook in a spreadsheet program and save it",
                    line,
                )
            results.append(cell.value)
    if results and all(result == 0 for result in results):
        doubt(
            "every formula has the value 0; if they have never been calculated, "
            "recalculate them in a spreadsheet program and save the workbook"
        )
