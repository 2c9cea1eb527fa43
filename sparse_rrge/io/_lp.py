"""CPLEX LP files. HiGHS reads them; what it would lose without an error is refused."""

import pathlib
import re
import tempfile
from dataclasses import dataclass
from functools import partial

import numpy as np
import scipy.sparse as sp

from ._arrays import expand_pointers, from_entries
from ._errors import FileError, library
from ._text import BYTE_ORDER_MARK, END_OF_FILE
from ._types import INFINITE_BOUND, Model

# HiGHS drops coefficients up to this size, and cannot be told to keep smaller ones.
SMALLEST_COEFFICIENT = 1e-12
INSTEAD = "have the solver write the model as MPS"

_NUMBER = r"(?:\d++\.?\d*+|\.\d++)(?:e[+-]?\d++)?"
_CONSTRAINTS = r"(?:subject\s+to|such\s+that|s\.?t\.?)(?!\S)"
_START = re.compile(rb"(?:\s|\\.*+)*+(?:min|max)(?:imi[sz]e|imum)?\s", re.IGNORECASE)
_HEADING = re.compile(rf"(?<!\S){_CONSTRAINTS}(?!\s*:)", re.IGNORECASE)
_ROW = re.compile(rf"\s*+(([^<>=]*+)[<>=]++[\s+-]*+(?:{_NUMBER}|inf(?:inity)?))", re.IGNORECASE)
_CONSTANT = re.compile(rf"(?:^|[:\s+-])(?>({_NUMBER}))\s*+(?:[+-]|$)", re.IGNORECASE)
_COMMENT = re.compile(r"\\[^\r\n]*")
# HiGHS lacks these sections, whose rows are constraints that a solver may hold back.
_HELD_BACK = re.compile(r"(?<!\S)(?:lazy +constraints(?: +\d(?= *[\r\n]))?|user +cuts)(?!\S)", re.I)
# Nor does it take Gurobi's x[1,2], or any letter outside ASCII. They pass in hexadecimal.
_FOREIGN = re.compile(r"(?<=[^\s:+\-*/])(?:\[[^\s\[\]*^]*\])+|[^\0-\x7f\s]+")
_HIDDEN = re.compile(r"_HEX([0-9a-f]+)XEH_")


@dataclass(frozen=True)
class Reading:
    matrix: sp.csc_array
    row_names: list[str]
    column_names: list[str]
    bounds: np.ndarray  # of each row, the lower and the upper


def is_lp(text: bytes) -> bool:
    """Whether a text has the headings of the format."""
    heading = re.compile(rf"^\s*+{_CONSTRAINTS}".encode(), re.IGNORECASE | re.MULTILINE)
    return bool(
        _START.match(text) and text[-100:].lower().split()[-1:] == [b"end"] and heading.search(text)
    )


def parse_lp(text: str, encoding: str = "utf-8") -> Model:
    """The model in a text. The encoding is for writing a copy."""
    plain, held_back = _blanked(text)
    reading = _read(plain)
    rows = _find_rows(plain, len(reading.row_names))
    for row in rows:
        terms = row[2].partition(":")[2] or row[2]
        if any(float(number) for number in _CONSTANT.findall(_hide(terms))):
            cause = "solvers differ on a constant on the left of a constraint; move it to the right"
            raise FileError(cause, plain.count("\n", 0, row.start(1)) + 1)
    lower, upper = reading.bounds[:, 0], reading.bounds[:, 1]
    equal = (lower == upper) & (abs(upper) < INFINITE_BOUND)
    held = np.array([row.start(1) > held_back for row in rows], dtype=bool)
    return Model(
        "lp",
        reading.matrix,
        reading.row_names,
        reading.column_names,
        equalities=np.flatnonzero(equal & ~held),
        rhs=np.where(np.isfinite(upper), upper, lower),
        protected=np.flatnonzero(equal & held),
        encoding=encoding,
        text_without=partial(_text_without, text, [row.span(1) for row in rows], reading),
    )


def _blanked(text: str) -> tuple[str, int]:
    """The text with blanks for what HiGHS need not see, and where the lazy rows start."""

    def blanks(match: re.Match[str]) -> str:
        return " " * len(match[0])

    text = _COMMENT.sub(blanks, text).replace(BYTE_ORDER_MARK, " ").replace(END_OF_FILE, " ")
    text = text.replace("\r\n", " \n").replace("\r", "\n")
    held_back = _HELD_BACK.search(text)
    return _HELD_BACK.sub(blanks, text), held_back.start() if held_back else len(text)


