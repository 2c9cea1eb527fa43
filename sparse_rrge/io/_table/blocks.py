"""The rows of a table as dense blocks: by NumPy where the numbers are plain, else cell by cell."""

import re
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np

from .cells import Numbers
from .layout import Layout, checked_cells
from .records import REMARK_STARTS, Record, records

# Few enough that a table of zeros is never dense, and that one odd cell slows down little else.
BLOCK_CELLS = 2**16
# As pandas, R and polars write them. The blanks keep 1True from becoming a number.
TRUTH_WORDS = {
    **dict.fromkeys(("True", "TRUE", "true"), " 1 "),
    **dict.fromkeys(("False", "FALSE", "false"), " 0 "),
}


class Block(NamedTuple):
    labels: list[str]
    values: np.ndarray


def text_blocks(lines: list[str], layout: Layout, numbers: Numbers) -> Iterator[Block]:
    """The rows of the body."""
    start, height = layout.body[0].line - 1, max(1, BLOCK_CELLS // layout.width)
    while start < len(lines):
        end = start + height
        if (block := _plain_block(lines[start:end], start + 1, layout, numbers)) is None:
            end = _end_of_quotation(lines, start, end)
            block = _block(records(lines[start:end], numbers.delimiter, start + 1), layout, numbers)
        yield block
        start = end
    numbers.check_unambiguous()


def record_blocks(rows: Iterator[Record], layout: Layout, numbers: Numbers) -> Iterator[Block]:
    """The same from rows that are already split."""
    while some := list(islice(rows, max(1, BLOCK_CELLS // layout.width))):
        yield _block(some, layout, numbers)


def _block(rows: Iterable[Record], layout: Layout, numbers: Numbers) -> Block:
    labels, values = [], []
    for record in rows:
        cells = checked_cells(record, layout.width)
        labels += cells[: layout.skip]
        values.append(numbers.convert(cells[layout.skip :], record.line, layout.skip + 1))
    return Block(labels, np.array(values).reshape(-1, layout.width - layout.skip))


def _end_of_quotation(lines: list[str], start: int, end: int) -> int:
    """Where a block may end: not inside a cell that has several lines."""
    quotes = sum(line.count('"') for line in lines[start:end])
    while quotes % 2 and end < len(lines):
        quotes, end = quotes + lines[end].count('"'), end + 1
    return end


def _plain_block(lines: list[str], first: int, layout: Layout, numbers: Numbers) -> Block | None:
    """What `_block` would give, or None if a line needs a closer look."""
    delimiter = numbers.delimiter
    labels: list[str] = []
    if layout.skip and (labels := _take_labels(lines := lines.copy(), delimiter)) == []:
        return None
    text = "\n".join(lines)
    if not text.strip() or '"' in text or not (mark := numbers.plain_mark(text, first)):
        return None
    plain = text.replace(",", ".") if mark == "," else text
    if ("u" in plain or "U" in plain or "s" in plain or "S" in plain) and delimiter != " ":
        for word, digit in TRUTH_WORDS.items():
            plain = plain.replace(word, digit)
    if plain is not text:
        lines = plain.split("\n")
    if lines[0].endswith(delimiter):
        lines = [line.rstrip(delimiter) for line in lines]
    if not any(map(str.strip, lines)):
        return None
    try:
        values = np.loadtxt(lines, delimiter=delimiter.strip(" ") or None, comments=None, ndmin=2)
    except (ValueError, TypeError):
        return None
    shape = len(labels) or len(values), layout.width - layout.skip
    return Block(labels, values) if values.shape == shape and np.isfinite(values).all() else None


def _take_labels(lines: list[str], delimiter: str) -> list[str]:
    """Cut the first cell off each line. Gives [] unless all are simple."""
    d = r" \t" if delimiter == " " else re.escape(delimiter)
    pattern = re.compile(rf' *+(?:"([^"]*+)"|([^"{d}]++))[{d}]')
    labels = []
    for k, line in enumerate(lines):
        if not line:
            continue
        if not (match := pattern.match(line)) or (match[2] or "").lstrip().startswith(
            REMARK_STARTS
        ):
            return []
        labels.append((match[1] or match[2] or "").strip())
        lines[k] = line[match.end() :]
    return labels
