"""One pass over the sections of an MPS file, in fixed or in free format.

Where the format leaves room, this follows HiGHS: the first of two values for one place counts,
and a value for a row that was never declared is passed over. Other solvers differ, so such
places are noted.
"""

import math
from array import array
from itertools import takewhile

from .._errors import FileError, quote
from .._text import finite_real, parse_real
from .lines import (
    NAME,
    PAIR_SECTIONS,
    QUADRATIC_ROW_SECTIONS,
    QUADRATIC_SECTIONS,
    REFERRING_SECTIONS,
    ROW_1,
    ROW_SECTIONS,
    SCENARIO_PARTS,
    Section,
    data_lines,
    fixed_fields,
    pair_fields,
)

FREE_ROW = -1  # the index of every N row
BOUNDS_WITH_VALUE = ("UP", "LO", "FX", "LI", "UI", "SC", "SI")
BOUNDS_WITHOUT_VALUE = ("FR", "MI", "PL", "BV")
# Gurobi follows the name of an objective with its priority, weight and two tolerances.
MULTI_OBJECTIVE_WORDS = 6
# In the sections that are only copied, a line starts with a name, a number or one of these.
KEYWORDS = {
    *("MIN", "MAX", "MINIMIZE", "MAXIMIZE", "S1", "S2", "IF"),
    *("ABS", "AND", "OR", "NORM", "PWL", "NL", "POLY", "POW", "EXP", "EXPA", "LOG", "LOGA"),
    *("LOGISTIC", "SIN", "COS", "TAN", *SCENARIO_PARTS, *BOUNDS_WITH_VALUE, *BOUNDS_WITHOUT_VALUE),
}
PARSED_SECTIONS = ("NAME", "BOUNDS", *ROW_SECTIONS, *PAIR_SECTIONS)


