"""Warn where a table that was read without fault may mean something else."""

import re
from collections import Counter
from collections.abc import Sequence

import numpy as np
import scipy.sparse as sp

from .._errors import PrecisionDoubt, doubt, either, option, quote, setting, switch
from .._types import Labelled, Options
from .layout import Layout
from .triplets import index_columns

# Three numbers in a row that count up are rarely chance, and nor are six that merely rise.
COUNTING_RUN, RISING_RUN = 3, 6
# Equal steps differ by this share, once the numbers are printed.
STEP_ROUNDING = 1e-4
YEARS = range(1800, 2200)
# A list of entries uses at least this share of the indices up to its greatest.
INDEX_COVERAGE = 0.1
# Precision is judged on a corner of the table.
CORNER = 24
# Any number of seven digits may pass for single precision. This many longer ones hardly do.
SINGLE_DIGITS, WITNESSES = 7, 4
# A fraction with fewer bits, such as 1/4096, is exact in any precision.
ROUNDED_BITS = 16

_INDEX_NAME = re.compile(r"(?:.*[_. ])?(?:id|idx|index|key|no|nr|obs)|level_\d|unnamed: \d+", re.I)
_UNNAMED = re.compile(r"|Unnamed: \d+")


def name_doubts(table: Labelled, layout: Layout, options: Options) -> None:
    """Each doubt is named unless an option has settled it."""
    if options.format is None and doubt_triplets(table):
        return
    if options.header is None and layout.header is None:
        _doubt_first_row(table, layout)
    if options.header is None and layout.header:
        _doubt_further_levels(table, layout)
    if options.row_labels is None and not layout.skip:
        _doubt_first_column(table, layout)
    if options.row_labels is None and table.row_labels and layout.corner != "":
        doubt_repeated_labels(table.row_labels, layout.corner)
    _doubt_precision(table.matrix)


def doubt_triplets(table: Labelled) -> bool:
    """Warn, and say so, if the table looks like a list of entries or of edges."""
    m, n = table.matrix.shape
    if n not in (2, 3):
        return False
    indices = table.matrix[:, :2].toarray()
    if indices.dtype.kind == "c" or (indices < 0).any() or (indices != indices.round()).any():
        return False
    headed = index_columns(table.column_labels or ()) is not None
    if not (headed or (table.row_labels is None and _look_like_positions(indices))):
        return False
    kind = "(row, column, value) triplets" if n == 3 else "a list of edges"
    doubt(
        f"this is read as a {m} x {n} matrix, but looks like {kind}; if so, set "
        f"{setting('format', 'triplets')}, and otherwise the format that it is in"
    )
    return True


def doubt_repeated_labels(labels: Sequence[str], name: str | None) -> None:
    """Text that repeats is rather a variable than the names of rows."""
    if len(set(labels)) < len(labels):
        label, times = Counter(labels).most_common(1)[0]
        column = f"the first column, {quote(name)}," if name else "the first column"
        doubt(
            f"{column} is read as row labels and is not in the matrix, but has {quote(label)} "
            f"{times} times; if it is a variable, make dummy columns of it, and otherwise set "
            f"{switch('row_labels', True)}"
        )


def doubt_single_precision(evidence: str) -> None:
    """Warn that relations may hold only to about seven digits."""
    doubt(
        f"{evidence}, and relations that hold only to that precision are not found by default; "
        f"to find them, set {option('rtol')} to about 1e-6",
        category=PrecisionDoubt,
    )


def _look_like_positions(indices: np.ndarray) -> bool:
    rows, columns = indices.astype(float).T
    if len(indices) <= 3 or indices.max() < 2 or not (np.ptp(rows) and np.ptp(columns)):
        return False
    covering = len(np.unique(indices)) >= INDEX_COVERAGE * indices.max()
    return covering and 2 * len(np.unique(rows + 1j * columns)) > len(indices) + 2


def _whole_numbers(cells: Sequence[str]) -> list[int]:
    """The cells as numbers if all are written as digits alone, else []."""
    digits = all(cell.isdecimal() and len(cell) < 19 for cell in cells)
    return list(map(int, cells)) if digits else []


def _is_axis(values: np.ndarray, run: int) -> bool:
    """Whether at least `run` numbers rise in equal steps, as times and wavelengths do."""
    steps = np.diff(values.real)
    return len(values) >= run and steps[0] > 0 and bool(np.ptp(steps) <= STEP_ROUNDING * steps[0])


