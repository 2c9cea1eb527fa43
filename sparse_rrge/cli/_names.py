"""Rows and columns as the user knows them: by their labels, or else by their indices."""

import csv
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

# A longer combination is cut short in text. Nobody reads more, and --json has every term.
MAX_TERMS = 20


@dataclass(frozen=True)
class Names:
    """The rows or the columns of one matrix."""

    noun: str
    size: int
    labels: Sequence[str] | None

    def short(self, i: int) -> str:
        """The name to use where it is plain whether rows or columns are meant."""
        return str(i) if self.labels is None else self.term(i)

    def term(self, i: int) -> str:
        """The name to use in a formula."""
        return f"{self.noun}[{i}]" if self.labels is None or not self.labels[i] else self.labels[i]

    def labels_of(self, indices: np.ndarray) -> list[str] | None:
        return None if self.labels is None else [self.labels[i] for i in indices.tolist()]

    def index_note(self) -> str:
        """What to add to a heading under which indices are printed."""
        return "" if self.labels is not None and all(self.labels) else " (indices start at 0)"

    def formula(self, indices: np.ndarray, coefficients: np.ndarray) -> str:
        """A linear combination, as in `a - 2.5*b`."""
        if len(indices) == 0:
            return "0"
        text = "".join(
            _signed_factor(coefficient) + self.term(i)
            for i, coefficient in zip(indices[:MAX_TERMS], coefficients[:MAX_TERMS], strict=True)
        )
        if len(indices) > MAX_TERMS:
            text += f" + ... ({len(indices)} terms in all)"
        return text[3:] if text.startswith(" + ") else f"-{text[3:]}"

    def combination(self, indices: np.ndarray, coefficients: np.ndarray) -> dict[str, Any]:
        """A linear combination, for JSON."""
        return {"indices": indices, "labels": self.labels_of(indices), "coefficients": coefficients}

    def preference(self, text: str | None) -> Literal["first"] | list[int] | None:
        """The value of --prefer as the library takes it. A label counts before an index."""
        if text is None:
            return None
        if text == "first":
            return "first"
        try:
            items = next(csv.reader([text], skipinitialspace=True, strict=True))
        except csv.Error:
            items = []
        if not items:
            raise ValueError(f"--prefer takes 'first' or a list with commas, not {text!r}")
        positions: dict[str, list[int]] = {}
        for i, label in enumerate(self.labels or ()):
            positions.setdefault(label, []).append(i)
        order: dict[int, None] = {}
        for item in items:
            i = self._find(item, positions)
            if i in order:
                raise ValueError(f"--prefer names {self.noun} {item!r} twice")
            order[i] = None
        return list(order)

    def _find(self, item: str, positions: dict[str, list[int]]) -> int:
        found = positions.get(item) or positions.get(item.strip(), [])
        if len(found) > 1:
            raise ValueError(
                f"--prefer: {len(found)} {self.noun}s are labelled {item!r}; "
                f"give an index, such as {found[0]}"
            )
        if found:
            return found[0]
        if not item.strip().isdecimal():
            raise ValueError(f"--prefer: there is no {self.noun} {item!r}")
        if int(item) >= self.size:
            raise ValueError(
                f"--prefer: {self.noun} {item} is out of range; "
                f"there are {self.size}, and indices start at 0"
            )
        return int(item)


def _signed_factor(coefficient: complex) -> str:
    """What stands before a name in a sum: ` + `, ` - 2.5*` or ` + (1-2j)*`."""
    if coefficient.imag:  # adding 0 turns a real part of -0 into 0
        return f" + ({coefficient + 0j:.10g})*"
    size = f"{abs(coefficient.real):.10g}"
    return (" - " if coefficient.real < 0 else " + ") + ("" if size == "1" else f"{size}*")