def _hide(text: str) -> str:
    hidden = _FOREIGN.sub(lambda match: f"_HEX{match[0].encode().hex()}XEH_", text)
    return hidden if hidden.isascii() else re.sub(r"[^\0-\x7f]", " ", hidden)  # other blanks


def _reveal(name: str) -> str:
    return _HIDDEN.sub(lambda match: bytes.fromhex(match[1]).decode(errors="replace"), name)


def _read(plain: str) -> Reading:
    if plain[-100:].lower().split()[-1:] != ["end"] and plain.rstrip()[-3:].lower() != "end":
        cause = "the file ends without End, so it is truncated or not an LP file"
        raise FileError(cause, plain.rstrip().count("\n") + 1)
    highspy = library("highspy", "lp", "an LP file")
    with tempfile.TemporaryDirectory() as folder:  # HiGHS reads and logs by name only
        path, log = pathlib.Path(folder, "model.lp"), pathlib.Path(folder, "log")
        path.write_bytes(_hide(plain).encode())
        solver = highspy.Highs()
        solver.setOptionValue("log_to_console", False)
        solver.setOptionValue("log_file", str(log))
        solver.setOptionValue("small_matrix_value", SMALLEST_COEFFICIENT)
        solver.setOptionValue("large_matrix_value", np.inf)
        failed = solver.readModel(str(path)) == highspy.HighsStatus.kError
        solver.setOptionValue("log_file", "")  # which closes it
        _check_log(log.read_text(errors="replace"), failed)
    lp = solver.getLp()
    stored, shape = lp.a_matrix_, (lp.num_row_, lp.num_col_)
    rows, values = np.array(stored.index_, dtype=np.int64), np.array(stored.value_, dtype=float)
    columns = expand_pointers(np.array(stored.start_, dtype=np.int64), shape[1], len(rows))
    row_names, column_names = (
        list(map(_reveal, names)) for names in (lp.row_names_, lp.col_names_)
    )
    return Reading(
        from_entries(shape, rows, columns, values),
        row_names or [f"R{i}" for i in range(shape[0])],  # older releases drop names that repeat
        column_names,
        np.column_stack([lp.row_lower_, lp.row_upper_]),
    )


def _check_log(log: str, failed: bool) -> None:
    if failed:
        found = re.search(r"ERROR: *(?!Parser error)(\S.*)(?:\n.*model\.lp:(\d+))?", log)
        reason = f" ({_reveal(found[1])})" if found else ""
        line = int(found[2]) if found and found[2] else None
        raise FileError(f"HiGHS cannot read this LP file{reason}; mend it, or {INSTEAD}", line)
    for largest in re.findall(r"\|values?\| in \[\S+, (\S+)\].*ignored", log):
        if float(largest):
            raise FileError(f"HiGHS drops coefficients as small as {largest}; {INSTEAD}")


def _find_rows(plain: str, count: int) -> list[re.Match[str]]:
    """The text of each constraint: it ends with a sense and a number."""
    rows: list[re.Match[str]] = []
    found = _HEADING.search(plain)
    while len(rows) < count:
        if not (found := found and _ROW.match(plain, found.end())):
            raise FileError(f"the constraints cannot be told apart; {INSTEAD}")
        rows.append(found)
    return rows


def _text_without(text: str, spans: list[tuple[int, int]], old: Reading, dropped: set[int]) -> str:
    """The text without some rows, once HiGHS has read the rest as before."""
    if not dropped:
        return text
    pieces, position = [], 0
    for start, end in (spans[i] for i in sorted(dropped)):
        indented = start
        while text[indented - 1] in " \t":
            indented -= 1
        if text[indented - 1] in "\r\n" and (
            rest := re.compile(r"[ \t]*(\r\n?|\n)").match(text, end)
        ):
            start, end = indented, rest.end()  # the row had its lines to itself
        pieces.append(text[position:start])
        position = end
    copy = "".join([*pieces, text[position:]])

    new, kept = _read(_blanked(copy)[0]), np.setdiff1d(range(len(spans)), list(dropped))
    old_order, new_order = (np.argsort(reading.column_names) for reading in (old, new))
    if not (
        sorted(new.column_names) == sorted(old.column_names)
        and np.array_equal(new.bounds, old.bounds[kept])
        and (new.matrix[:, new_order] != old.matrix[:, old_order][kept]).nnz == 0
    ):
        raise FileError(f"no faithful copy can be written: more than the rows would go; {INSTEAD}")
    return copy
