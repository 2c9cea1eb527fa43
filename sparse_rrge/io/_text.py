"""From bytes to text, and from text to numbers, in the same way for every text format."""

import codecs
import math
import re
from collections.abc import Iterable
from contextlib import suppress

from ._errors import FileError, doubt, option, quote

# UTF-32 comes first, because its little-endian mark begins like that of UTF-16.
MARKED_ENCODINGS = ("utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be", "utf-8")
BYTE_ORDER_MARK = "\ufeff"
# DOS programs end a file with this character.
END_OF_FILE = "\x1a"
# Enough of the start of a file to see whether every other byte is zero.
SNIFFED_BYTES = 200
# Longer than any count within the limits, and far shorter than what int() refuses.
MAX_DIGITS = 30

# Fortran writes 1.5D+01, and leaves out the letter before three digits: 1.5-300.
_REAL = re.compile(
    r"([+-]?(?:\d++\.?\d*+|\.\d++))(?:[edq]([+-]?\d++))?|([+-]?\d*+\.\d++)([+-]\d{3})",
    re.ASCII | re.IGNORECASE,
)
_NOT_FINITE = re.compile(r"[+-]?(?:nan|inf|infinity)", re.IGNORECASE)


def decode(data: bytes, encoding: str | None) -> tuple[str, str]:
    """The text, with its byte-order mark and line ends, and an encoding that restores `data`."""
    if encoding is None or _codec_name(encoding) in ("utf-8-sig", "utf-16", "utf-32"):
        encoding = _evident_encoding(data) or encoding
    if encoding is None:
        text, encoding = _decode_unmarked(data)
    else:
        encoding = _codec_name(encoding).removesuffix("-sig")
        try:
            text = data.decode(encoding)
        except UnicodeError as error:
            before = data[: getattr(error, "start", 0)].decode(encoding, "ignore")
            cause = f"the text is not valid {encoding}; set {option('encoding')}"
            raise FileError(cause, before.count("\n") + 1) from None
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise FileError("a zero byte shows that this is damaged, or not a text file", line)
    return text, encoding


def plain_text(data: bytes, encoding: str | None) -> tuple[bytes, str]:
    """The text in UTF-8, without marks at its ends and with line feeds, and its own encoding."""
    if encoding is not None or not data.isascii() or b"\0" in data:
        text, encoding = decode(data, encoding)
        data = text.lstrip(BYTE_ORDER_MARK).encode(errors="replace")
    if b"\r" in data:
        data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    data = data.rstrip(END_OF_FILE.encode())
    if not data or data.isspace():
        raise FileError("the file is empty")
    return data, encoding or "utf-8"


def doubt_guessed_names(names: Iterable[str], encoding: str) -> None:
    """Warn if a name depends on a code page that was only guessed."""
    if encoding.startswith("utf"):
        return
    if name := next((name for name in names if not name.isascii()), None):
        doubt(
            f"the text is not UTF-8 and was read as {encoding}; "
            f"if names such as {quote(name)} are misspelled, set {option('encoding')}"
        )


def _codec_name(encoding: str) -> str:
    try:
        "a".encode(encoding)  # refuses codecs that are not for text, such as zlib
    except (LookupError, ValueError):
        raise FileError(f"{quote(encoding)} is not a known text encoding") from None
    return codecs.lookup(encoding).name


def _evident_encoding(data: bytes) -> str | None:
    for encoding in MARKED_ENCODINGS:
        if data.startswith(BYTE_ORDER_MARK.encode(encoding)):
            return encoding
    even, odd = data[0:SNIFFED_BYTES:2], data[1:SNIFFED_BYTES:2]
    for encoding, high, low in (("utf-16-le", odd, even), ("utf-16-be", even, odd)):
        if 2 * high.count(0) > len(high) and 2 * low.count(0) < len(low):
            return encoding
    return None


def _decode_unmarked(data: bytes) -> tuple[str, str]:
    # Digits are the same in every code page, so a wrong guess can only misspell a name.
    for encoding in ("utf-8", "cp1252"):
        with suppress(UnicodeError):
            return data.decode(encoding), encoding
    return data.decode("latin-1"), "latin-1"


def parse_real(word: str) -> float | None:
    """The number that a word spells, which may be NaN or infinite, or None."""
    if match := _REAL.fullmatch(word.replace("\N{MINUS SIGN}", "-")):
        return float(f"{match[1] or match[3]}e{match[2] or match[4] or 0}")
    return float(word) if word.isascii() and _NOT_FINITE.fullmatch(word) else None


def finite_real(word: str, line: int) -> float:
    """The finite number that a word spells."""
    try:  # nearly always enough, and several times as fast
        if math.isfinite(plain := float(word)) and "_" not in word:
            return plain
    except ValueError:
        pass
    value = parse_real(word)
    if value is None:
        raise FileError(f"{quote(word)} is not a number", line)
    if not math.isfinite(value):
        raise FileError(f"{quote(word)} is not a finite number", line)
    return value


def parse_count(word: str, line: int) -> int:
    """A size or an index."""
    if word.isdecimal() and len(word) <= MAX_DIGITS:
        return int(word)
    value = finite_real(word, line)  # MATLAB's and NumPy's plain savers write 3.0e+00
    if not value.is_integer() or abs(value) >= 10**MAX_DIGITS:
        raise FileError(f"{quote(word)} cannot be a size or an index", line)
    return int(value)
