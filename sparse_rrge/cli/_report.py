"""What a command has to say, for people and for programs."""

import json
import math
from collections.abc import Iterable
from dataclasses import dataclass
from enum import IntEnum
from typing import Any

import numpy as np

from sparse_rrge.io._source import STANDARD_STREAM


class Status(IntEnum):
    DONE = 0
    INCONSISTENT = 1
    BAD_INPUT = 2
    FAILED = 3
    INTERRUPTED = 130  # what a shell reports for SIGINT


@dataclass(frozen=True)
class Report:
    """`lines` and any iterators in `fields` are consumed only if that form is printed."""

    lines: Iterable[str]
    fields: dict[str, Any]
    warnings: tuple[str, ...] = ()
    status: Status = Status.DONE
    file: tuple[str, bytes] | None = None  # what to write first, and under which name

    def as_json(self, warnings: list[str]) -> str:
        fields = {**self.fields, "index_base": 0, "warnings": warnings}
        return json.dumps(_plain(fields), allow_nan=False)


def destination(path: str) -> str:
    return "standard output" if path == STANDARD_STREAM else path


def count(number: int, noun: str) -> str:
    return f"{number} {noun}" if number == 1 else f"{number} {noun}s"


def _plain(value: Any) -> Any:
    """`value` in the types of strict JSON: null for infinity, [real, imaginary] for complex."""
    if isinstance(value, np.ndarray | np.generic):
        if value.dtype.kind in "biu" or (value.dtype.kind == "f" and np.isfinite(value).all()):
            return value.tolist()
        value = value.tolist()
    if isinstance(value, complex):
        return [_plain(value.real), _plain(value.imag)]
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, Iterable) and not isinstance(value, str):
        return [_plain(item) for item in value]
    return value
