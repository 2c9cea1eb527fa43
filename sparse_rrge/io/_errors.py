"""One line for whatever is wrong with a file: "file, line N: cause; what to do"."""

import importlib
import os
import sys
import traceback
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from itertools import islice, takewhile
from typing import Any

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


class OutOfMemory(FileError, MemoryError):
    """The matrix was within the limits, but the memory was not free."""


class MissingLibrary(FileError, ImportError):
    """The format needs an optional library."""


class PrecisionDoubt(UserWarning):
    """The numbers seem to be rounded, which the default tolerance does not allow for."""


@contextmanager
def blaming(place: Path) -> Iterator[None]:
    """Name a file, or a part of one, in the errors raised and the warnings given inside."""
    outer = _places.set((*_places.get(), os.fspath(place)))
    try:
        try:
            yield
        except OutOfMemory:
            raise
        except MemoryError:
            raise OutOfMemory("there is not enough free memory for this matrix") from None
    except FileError as error:
        error.places.insert(0, os.fspath(place))
        raise
    finally:
        _places.reset(outer)


def doubt(cause: str, line: int | None = None, category: type[Warning] = UserWarning) -> None:
    """Warn that the file may mean something else than what was read."""
    note = FileError(cause, line)
    note.places.extend(_places.get())
    warnings.warn(str(note), category, stacklevel=_depth_of_caller())


def _depth_of_caller() -> int:
    """The stack level of the first frame outside this package, as seen from `doubt`."""
    package = __name__.rpartition(".")[0]
    frames = (frame for frame, _ in traceback.walk_stack(sys._getframe(1)))
    return 1 + len(
        list(takewhile(lambda f: f.f_globals.get("__name__", "").startswith(package), frames))
    )


def library(name: str, extra: str, purpose: str) -> Any:
    """An optional library, or an error that names the extra which brings it."""
    try:
        return importlib.import_module(name)
    except ImportError as error:
        package = name.partition(".")[0]
        raise MissingLibrary(
            f"reading {purpose} needs {package}, from the extra '{extra}': "
            f'pip install ".[{extra}]" in the project\'s folder, or pip install {package}'
        ) from error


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


def setting(name: str, value: str) -> str:
    """An option with its value, in both spellings."""
    return f"{name}={value!r} (--{name} {value})"


def either(name: str) -> str:
    """The advice for a doubt that a yes-or-no option settles."""
    return f"set {switch(name, True)} or {switch(name, False)}"


def switch(name: str, value: bool) -> str:
    """A yes-or-no option with its value, in both spellings."""
    return f"{name}={value} (--{'' if value else 'no-'}{name.replace('_', '-')})"
