"""Matrix Market: the header, and what the symmetry adds to the stored entries."""

import io
import re
from collections.abc import Iterator

import numpy as np
import scipy.io
import scipy.sparse as sp

from .._arrays import from_entries, mirror
from .._errors import FileError, quote
from .._limits import check_size
from .._text import parse_count
from .entries import Header, read_entries

BANNER = re.compile(rb"^[^\S\n]*+%{1,2} ?matrix ?market\b(.*)", re.IGNORECASE | re.MULTILINE)
BANNER_WORDS = (
    ("matrix", "vector"),
    ("coordinate", "array"),
    ("real", "double", "integer", "unsigned-integer", "complex", "pattern"),
    ("general", "symmetric", "skew-symmetric", "hermitian"),
)


def read_market(text: bytes) -> sp.csc_array:
    """The matrix of a Matrix Market file."""
    header = _read_header(text)
    positions, values = read_entries(text, header)
    rows, columns = positions or _array_positions(header)
    matrix = from_entries(header.shape, rows, columns, values)
    if header.field == "pattern":
        matrix.data[:] = 1  # also where a position is listed twice
    if header.symmetry == "general":
        return matrix
    return mirror(matrix, header.symmetry, "'general' in its banner")


def write_market(matrix: sp.csc_array) -> bytes:
    """A coordinate file, with the shortest digits that give each double back."""
    buffer = io.BytesIO()
    double = matrix.astype(np.result_type(matrix.dtype, np.float64))
    scipy.io.mmwrite(buffer, double, symmetry="general")
    return buffer.getvalue()


def _read_header(text: bytes) -> Header:
    if not (banner := BANNER.search(text)):
        raise FileError("the banner '%%MatrixMarket matrix coordinate real general' is missing", 1)
    banner_line = text.count(b"\n", 0, banner.start()) + 1
    kind, layout, field, symmetry = _banner_words(banner[1].decode(), banner_line)
    names = ["rows"] + ["columns"] * (kind == "matrix") + ["entries"] * (layout == "coordinate")
    for line, (words, end) in enumerate(_lines(text, banner.end() + 1), banner_line + 1):
        if not words:
            continue
        if len(words) != len(names):
            cause = f"expected the numbers of {', '.join(names)}, not {quote(' '.join(words))}"
            raise FileError(cause, line)
        size = {name: parse_count(word, line) for name, word in zip(names, words, strict=True)}
        m, n = size["rows"], size.get("columns", 1)
        if symmetry != "general" and m != n:
            raise FileError(f"a {symmetry} matrix must be square, not {m} x {n}", line)
        stored = {"general": m * n, "skew-symmetric": n * (n - 1) // 2}
        count = size.get("entries", stored.get(symmetry, n * (n + 1) // 2))
        check_size(m, n, count, line)
        indices = len(names) - 1 if layout == "coordinate" else 0
        return Header((m, n), count, indices, field, symmetry, line, end)
    raise FileError("the file ends before the line that gives the size", banner_line)


def _banner_words(banner: str, line: int) -> list[str]:
    words = banner.lower().split()
    if len(words) != len(BANNER_WORDS):
        raise FileError("the banner needs four words, as in 'matrix coordinate real general'", line)
    for word, known in zip(words, BANNER_WORDS, strict=True):
        if word not in known:
            raise FileError(f"the banner has {quote(word)}, not one of {', '.join(known)}", line)
    if words[1:3] == ["array", "pattern"]:
        raise FileError("a pattern must be in coordinate form, not an array", line)
    return words


def _lines(text: bytes, start: int) -> Iterator[tuple[list[str], int]]:
    """The words of each line and the offset of the next, without copying the rest."""
    while start < len(text):
        end = text.find(b"\n", start) + 1 or len(text)
        yield text[start:end].decode().partition("%")[0].split(), end
        start = end


def _array_positions(header: Header) -> tuple[np.ndarray, np.ndarray]:
    """An array is stored by columns, and a symmetric one by the columns of its lower triangle."""
    m = header.shape[0]
    if header.symmetry == "general":
        columns, rows = np.divmod(np.arange(header.count, dtype=np.int32), max(m, 1))
    else:
        columns, rows = np.triu_indices(m, k=int(header.symmetry == "skew-symmetric"))
    return rows, columns
