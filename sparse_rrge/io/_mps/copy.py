"""Take rows out of the text of an MPS file, touching only the lines that name them."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby

from .lines import (
    NAME,
    PAIR_SECTIONS,
    ROW_1,
    ROW_2,
    VALUE_1,
    Section,
    data_lines,
    pair_fields,
)
from .parser import FREE_ROW

_WORD = re.compile(r"\S+")


@dataclass(frozen=True)
class Source:
    """The text of a model, kept so that the copy may replace the file."""

    lines: list[str]
    sections: list[Section]
    fixed: bool
    rows: dict[str, int]
    declarations: list[int]


def text_without(source: Source, rows: set[int]) -> str:
    """The text of the file without these constraints."""
    lines = source.lines.copy()
    if not rows:
        return "".join(lines)
    dropped = {name for name, row in source.rows.items() if row in rows}
    for row in rows:
        lines[source.declarations[row]] = ""
    anchor = _anchor(source, dropped, lines)
    for section in source.sections:
        if section.name == "ENDATA":
            break
        if section.name in PAIR_SECTIONS:
            _edit_section(source, section, dropped, anchor, lines)
    return "".join(lines)


def _anchor(source: Source, dropped: set[str], lines: list[str]) -> str:
    """A row in which a column that loses all its entries can have a zero, and so stay declared."""
    kept = [name for name in source.rows if name not in dropped]
    if kept:
        return next((name for name in kept if source.rows[name] == FREE_ROW), kept[0])
    k = source.declarations[0]  # nothing is left, so the first row becomes an empty objective
    lines[k] = _WORD.sub("N", source.lines[k], count=1)
    return next(iter(source.rows))


def _edit_section(
    source: Source, section: Section, dropped: set[str], anchor: str, lines: list[str]
) -> None:
    for name, group in groupby(_entries(source, section), key=lambda entry: entry[0]):
        survives = False
        for _, k, words in group:
            line = source.lines[k]
            if name and not (survives or words[0]) and line[: ROW_1.start].isspace():
                # This line continued one that has gone, and takes over its name.
                line = (" " * NAME.start + name).ljust(ROW_1.start - 1) + line[ROW_1.start - 1 :]
                lines[k], words = line, [name, *words[1:]]
            if words[1] not in dropped and words[-2] not in dropped:
                survives = True
                continue
            start, pairs, end = _dissect(line, words, source.fixed)
            kept = [
                pair for pair, row in zip(pairs, words[1::2], strict=True) if row not in dropped
            ]
            lines[k] = start + kept[0] + end if kept else ""
            survives |= bool(kept)
        if not survives and section.name == "COLUMNS":
            lines[k] = f"{start}{anchor:<{VALUE_1.start - ROW_1.start - 1}} 0{end}"


def _entries(source: Source, section: Section) -> Iterator[tuple[str, int, list[str]]]:
    """For each line: the column or vector that it belongs to, its index and its fields."""
    name = ""
    for number, line in data_lines(source.lines, section):
        if words := pair_fields(line, number, section.name, source.fixed, source.rows):
            yield (name := words[0] or name), number - 1, words


def _dissect(line: str, words: list[str], fixed: bool) -> tuple[str, list[str], str]:
    """What precedes the first row, the text of each pair, and the line end."""
    body = line.rstrip("\r\n")
    if fixed:
        spans = [(ROW_1.start, ROW_2.start), (ROW_2.start, len(body))][: len(words) // 2]
    else:
        fields = list(_WORD.finditer(body))[bool(words[0]) :]
        spans = [(fields[k].start(), fields[k + 1].end()) for k in range(0, len(words) - 1, 2)]
    return body[: spans[0][0]], [body[a:b].rstrip() for a, b in spans], line[len(body) :]