class Parser:
    """What the sections say about the constraints."""

    def __init__(self, lines: list[str], sections: list[Section], fixed: bool) -> None:
        self.lines, self.fixed = lines, fixed
        self.rows: dict[str, int] = {}
        self.types: list[str] = []
        self.declarations: list[int] = []  # the index of the line that declares each constraint
        self.columns: dict[str, int] = {}
        self.entry_rows, self.entry_columns, self.entry_values = array("i"), array("i"), array("d")
        self.vectors: dict[str, dict[int, float]] = {"RHS": {}, "RANGES": {}}
        self.referred: set[str] = set()
        self.undeclared: dict[str, int] = {}  # each name, and the first line that uses it
        self.repeated: dict[str, int] = {}  # each row with two values in one place, and the line
        self.strays = 0  # bounds with surplus words, or on a column that COLUMNS lacks
        # For RHS and RANGES: the rows that each vector names.
        self.named: dict[str, dict[str, set[str]]] = {name: {} for name in self.vectors}
        ended = False
        for section in sections:
            ended |= section.name == "ENDATA"
            if section.name in QUADRATIC_ROW_SECTIONS:
                self.referred.update([section.argument, *section.argument.split()[:1]])
            elif section.name in REFERRING_SECTIONS:
                for _, line in data_lines(lines, section):
                    self.referred.update(line.split(), (line[NAME].strip(), line[ROW_1].strip()))
            elif ended:
                continue
            elif section.name in ROW_SECTIONS:
                self._read_rows(section)
            elif section.name == "COLUMNS":
                self._read_columns(section)
            elif section.name in self.vectors:
                self._read_vector(section)
            elif section.name == "BOUNDS":
                self._read_bounds(section)
        for section in takewhile(lambda section: section.name != "ENDATA", sections):
            if section.name not in PARSED_SECTIONS:
                self._check_copied(section)

    @property
    def oddities(self) -> int:
        """What is legal, but suggests that the fields were split in the wrong format."""
        return len(self.undeclared) + self.strays

    def _check_copied(self, section: Section) -> None:
        """Refuse an unknown heading among lines that are not parsed: it may concern a row."""
        for number, line in data_lines(self.lines, section):
            words = line.replace(":", " ").split() or [":"]
            if section.name in QUADRATIC_SECTIONS:
                known = len(words) > 2 and (line[0].isspace() or self._starts_data(line.split()))
            else:
                known = line[0].isspace() or any(map(self._starts_data, (words, line.split())))
            if not known:
                raise _unknown(words[0], section, number)

    def _starts_data(self, words: list[str]) -> bool:
        first = words[0]
        if first in self.columns or first in self.rows or first.upper() in KEYWORDS:
            return True
        in_a_set = len(words) > 2 and (words[1] in self.columns or words[1] in self.rows)
        return in_a_set or parse_real(first) is not None

    def _read_rows(self, section: Section) -> None:
        for number, line in data_lines(self.lines, section):
            words = line.split()
            if self.fixed:
                words = [field for field in fixed_fields(line, number) if field]
            kind = words[0].upper() if words else ""
            if len(words) > 2 and (
                words[2][0] == "$" or (kind, len(words)) == ("N", MULTI_OBJECTIVE_WORDS)
            ):
                del words[2:]
            if len(words) != 2 or kind not in ("N", "E", "L", "G"):
                cause = f"expected N, E, L or G and the name of a row, not {quote(line.strip())}"
                raise FileError(cause, number)
            if (name := words[1]) in self.rows:
                raise FileError(f"the row {quote(name)} is declared twice", number)
            self.rows[name] = FREE_ROW if kind == "N" else len(self.types)
            if kind != "N":
                self.types.append(kind)
                self.declarations.append(number - 1)
            if section.name != "ROWS":
                self.referred.add(name)

    def _read_columns(self, section: Section) -> None:
        rows, fixed = self.rows, self.fixed
        current, column = None, -1
        seen: set[int] = set()
        for number, line in data_lines(self.lines, section):
            words = line.split()
            plain = not fixed and len(words) in (3, 5) and "'" not in line and "$" not in line
            if not plain and not (words := pair_fields(line, number, "COLUMNS", fixed, rows)):
                continue
            if not words[0] and current is None:
                raise FileError("the first entry names no column", number)
            if words[0] and words[0] != current:
                if (current := words[0]) in self.columns:
                    cause = f"the column {quote(current)} resumes after other columns"
                    raise FileError(f"{cause}; put its lines together", number)
                column = self.columns[current] = len(self.columns)
                seen = set()
            for k in (1, 3) if len(words) == 5 else (1,):
                value = finite_real(words[k + 1], number)
                if (row := rows.get(words[k])) is None:
                    self.undeclared.setdefault(words[k], number)
                elif row in seen:
                    self.repeated.setdefault(words[k], number)
                elif value and row != FREE_ROW:
                    seen.add(row)
                    self.entry_rows.append(row)
                    self.entry_columns.append(column)
                    self.entry_values.append(value)

    def _read_vector(self, section: Section) -> None:
        vectors, vector = self.named[section.name], ""
        for number, line in data_lines(self.lines, section):
            words = pair_fields(line, number, section.name, self.fixed, self.rows)
            like_a_heading = not line[0].isspace() and len(line.split()) == 2
            if like_a_heading and words and words[1] not in self.rows:
                raise _unknown(words[1], section, number)
            for name, word in zip(words[1::2], words[2::2], strict=True):
                value = _bound(word, number)
                named = vectors.setdefault(vector := words[0] or vector, set())
                if vector != next(iter(vectors)):  # solvers differ on whether a second one counts
                    self.referred.add(name)
                if (row := self.rows.get(name)) is None:
                    self.undeclared.setdefault(name, number)
                elif row != FREE_ROW:
                    self.vectors[section.name].setdefault(row, value)
                    if name in named:
                        self.repeated.setdefault(name, number)
                named.add(name)

    def _read_bounds(self, section: Section) -> None:
        """Bounds do not touch the matrix, except that one can bring in an empty column."""
        for number, line in data_lines(self.lines, section):
            words = fixed_fields(line, number)[:4] if self.fixed else line.split()
            if (kind := words[0].upper()) not in BOUNDS_WITH_VALUE + BOUNDS_WITHOUT_VALUE:
                raise FileError(f"{quote(words[0])} is no type of bound and no section", number)
            if not self.fixed and len(words) in (2, 3):
                valued = kind in BOUNDS_WITH_VALUE and parse_real(words[-1]) is not None
                ends_in_value = valued or (
                    words[1] in self.columns and words[-1] not in self.columns
                )
                if len(words) == 2 or ends_in_value:
                    words.insert(1, "")  # the set of bounds has no name
            column, value = [*words, "", "", ""][2:4]
            if not column:
                raise FileError("the bound names no column", number)
            if kind in BOUNDS_WITH_VALUE and (value or kind != "SC"):
                _bound(value, number)
            self.strays += column not in self.columns or len(words) > 4
            self.columns.setdefault(column, len(self.columns))


def _unknown(word: str, section: Section, number: int) -> FileError:
    return FileError(f"{quote(word)} is no known section, and no entry of {section.name}", number)


def _bound(word: str, number: int) -> float:
    """A number that may be infinite."""
    value = parse_real(word)
    if value is None or math.isnan(value):
        raise FileError(f"{quote(word)} is not a number", number)
    return value