def _doubt_first_row(table: Labelled, layout: Layout) -> None:
    """pandas numbers columns that have no names, and years or a variable's levels are names too."""
    first, *below = (record.cells[layout.skip : layout.width] for record in layout.body)
    if not below or len(first) < 2:
        return
    rows = table.matrix[: len(layout.body)].toarray().real
    rising = (np.diff(rows) > 0).all(axis=1)
    if not rising[0]:
        return
    dummies = np.isin(rows[1:], (0, 1)).all()
    alone = len(below) >= COUNTING_RUN and not rising[1:].any()
    suspect = alone and dummies and rows[0, -1] > 1
    if numbers := _whole_numbers(first):
        long = len(numbers) >= COUNTING_RUN  # else it may be a row of an identity, or of dummies
        suspect |= numbers == list(range(len(numbers))) and (long or not dummies)
        years = numbers[0] in YEARS and numbers[-1] in YEARS
        suspect |= years and not all(n in YEARS for n in _whole_numbers(below[0]) or [0])
        suspect |= long and all("." in cell for row in below for cell in row)
    elif alone:
        suspect |= _is_axis(rows[0], COUNTING_RUN + 1)
    if suspect:
        cause = f"this row is read as numbers, but may name the columns; {either('header')}"
        doubt(cause, layout.body[0].line)


def _doubt_first_column(table: Labelled, layout: Layout) -> None:
    """pandas writes an index that has a name, or that has no header, just like a column."""
    if layout.width == 1:
        return
    column = table.matrix[:, [0]].toarray().real.ravel()
    name, steps = (table.column_labels or [""])[0], np.diff(column)
    long = len(column) >= RISING_RUN
    if not _whole_numbers([record.cells[0] for record in layout.body]):
        suspect = bool(layout.header) and _is_axis(column, RISING_RUN)
    elif layout.header:
        counting = len(column) >= COUNTING_RUN and (steps == 1).all()
        rising_or_shuffled = (steps > 0).all() or (np.diff(np.sort(column)) == 1).all()
        suspect = counting or (long and rising_or_shuffled) or bool(_INDEX_NAME.fullmatch(name))
    else:
        suspect = long and column[0] == 0 and (steps == 1).all()
    if suspect:
        which = f"the column {quote(name)}" if layout.header else "the first column"
        doubt(
            f"{which} is read as numbers, but may be an index that names the rows; "
            f"{either('row_labels')}"
        )


def _doubt_further_levels(table: Labelled, layout: Layout) -> None:
    """Only one row and one column hold names, but pandas writes a line for each of their levels."""
    names, first = table.column_labels or [""], layout.body[0]
    if layout.corner == "" and layout.skip and _UNNAMED.fullmatch(names[0]):
        doubt(
            "the second column is read as numbers, but has no name and may be another index; "
            "leave it out of the file, or name it"
        )
    elif names[0] in names[1:2] and (
        not first.cells[0] or _is_second_header(names, first.cells[layout.skip : layout.width])
    ):
        doubt(
            f"this row is read as numbers, but may be a second header under {quote(names[0])}; "
            "give each column one name of its own",
            first.line,
        )


def _is_second_header(names: Sequence[str], cells: Sequence[str]) -> bool:
    """Whether these are whole numbers that tell the columns of one name apart."""
    return bool(_whole_numbers(cells)) and len(set(zip(names, cells, strict=False))) == len(names)


def _doubt_precision(matrix: sp.csc_array) -> None:
    """Text does not say that its numbers were single precision, but their digits do."""
    spread = np.unique(np.linspace(0, matrix.shape[1] - 1, CORNER * 2).astype(int))
    witnesses: set[float] = set()
    for start, end in zip(matrix.indptr[spread], matrix.indptr[spread + 1], strict=True):
        values = set(matrix.data[start : min(end, start + CORNER)].real.tolist())
        long = [value for value in values if _is_rounded(value) and _digits(value) > SINGLE_DIGITS]
        if all(map(_is_single, long)):
            witnesses.update(long)
    if len(witnesses) >= WITNESSES:
        doubt_single_precision(f"numbers such as {max(witnesses)!r} have single precision")


def _digits(value: float) -> int:
    return len(repr(value).partition("e")[0].replace(".", "").strip("-0"))


def _is_rounded(value: float) -> bool:
    numerator, denominator = value.as_integer_ratio()
    return denominator > 1 and numerator.bit_length() > ROUNDED_BITS


def _is_single(value: float) -> bool:
    """Whether the nearest single, printed to as many digits, gives the same number."""
    return float(f"{float(np.float32(value)):.{_digits(value)}g}") == value
