"""Rutherford-Boeing and Harwell-Boeing files: compressed columns, in Fortran's fixed fields.

`scipy.io.hb_read` takes only real unsymmetric ones.
"""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice

import numpy as np
import scipy.sparse as sp

from ._arrays import from_entries, mirror
from ._errors import FileError, doubt, quote
from ._limits import check_size
from ._text import finite_real, parse_count

# Below the title: the counts of lines, then the type and the sizes, then the formats.
BOEING_HEADER = re.compile(
    rb"^(?P<cards>[ \t\d]*+)\n\s*+(?P<type>[rcipq][suhzr][ae])(?P<sizes>(?:[ \t]++\d++){3,4})"
    rb"[ \t]*+\n\s*+(?P<formats>\(.*)",
    re.IGNORECASE | re.MULTILINE,
)
SYMMETRIES = {"s": "symmetric", "h": "hermitian", "z": "skew-symmetric"}
NUMBERS_PER_ENTRY = {"r": 1, "i": 1, "c": 2, "p": 0, "q": 0}

# As in (16I5), (1P,3D24.15), (1P5E16.8E3) and (4(1X,E19.12)).
_FORMAT = re.compile(
    r"\((?:(?P<scale>[+-]?\d)P,?)?(?P<repeat>\d{0,4})(?P<group>\()?(?(group)(?:(?P<skip>\d)X,)?)"
    r"(?:(?P<inner_scale>[+-]?\d)P,?)?(?:I|E[SN]?|[DFG])(?P<width>\d{1,3})"
    r"(?:\.(?P<decimals>\d{1,2}))?(?:E\d)?(?(group)\))\)"
)
_PARENTHESES = re.compile(r"\((?:[^()]|\([^()]*\))*\)")
_EXPONENT = re.compile(r"[\d.][a-zA-Z+-]")

Lines = Iterator[tuple[int, str]]


@dataclass(frozen=True)
class Format:
    """`repeat` fields of one width on each line."""

    repeat: int
    width: int
    decimals: int  # implied, in a field without a point
    scale: int  # a field without an exponent holds the number times 10^scale


def read_boeing(text: bytes) -> sp.csc_array:
    """The assembled matrix. Right-hand sides are passed over."""
    if not (header := BOEING_HEADER.search(text)):
        raise FileError(
            "the Rutherford-Boeing header is missing or damaged: below the title come the counts "
            "of lines, a type such as RUA with the sizes, and Fortran formats"
        )
    type_line, line = (text.count(b"\n", 0, header.start(g)) + 1 for g in ("type", "formats"))
    field, kind, assembly = list(header["type"].decode().lower())
    if assembly == "e":
        raise FileError("elemental matrices are not supported; assemble it first", type_line)
    m, n, count = (parse_count(word, type_line) for word in header["sizes"].decode().split()[:3])
    check_size(m, n, count, type_line)
    if kind in SYMMETRIES and m != n:
        raise FileError(f"a {SYMMETRIES[kind]} matrix must be square, not {m} x {n}", type_line)
    numbers = NUMBERS_PER_ENTRY[field]
    formats = _formats(header["formats"].decode(), 3 if numbers and count else 2, line)

    rest = enumerate(text[header.end() :].decode().split("\n"), line)
    lines = ((number, content) for number, content in rest if content.strip())
    has_right_sides = any(card.strip(b"0") for card in header["cards"].split()[4:])
    if has_right_sides:
        next(lines, None)  # the line that describes them
    pointers = _indices(lines, n + 1, formats[0], count + 1, "column pointer")
    if pointers[0] != 0 or pointers[-1] != count or (np.diff(pointers) < 0).any():
        raise FileError(f"the column pointers do not rise from 1 to {count + 1}")
    rows = _indices(lines, count, formats[1], m, "row index")
    values = np.ones(count, bool)
    if numbers and count:
        values = _reals(lines, numbers * count, formats[2]).view(complex if numbers == 2 else float)
    if numbers and not has_right_sides and (surplus := next(lines, None)):
        raise FileError(f"there are more entries than line {type_line} declares", surplus[0])
    columns = np.repeat(np.arange(n, dtype=np.int32), np.diff(pointers))
    matrix = from_entries((m, n), rows, columns, values)
    return mirror(matrix, SYMMETRIES[kind], "U in its type") if kind in SYMMETRIES else matrix


def _formats(text: str, needed: int, line: int) -> list[Format]:
    spellings = _PARENTHESES.findall("".join(text.upper().split()))[:needed]
    if len(spellings) < needed:
        raise FileError(f"expected {needed} Fortran formats, not {quote(text.strip())}", line)
    formats = []
    for spelling in spellings:
        if not (match := _FORMAT.fullmatch(spelling)) or not int(match["width"]):
            raise FileError(f"the Fortran format {quote(spelling)} is not understood", line)
        part = {name: int(v or 0) for name, v in match.groupdict().items() if name != "group"}
        decimals = 0 if "I" in spelling else part["decimals"]
        scale = 0 if "I" in spelling else part["scale"] or part["inner_scale"]
        formats.append(Format(part["repeat"] or 1, part["width"] + part["skip"], decimals, scale))
    return formats


def _fields(lines: Lines, count: int, format: Format, what: str) -> tuple[list[str], list[int]]:
    """The next `count` fields, and the numbers of their lines."""
    fields: list[str] = []
    numbers = []
    for number, line in islice(lines, -(-count // format.repeat)):
        expected = min(format.repeat, count - len(fields))
        line = line.replace("E ", "E+").replace("D ", "D+")  # old compilers leave out the sign
        # Writers in other languages miss the width, and Fortran lets full fields touch.
        if len(words := line.split()) != expected:
            starts = range(0, expected * format.width, format.width)
            words = [line[start : start + format.width].strip() for start in starts]
            if not all(words) or line[starts.stop : format.repeat * format.width].strip():
                cause = f"expected {expected} fields of width {format.width}, each a {what}"
                raise FileError(cause, number)
        fields += words
        numbers.append(number)
    if len(fields) < count:
        cause = f"the file ends before {what} {len(fields) + 1} of {count}"
        raise FileError(cause, numbers[-1] if numbers else None)
    return fields, numbers


def _indices(lines: Lines, count: int, format: Format, last: int, what: str) -> np.ndarray:
    """Numbers from 1 to `last`, as counted from 0."""
    fields, numbers = _fields(lines, count, format, what)
    with suppress(ValueError, OverflowError):
        indices = np.array(list(map(int, fields)), dtype=np.int64)
        if ((indices >= 1) & (indices <= last)).all():
            return indices - 1
    checked = []
    for k, word in enumerate(fields):
        if not 1 <= (index := parse_count(word, line := numbers[k // format.repeat])) <= last:
            raise FileError(f"the {what} {index} is outside the range 1 to {last}", line)
        checked.append(index - 1)
    return np.array(checked, dtype=np.int64)


def _reals(lines: Lines, count: int, format: Format) -> np.ndarray:
    fields, numbers = _fields(lines, count, format, "value")
    values = np.empty(count)
    told = False
    for k, word in enumerate(fields):
        line = numbers[k // format.repeat]
        value = finite_real(word, line)
        shift = 0 if "." in word else format.decimals
        if format.scale and not _EXPONENT.search(word):
            shift += format.scale
        values[k] = value / 10.0**shift
        if shift and value and not told:
            told = True
            doubt(f"by Fortran's rules for its format, {quote(word)} is {values[k]:.15g}", line)
    return values
