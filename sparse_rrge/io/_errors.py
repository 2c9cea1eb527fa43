"""One line for whatever is wrong with a file: "file, line N: cause; what to do"."""

import os
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from itertools import islice

Path = str | os.PathLike[str]

# Enough of a quotation or a list to recognise it, and little enough for one line.
QUOTED_CHARACTERS = 40
LISTED_NAMES = 8

_places: ContextVar[tuple[str, ...]] = ContextVar("places", default=())


class FileError(ValueError):
    """A fault in a file. Parsers give the cause and the line; `blaming` adds the file."""

    def __init__(self, cause: str, line: int | None = None) -> None:
        super().__init__(cause, line)
        self.cause = cause
        self.line = line
        self.places: list[str] = []

    def __str__(self) -> str:
        places = self.places if self.line is None else [*self.places, f"line {self.line}"]
        return printable(f"{', '.join(places)}: {self.cause}")


@contextmanager
def blaming(place: Path) -> Iterator[None]:
    """Name a file, or a part of one, in the errors raised and the warnings given inside."""
    outer = _places.set((*_places.get(), os.fspath(place)))
    try:
        try:
            yield
        except MemoryError:
            raise FileError("there is not enough free memory for this matrix") from None
    except FileError as error:
        error.places.insert(0, os.fspath(place))
        raise
    finally:
        _places.reset(outer)


def doubt(cause: str, line: int | None = None) -> None:
    """Warn that the file may mean something else than what was read."""
    note = FileError(cause, line)
    note.places.extend(_places.get())
    warnings.warn(str(note), stacklevel=2)


@contextmanager
def decoding(what: str) -> Iterator[None]:
    """Guard a call to another library's decoder, which may raise anything on damaged bytes."""
    try:
        yield
    except (FileError, MemoryError):
        raise
    except Exception as error:
        detail = str(error).partition("\n")[0][: 2 * QUOTED_CHARACTERS] or type(error).__name__
        raise FileError(f"the {what} is damaged or truncated ({detail})") from error


def printable(text: str) -> str:
    """`text` on one line, with nothing in it that a terminal would obey."""
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


def quote(text: str) -> str:
    """Text from a file, short and in quotes."""
    return repr(text if len(text) <= QUOTED_CHARACTERS else text[:QUOTED_CHARACTERS] + "...")


def listing(names: Iterable[str]) -> str:
    """The first few names, quoted."""
    first = [quote(name) for name in islice(names, LISTED_NAMES + 1)]
    return ", ".join(first if len(first) <= LISTED_NAMES else [*first[:-1], "..."])


def option(name: str) -> str:
    """An option as both a Python caller and a user of the command know it."""
    return f"the option {name} (--{name})"


def switch(name: str, value: bool) -> str:
    """A yes-or-no option with its value, in both spellings."""
    return f"{name}={value} (--{'' if value else 'no-'}{name.replace('_', '-')})"
