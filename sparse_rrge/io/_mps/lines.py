"""The lines of an MPS file: its sections, and the fields of fixed and free format."""

import io
from collections.abc import Container, Iterator
from dataclasses import dataclass

from .._errors import FileError, quote
from .._limits import check_lines
from .._text import BYTE_ORDER_MARK, END_OF_FILE

# Rows that a solver may hold back are declared like the others.
ROW_SECTIONS = ("ROWS", "LAZYCONS", "USERCUTS", "DELAYEDROWS", "MODELCUTS")
# Their lines are a name and one or two pairs of a row and a number.
PAIR_SECTIONS = ("COLUMNS", "RHS", "RANGES")
# Their heading names the row that the quadratic terms belong to.
QUADRATIC_ROW_SECTIONS = ("QSECTION", "QCMATRIX")
# Their lines name rows among other things.
REFERRING_SECTIONS = ("INDICATORS", "SCENARIOS", "REFROW")
QUADRATIC_SECTIONS = ("QUADOBJ", "QMATRIX", *QUADRATIC_ROW_SECTIONS)
# One word after these makes a heading, however it is indented: a row, a level or a count.
QUALIFIED = ("LAZYCONS", "USERCUTS", "SCENARIOS", *QUADRATIC_ROW_SECTIONS)
WITH_ARGUMENT = {"NAME", "OBJSENSE", "OBJSENS", "OBJNAME", "CSECTION", *QUALIFIED}
# Each of Gurobi's scenarios has these headings of its own.
SCENARIO_PARTS = ("NAME", "BOUNDS", *PAIR_SECTIONS)
SECTIONS = {
    *ROW_SECTIONS,
    *PAIR_SECTIONS,
    *REFERRING_SECTIONS,
    *WITH_ARGUMENT,
    *("BOUNDS", "QUADOBJ", "QMATRIX", "SOS", "SETS", "GENCONS", "PWLOBJ", "ENDATA"),
}
# Where the six fields of fixed format lie. A last number may run on past its field.
TYPE, NAME, ROW_1, VALUE_1, ROW_2, VALUE_2 = (
    slice(*span) for span in ((1, 3), (4, 12), (14, 22), (24, 39), (39, 47), (49, 72))
)
GAPS = slice(0, 1), slice(3, 4), slice(12, 14), slice(22, 24), slice(47, 49)
# An indented heading is shorter than this, so most lines need not be split to find headings.
HEADING_LENGTH = 24


@dataclass(frozen=True)
class Section:
    """A heading, and the indices of the lines below it."""

    name: str
    argument: str
    span: range


def split_lines(text: str) -> list[str]:
    """The lines, each with its own line end."""
    check_lines(text.count("\n") or text.count("\r"))
    return io.StringIO(text, newline="").readlines()


def find_sections(lines: list[str]) -> list[Section]:
    """The sections in order, those after ENDATA included. A title above them is in none."""
    headings: list[tuple[str, str, int]] = []
    for k in [k for k, line in enumerate(lines) if line[0] != " " or len(line) < HEADING_LENGTH]:
        line = lines[k].strip(BYTE_ORDER_MARK + END_OF_FILE)
        words = line.split()
        if not words or (name := words[0].upper()) not in SECTIONS:
            continue
        if headings and headings[-1][0] == "SCENARIOS" and name in SCENARIO_PARTS:
            deeper = _indent(line) > _indent(lines[headings[-1][2]])
            if deeper or any(name == earlier for earlier, _, _ in headings) or name == "NAME":
                continue
        # A column may be called RHS, or NAME, and in free format it need not be indented.
        entry = len(words) in (3, 5) and bool(headings) and headings[-1][0] in PAIR_SECTIONS
        entry &= name not in QUADRATIC_ROW_SECTIONS  # in fixed format its row may hold a space
        qualified = len(words) == 2 and name in QUALIFIED
        introduced = name in WITH_ARGUMENT and not line[0].isspace() and not entry
        if len(words) == 1 or qualified or introduced:
            headings.append((name, line.strip()[len(name) :].strip(), k))
    names = [name for name, _, _ in headings]
    if "ROWS" not in names:
        raise FileError("there is no ROWS section, so this is not an MPS file")
    if "ENDATA" not in names:
        raise FileError("the file ends without ENDATA, so it is truncated", len(lines))
    if "COLUMNS" not in names[names.index("ROWS") : names.index("ENDATA")]:
        raise FileError("there is no COLUMNS section between ROWS and ENDATA")
    ends = [k for _, _, k in headings[1:]] + [len(lines)]
    return [
        Section(name, argument, range(k + 1, end))
        for (name, argument, k), end in zip(headings, ends, strict=True)
    ]


def _indent(line: str) -> int:
    return len(line) - len(line.lstrip())


def data_lines(lines: list[str], section: Section) -> Iterator[tuple[int, str]]:
    """The lines of a section with their numbers, counted from 1, without blanks and comments."""
    for k in section.span:
        if lines[k][0] != "*" and not lines[k].isspace():
            yield k + 1, lines[k]


def fixed_fields(line: str, number: int) -> list[str]:
    """The six fields of a line in fixed format, where a name may hold spaces."""
    for field in (ROW_1, ROW_2):
        if line[field].startswith("$ "):
            line = line[: field.start]
    if any(line[gap].strip() for gap in GAPS):
        raise FileError(
            f"{quote(line.strip())} does not keep to the columns of fixed format", number
        )
    return [line[field].strip() for field in (TYPE, NAME, ROW_1, VALUE_1, ROW_2, VALUE_2)]


def pair_fields(
    line: str, number: int, section: str, fixed: bool, rows: Container[str]
) -> list[str]:
    """[name, row, number] or [name, row, number, row, number]; or [] for a marker.

    The name is "" where the line continues the one above, or its vector has none.
    """
    words = line.split()
    if "'" in line and "'MARKER'" in line.upper().split()[1:]:
        return []
    if fixed:
        words = fixed_fields(line, number)[1:]
        while words and not words[-1]:
            words.pop()
    else:
        if "$" in line:  # a comment may stand where a row would
            starts = (k for k, w in enumerate(words) if k > 1 and w[0] == "$" and w not in rows)
            words = words[: next(starts, None)]
        if section != "COLUMNS" and len(words) in (2, 4):  # the vector has no name
            words.insert(0, "")
    if len(words) not in (3, 5):
        cause = f"expected a name and one or two pairs of a row and a number in {section}"
        raise FileError(f"{cause}, not {quote(' '.join(line.split()))}", number)
    return words
