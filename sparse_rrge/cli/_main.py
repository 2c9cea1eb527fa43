"""Run one command, print its report, and turn whatever goes wrong into one line and a status."""

import argparse
import os
import re
import signal
import sys
import threading
import warnings
from collections.abc import Sequence
from contextlib import ExitStack
from typing import NoReturn, TextIO

import sparse_rrge as sr
from sparse_rrge.cli import _null, _presolve, _rank, _select
from sparse_rrge.cli._clock import ERASE, running_clock
from sparse_rrge.cli._interrupt import abruptly_interruptible, supervised
from sparse_rrge.cli._report import Report, Status
from sparse_rrge.io._errors import PrecisionDoubt, printable
from sparse_rrge.io._output import save
from sparse_rrge.io._source import STANDARD_STREAM

PROGRAM = "sparse-rrge"
COMMANDS = {"rank": _rank, "select": _select, "null": _null, "presolve": _presolve}


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command with these arguments, and return its status.

    By default they are the process's own, and then the command takes charge of Ctrl-C.
    """
    if argv is not None or threading.current_thread() is not threading.main_thread():
        return _guarded(argv, in_charge=False)
    status = supervised(lambda: _guarded(None, in_charge=True))
    if status >= 0:
        return status
    if sys.stderr.isatty():
        sys.stderr.write(ERASE)
    if -status == signal.SIGINT:
        return _fail(Status.INTERRUPTED, "interrupted")
    hint = "; the system does that when memory runs out" if -status == signal.SIGKILL else ""
    return _fail(
        Status.FAILED, f"the work was ended by a signal ({signal.strsignal(-status)}){hint}"
    )


def _guarded(argv: Sequence[str] | None, in_charge: bool) -> int:
    try:
        return int(_run(_parser().parse_args(argv), in_charge))
    except SystemExit as finished:  # argparse has answered --help or --version
        return int(finished.code or 0)
    except KeyboardInterrupt:
        return _fail(Status.INTERRUPTED, "interrupted")
    except MemoryError as error:
        return _fail(Status.FAILED, f"out of memory: {error}" if str(error) else "out of memory")
    except sr.NumericalError as error:  # before ValueError, which it is too
        return _fail(Status.FAILED, f"numerical failure: {error}")
    except OSError as error:
        named = error.filename is not None and error.strerror
        return _fail(Status.BAD_INPUT, f"{error.filename}: {error.strerror}" if named else error)
    except (ValueError, ImportError) as error:
        return _fail(Status.BAD_INPUT, error)


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise ValueError(f"{message} (see '{self.prog} --help')")


def _parser() -> argparse.ArgumentParser:
    # No abbreviations: each would stop working on the day that a new flag shared its prefix.
    parser = _Parser(
        prog=PROGRAM,
        description="The numerical rank of a sparse matrix, and what depends on what.",
        epilog="Indices start at 0. Exit status: 0 done, 1 inconsistent equations, "
        "2 bad input or usage, 3 numerical failure or out of memory.",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"{PROGRAM} {sr.__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name, module in COMMANDS.items():
        command = commands.add_parser(
            name, help=module.SUMMARY, description=module.SUMMARY, allow_abbrev=False
        )
        module.add_arguments(command)
        command.set_defaults(run=module.run)
    return parser


def _run(arguments: argparse.Namespace, in_charge: bool) -> Status:
    piped = getattr(arguments, "output", None) == STANDARD_STREAM
    if piped and arguments.json:
        raise ValueError("--json and '-o -' both need standard output; write to a file")
    arguments.progress = sys.stderr.isatty()
    with ExitStack() as stack:
        if in_charge:
            stack.enter_context(abruptly_interruptible())
            typed = arguments.file == STANDARD_STREAM and sys.stdin and sys.stdin.isatty()
            if arguments.progress and not typed:
                stack.enter_context(running_clock("reading"))
        report, notes = _work(arguments)
    if report.file and not piped:
        save(*report.file)
    try:
        if report.file and piped:
            sys.stdout.buffer.write(report.file[1])
        for line in [report.as_json(notes)] if arguments.json else map(printable, report.lines):
            _write(sys.stderr if piped else sys.stdout, line)
        sys.stdout.flush()
    except OSError as error:
        _discard_standard_output()
        if not isinstance(error, BrokenPipeError):  # `| head` has seen all that it wants
            raise OSError(error.errno, error.strerror, "standard output") from None
    for note in notes:
        _tell(f"warning: {note}")
    return report.status


def _work(arguments: argparse.Namespace) -> tuple[Report, list[str]]:
    """The report and the warnings. Nothing is written yet."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        warnings.simplefilter("always", sr.AmbiguousRankWarning)
        if (arguments.tol, arguments.rtol) != (None, None):
            warnings.simplefilter("ignore", PrecisionDoubt)
        report = arguments.run(arguments)
    notes = (re.sub(r'\bscale="(\w+)"', r"--scale \1", str(note.message)) for note in caught)
    return report, list(dict.fromkeys([*report.warnings, *notes]))


def _fail(status: Status, cause: object) -> int:
    _tell(f"error: {cause}")
    return int(status)


def _tell(message: str) -> None:
    _write(sys.stderr, printable(f"{PROGRAM}: {message}"))


def _write(stream: TextIO, line: str) -> None:
    """Write a line, with escapes for the characters that the stream's encoding lacks."""
    encoding = stream.encoding or "utf-8"
    stream.write(line.encode(encoding, "backslashreplace").decode(encoding) + "\n")


def _discard_standard_output() -> None:
    """Keep the interpreter from failing again when it flushes standard output at exit."""
    with open(os.devnull, "wb") as nowhere:
        os.dup2(nowhere.fileno(), sys.stdout.fileno())
