"""What a file may claim. Every claim is checked before memory is set aside for it."""

import sys

from .._input.matrices import MOST
from .._memory import memory_limit
from ._errors import FileError

# No factorization gets by with less than this for each row, column and stored entry.
BYTES_PER_ITEM = 32
# What Python needs for a line of text, beside its characters.
BYTES_PER_LINE = 64
# A file is held in memory beside its decoded text and its matrix.
FILE_SHARE_OF_MEMORY = 4
# For systems that do not tell.
ASSUMED_MEMORY = 64 * 2**30
# Room for a row of two million numbers with all their digits.
MAX_LINE_BYTES = 2**26
# Lists of entries shrink by less than 10. What shrinks by more than 50 is nearly all zeros or
# blanks, and a gigabyte of that would hold the machine for minutes on a small file's say.
MAX_EXPANSION, FREELY_UNPACKED_BYTES = 50, 2**30


def memory() -> int:
    """That of the machine, the container or the process, whichever is least."""
    return limit if (limit := memory_limit()) < sys.maxsize else ASSUMED_MEMORY


def check_size(rows: int, columns: int, entries: int, line: int | None = None) -> None:
    """Refuse a matrix that could not be factorized here."""
    claim = f"a {rows} x {columns} matrix with {entries} entries"
    if min(rows, columns, entries) < 0:
        raise FileError(f"{claim} has a negative size", line)
    if max(rows + columns, entries) > MOST:
        raise FileError(f"{claim} is over the limit of {MOST} rows plus columns, or entries", line)
    if rows + columns + entries > (limit := memory() // BYTES_PER_ITEM):
        raise FileError(
            f"{claim} is over the limit that this process's memory sets, "
            f"{limit} rows, columns and entries together",
            line,
        )


def check_bytes(count: int, what: str = "the content") -> None:
    """Refuse more data than can be held."""
    if count > (limit := memory() // FILE_SHARE_OF_MEMORY):
        raise FileError(
            f"{what} takes {count} bytes or more, over the limit of {limit} "
            f"(1/{FILE_SHARE_OF_MEMORY} of the memory that this process may use)"
        )


def check_expansion(packed: int, unpacked: int) -> None:
    """Refuse a small file that unpacks to gigabytes."""
    if unpacked > max(FREELY_UNPACKED_BYTES, MAX_EXPANSION * packed):
        raise FileError(
            f"{packed} bytes unpack to {unpacked} or more, over the limit of {MAX_EXPANSION} "
            "times as many; if that is meant, unpack the file first"
        )


def check_line(length: int) -> None:
    """Refuse a line that no matrix needs."""
    if length > MAX_LINE_BYTES:
        raise FileError(
            f"a line is over the limit of {MAX_LINE_BYTES} bytes, "
            "so this is damaged, or not a text file"
        )


def check_lines(count: int) -> None:
    """Refuse a text whose lines could not be held one by one."""
    if count > (limit := memory() // BYTES_PER_LINE):
        raise FileError(f"{count} lines are over the limit that the memory sets, {limit}")
