"""The entries of a Matrix Market file.

`scipy.io.mmread` is fast, but stops reading a number at the first character that it does not
expect, ignores surplus fields, and can crash on damage. So it sees only lines that were proved
clean. Everything else is read line by line, which also finds the line to blame.
"""

import io
from array import array
from dataclasses import dataclass

import numpy as np
import scipy.io

from .._arrays import AS_ARRAY
from .._errors import FileError, quote
from .._text import finite_real, parse_count
from .clean import count_clean_lines

# The columns of indices, counted from 0 (none for an array), and the values.
Entries = tuple[tuple[np.ndarray, np.ndarray] | None, np.ndarray]

FORTRAN_TO_C = bytes.maketrans(b"dD", b"ee")


@dataclass(frozen=True)
class Header:
    """What the banner and the size line declare."""

    shape: tuple[int, int]
    count: int  # stored entries
    indices: int  # on each line: 0 in an array, 1 in a sparse vector, 2 in a sparse matrix
    field: str
    symmetry: str
    line: int  # the number of the size line
    end: int  # the offset of the line after it

    @property
    def numbers(self) -> int:
        """How many numbers follow the indices on each line."""
        return {"pattern": 0, "complex": 2}.get(self.field, 1)


def read_entries(text: bytes, header: Header) -> Entries:
    """The entries as they are stored, all finite and inside the matrix."""
    return _read_clean(text, header) or _read_by_line(text, header)


def _read_clean(text: bytes, header: Header) -> Entries | None:
    if header.count == 0 or header.indices == 1:
        return None
    # Integers are read as reals, which cannot overflow; the symmetry is left to the caller.
    field = header.field if header.numbers != 1 else "real"
    if header.indices:
        layout, size = "coordinate", f"{header.shape[0]} {header.shape[1]} {header.count}"
    else:
        layout, size = "array", f"{header.count} 1"
    top = f"%%MatrixMarket matrix {layout} {field} general\n{size}\n".encode()
    data = b"".join((top, memoryview(text)[header.end :], b"" if text.endswith(b"\n") else b"\n"))
    if b"D" in data or data.find(b"d", len(top)) >= 0:
        data = top + data[len(top) :].translate(FORTRAN_TO_C)
    if count_clean_lines(data, len(top), header.indices, header.numbers) != header.count:
        return None
    try:
        read = scipy.io.mmread(io.BytesIO(data), **AS_ARRAY)
    except (ValueError, OverflowError):
        return None
    entries = ((read.row, read.col), read.data) if header.indices else (None, read.ravel())
    return entries if np.isfinite(entries[1]).all() else None


def _read_by_line(text: bytes, header: Header) -> Entries:
    m, n = header.shape
    declared = f"that line {header.line} declares"
    width = header.indices + header.numbers
    indices, numbers, count, last = array("i"), array("d"), 0, header.line
    body = io.BytesIO(text)
    body.seek(header.end)
    for line, content in enumerate(body, header.line + 1):
        if not (words := content.decode().partition("%")[0].split()):
            continue
        if count == header.count:
            raise FileError(f"there are more entries than the {count} {declared}", line)
        if len(words) != width:
            cause = f"an entry has {width} fields, but {quote(' '.join(words))} has {len(words)}"
            raise FileError(cause, line)
        for word, name, size in zip(
            words[: header.indices], ("row", "column"), (m, n), strict=False
        ):
            if not 1 <= (index := parse_count(word, line)) <= size:
                hint = "; indices start at 1" if index == 0 else ""
                cause = f"{name} {index} is outside the {m} x {n} matrix {declared}{hint}"
                raise FileError(cause, line)
            indices.append(index - 1)
        if header.indices == 1:
            indices.append(0)
        for word in words[header.indices :]:
            numbers.append(finite_real(word, line))
        count, last = count + 1, line
    if count < header.count:
        cause = f"the file ends after {count} of the {header.count} entries {declared}"
        raise FileError(cause, last)
    values = np.array(numbers) if header.numbers else np.ones(count)
    positions = (np.array(indices[0::2]), np.array(indices[1::2])) if header.indices else None
    return positions, values.view(complex) if header.numbers == 2 else values
