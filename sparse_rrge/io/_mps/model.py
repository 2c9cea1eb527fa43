"""MPS files: read the constraints, and write a copy without some of them."""

import io
import os
from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np
import scipy.sparse as sp

from .._archive import choose_member, is_tar, tar_members, zip_members
from .._arrays import from_entries
from .._compression import Unpacked, compress, split_extension
from .._detect import EXTENSIONS, binary_format
from .._errors import FileError, Path, blaming, doubt, listing, quote
from .._text import decode, doubt_guessed_names
from .._write import atomic_output, check_destination
from .copy import Source, lines_without
from .lines import Section, find_sections, split_lines
from .parser import FREE_ROW, Parser

# Solvers take a bound of this size for none.
INFINITE_BOUND = 1e20


@dataclass(frozen=True, eq=False)
class Model:
    """The constraints of a model. Rows of type N, such as the objective, are not among them."""

    matrix: sp.csc_array
    row_names: list[str] = field(repr=False)
    column_names: list[str] = field(repr=False)
    equalities: np.ndarray  # the plain linear rows with equal lower and upper bounds, sorted
    rhs: np.ndarray  # for each row
    protected: np.ndarray  # the rows with equal bounds that another section has a say in, sorted
    source: Source = field(repr=False)


def read_mps(path: Path, *, encoding: str | None = None) -> Model:
    """Read an MPS file, fixed or free, plain or compressed."""
    with open(os.fspath(path), "rb") as file, blaming(path):
        source = Unpacked(file)
        if is_tar(source.head) or binary_format(source.head, "") == "npz":
            members = tar_members(source) if is_tar(source.head) else zip_members(source.rest())
            data = Unpacked(io.BytesIO(members[choose_member(members, None)])).rest()
        else:
            data = source.rest()
        model = parse_mps(*decode(data, encoding))
        if encoding is None:
            doubt_guessed_names(model.row_names, model.source.encoding)
        return model


def check_model_output(path: Path) -> None:
    """Refuse, before any work is done, a name that cannot be written or promises another format."""
    extension = split_extension(path)[0]
    if extension == ".lp" or EXTENSIONS.get(extension, "mps") != "mps":
        with blaming(path):
            raise FileError(f"the model is written as MPS, not as {extension}; use .mps")
    check_destination(path)


def write_without(model: Model, dropped_rows: Iterable[int], path: Path) -> None:
    """Copy the model's file without these rows. Every other number keeps its spelling."""
    dropped = {int(row) for row in dropped_rows}
    if dropped and not 0 <= min(dropped) <= max(dropped) < len(model.row_names):
        raise ValueError(f"rows to drop must lie between 0 and {len(model.row_names) - 1}")
    names = {model.row_names[row] for row in dropped}
    if needed := sorted(names & model.source.referred):
        raise ValueError(f"other sections refer to {listing(needed)}, which cannot be dropped")
    with blaming(path):
        text = "".join(lines_without(model.source, names))
        data = compress(text.encode(model.source.encoding), path)
    with atomic_output(path) as file:
        file.write(data)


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

    source = Source(
        lines, sections, parsed.fixed, encoding, parsed.rows, parsed.declarations, needed
    )
    equalities, protected = np.flatnonzero(equal & ~referred), np.flatnonzero(equal & referred)
    return Model(matrix, names, list(parsed.columns), equalities, rhs, protected, source)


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
