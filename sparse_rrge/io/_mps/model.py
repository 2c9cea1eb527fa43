"""The constraints of an MPS model, and which of them are plain equalities."""

from functools import partial

import numpy as np

from .._arrays import from_entries
from .._errors import FileError, doubt, listing, quote
from .._types import INFINITE_BOUND, Model
from .copy import Source, text_without
from .lines import Section, find_sections, split_lines
from .parser import FREE_ROW, Parser


def parse_mps(text: str, encoding: str = "utf-8") -> Model:
    """The model in a text. The encoding is for writing a copy."""
    if not text or text.isspace():
        raise FileError("the file is empty")
    lines = split_lines(text)
    sections = find_sections(lines)
    parsed = _parse_either_format(lines, sections)
    _report_undeclared(parsed)
    if parsed.repeated:
        doubt(
            f"two values are given for one place in {listing(parsed.repeated)}; "
            "the first is taken, but solvers differ, so presolve keeps such rows",
            min(parsed.repeated.values()),
        )
    names = [name for name, row in parsed.rows.items() if row != FREE_ROW]
    entries = parsed.entry_rows, parsed.entry_columns, parsed.entry_values
    matrix = from_entries((len(names), len(parsed.columns)), *map(np.array, entries))

    rhs = np.zeros(len(names))
    rhs[list(parsed.vectors["RHS"])] = list(parsed.vectors["RHS"].values())
    equal = np.array([kind == "E" for kind in parsed.types], dtype=bool)
    for row, width in parsed.vectors["RANGES"].items():  # a range of 0 closes L and G rows too
        equal[row] = width == 0
    equal &= abs(rhs) < INFINITE_BOUND
    needed = parsed.referred | parsed.repeated.keys()
    needed |= _holding_first_vectors(parsed, {names[i] for i in np.flatnonzero(equal)} - needed)
    referred = np.array([name in needed for name in names], dtype=bool)

    source = Source(lines, sections, parsed.fixed, parsed.rows, parsed.declarations)
    return Model(
        "mps",
        matrix,
        names,
        list(parsed.columns),
        equalities=np.flatnonzero(equal & ~referred),
        rhs=rhs,
        protected=np.flatnonzero(equal & referred),
        encoding=encoding,
        text_without=partial(text_without, source),
    )


def _holding_first_vectors(parsed: Parser, droppable: set[str]) -> set[str]:
    """Rows that keep a first vector of RHS or RANGES from vanishing: the second would count."""
    firsts = [next(iter(vectors.values())) for vectors in parsed.named.values() if len(vectors) > 1]
    return {min(rows, key=parsed.rows.__getitem__) for rows in firsts if rows <= droppable}


def _parse_either_format(lines: list[str], sections: list[Section]) -> Parser:
    """Free format reads fixed format too, unless names hold spaces."""
    readings, errors = [], []
    for fixed in (False, True):
        try:
            readings.append(Parser(lines, sections, fixed))
        except FileError as error:
            errors.append(error)
        if readings and not readings[-1].oddities:
            break
    if not readings:
        raise max(errors, key=lambda error: error.line or 0)  # the reading that got further
    return min(readings, key=lambda reading: reading.oddities)


def _report_undeclared(parsed: Parser) -> None:
    if not parsed.undeclared:
        return
    spellings = {name.lower(): name for name in parsed.rows}
    for name, line in parsed.undeclared.items():
        if meant := spellings.get(name.lower()):
            cause = f"the row {quote(name)} is declared as {quote(meant)}, and case counts in names"
            raise FileError(cause, line)
    doubt(
        f"values for rows that ROWS does not declare are ignored: {listing(parsed.undeclared)}",
        min(parsed.undeclared.values()),
    )
