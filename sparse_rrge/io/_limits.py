"""What a file may claim. Every claim is checked before memory is set aside for it."""

from .._memory import machine_memory
from ._errors import FileError

# Rows, columns and entries are counted in 32 bits by the factorization.
MAX_COUNT = 2**31 - 1
# No factorization gets by with less than this for each row, column and stored entry.
BYTES_PER_ITEM = 32
# A file is held in memory beside its decoded text and its matrix.
FILE_SHARE_OF_MEMORY = 4
# For systems that do not tell.
ASSUMED_MEMORY = 64 * 2**30


def memory() -> int:
    return machine_memory() or ASSUMED_MEMORY


def check_size(rows: int, columns: int, entries: int, line: int | None = None) -> None:
    """Refuse a matrix that could not be factorized here."""
    claim = f"a {rows} x {columns} matrix with {entries} entries"
    if min(rows, columns, entries) < 0:
        raise FileError(f"{claim} has a negative size", line)
    if max(rows, columns, entries) > MAX_COUNT:
        raise FileError(f"{claim} is over the limit of {MAX_COUNT} rows, columns or entries", line)
    if rows + columns + entries > (limit := memory() // BYTES_PER_ITEM):
        raise FileError(
            f"{claim} is over the limit that this machine's memory sets, "
            f"{limit} rows, columns and entries together",
            line,
        )


def check_bytes(count: int, what: str = "the content") -> None:
    """Refuse more data than can be held."""
    if count > (limit := memory() // FILE_SHARE_OF_MEMORY):
        raise FileError(
            f"{what} takes {count} bytes or more, over the limit of {limit} "
            f"(1/{FILE_SHARE_OF_MEMORY} of this machine's memory)"
        )
