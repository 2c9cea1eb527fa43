"""SMS, the format of LinBox and SpaSM: the size, entries counted from 1, and a line of zeros."""

import io
import re
from array import array
from contextlib import suppress

import numpy as np
import scipy.sparse as sp

from ._arrays import from_entries
from ._errors import FileError, quote
from ._limits import check_size
from ._text import finite_real, parse_count

SMS_HEADER = re.compile(rb"^[ \t]*+(\d++)[ \t]++(\d++)[ \t]++[MIRP][ \t]*+$", re.I | re.MULTILINE)
END = ["0", "0", "0"]


def read_sms(text: bytes) -> sp.csc_array:
    """The matrix, over the real numbers. A value may be a fraction."""
    if not (header := SMS_HEADER.search(text)):
        raise FileError("the line that gives the size, as in '4 5 M', is missing", 1)
    line = text.count(b"\n", 0, header.start()) + 1
    m, n = (parse_count(word.decode(), line) for word in header.groups())
    check_size(m, n, 0, line)
    body = text[header.end() :]
    if (entries := _read_plain(body, m, n)) is None:
        entries = _read_by_line(body, m, n, line)
    rows, columns = entries[:, :2].T.astype(np.int32) - 1
    return from_entries((m, n), rows, columns, entries[:, 2])


def _read_plain(body: bytes, m: int, n: int) -> np.ndarray | None:
    with suppress(ValueError):
        if body.strip():
            table = np.loadtxt(io.BytesIO(body), comments=None, ndmin=2)
            indices = table[:-1, :2]
            inside = (indices >= 1) & (indices <= (m, n)) & (indices == indices.round())
            if table[-1].tolist() == [0, 0, 0] and inside.all() and np.isfinite(table).all():
                return table[:-1]
    return None


def _read_by_line(body: bytes, m: int, n: int, first: int) -> np.ndarray:
    entries, ended, last = array("d"), False, first
    for line, content in enumerate(io.BytesIO(body), first):
        if not (words := content.decode().split()) or words[0][0] in "#%":
            continue
        if ended:
            raise FileError(f"the matrix has ended with '0 0 0' in line {last}", line)
        if len(words) != len(END):
            raise FileError(
                f"expected a row, a column and a value, not {quote(' '.join(words))}", line
            )
        ended, last = words == END, line
        if not ended:
            i, j = (parse_count(word, line) for word in words[:2])
            if not (1 <= i <= m and 1 <= j <= n):
                cause = f"({i}, {j}) is outside the {m} x {n} matrix that line {first} declares"
                raise FileError(cause, line)
            entries.extend((i, j, _fraction(words[2], line)))
    if not ended:
        raise FileError("the file ends without the line '0 0 0', so it is truncated", last)
    return np.array(entries).reshape(-1, 3)


def _fraction(word: str, line: int) -> float:
    numerator, slash, denominator = word.partition("/")
    if not (divisor := finite_real(denominator, line) if slash else 1.0):
        raise FileError(f"{quote(word)} is not a finite number", line)
    return finite_real(numerator, line) / divisor
