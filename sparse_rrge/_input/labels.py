"""Rows and columns as the caller knows them: by their labels, or else by their positions."""

from collections.abc import Hashable, Mapping, Set
from numbers import Integral
from typing import Any

import numpy as np

from sparse_rrge._arguments import check_index

# A longer combination is cut short in text. Nobody reads more.
MOST_TERMS = 20


class Lines:
    """The rows or the columns of one matrix. `labels` is a sequence, a pandas Index or None.

    Those of a block `start` at some position in the whole matrix.
    """

    def __init__(self, noun: str, size: int, labels: Any = None, start: int = 0) -> None:
        self.noun, self.size, self.labels, self.start = noun, size, labels, start
        self._positions: dict[Any, list[int]] | None = None

    def labels_of(self, positions: np.ndarray) -> list[Any] | None:
        if self.labels is None:
            return None
        if hasattr(self.labels, "take"):
            return list(self.labels.take(positions).tolist())
        return [self.labels[i] for i in positions.tolist()]

    def label(self, i: int) -> Any:
        """None if there is none that says more than the position."""
        label = (self.labels_of(np.array([i])) or [None])[0]
        if isinstance(label, str):
            return str(label) or None
        return None if isinstance(label, Integral) and label == i else label

    def name(self, i: int) -> str:
        """For a message: `column 'age'` or `column 3`."""
        label = self.label(i)
        if label is None or isinstance(label, str):
            return f"{self.noun} {i if label is None else repr(label)}"
        return f"{self.noun} {i} (labelled {label})"

    def term(self, i: int) -> str:
        """For a formula: `age`, `column[3]`, or `'2001'` for a label that is no text."""
        label = self.label(i)
        if label is None:
            return f"{self.noun}[{i}]"
        return label if isinstance(label, str) else repr(str(label))

    def formula(self, positions: np.ndarray, coefficients: np.ndarray) -> str:
        """A linear combination, as in `a - 2.5*b`."""
        text = ""
        for i, weight in zip(positions[:MOST_TERMS].tolist(), coefficients, strict=False):
            if weight.imag:  # adding 0 turns a real part of -0 into 0
                sign, size = "+", f"({weight + 0j:.10g})"
            else:
                sign, size = "+-"[int(weight.real < 0)], f"{abs(weight.real):.10g}"
            text += f" {sign} " if text else sign.strip("+")
            text += self.term(i) if size == "1" else f"{size}*{self.term(i)}"
        if len(positions) > MOST_TERMS:
            text += f" + ... ({len(positions)} terms in all)"
        return text or "0"

    def find(self, line: Any) -> int:
        """The position of a line that is given by an integer position, or else by its label."""
        if isinstance(line, Integral) and not isinstance(line, bool):
            return check_index(self.noun, line, self.size)
        if isinstance(line, str):
            line = str(line)
            if self.labels is None:
                raise TypeError(
                    f"the {self.noun}s of A have no labels, so {line!r:.40} must be an integer"
                )
        elif (
            self.labels is None
            or isinstance(line, bool | np.bool_ | float | np.floating)
            or not isinstance(line, Hashable)
        ):
            kinds = "an integer" if self.labels is None else "an integer or a label"
            raise TypeError(f"a {self.noun} must be given by {kinds}, not {type(line).__name__}")
        found = self._index().get(line, [])
        if not found:
            raise ValueError(f"no {self.noun} is labelled {line!r:.80}")
        if len(found) > 1:
            raise ValueError(
                f"{len(found)} {self.noun}s are labelled {line!r:.80}; "
                f"give a position, such as {found[0]}"
            )
        return found[0]

    def preference(self, prefer: Any) -> np.ndarray | None:
        """The positions of the preferred lines, in order."""
        if prefer is None:
            return None
        expected = 'prefer must be "first" or a list of integer indices or labels'
        if isinstance(prefer, str):
            if prefer != "first":
                raise ValueError(f"{expected}, not {prefer!r:.40}")
            return np.arange(self.size, dtype=np.intc)
        if isinstance(prefer, Set | Mapping) or not hasattr(prefer, "__len__"):
            raise TypeError(f"{expected}, not {type(prefer).__name__}")
        if isinstance(prefer, np.ndarray) and prefer.ndim != 1:
            raise TypeError(f"{expected}, not an array of shape {prefer.shape}")
        if isinstance(prefer, np.ndarray) and prefer.dtype.kind in "iu":
            order = prefer
        else:
            try:
                order = np.array([i if type(i) is int else self.find(i) for i in prefer])
            except (TypeError, ValueError) as error:
                start = expected if isinstance(error, TypeError) else "prefer"
                raise type(error)(f"{start}: {error}") from None
        outside = order[(order < 0) | (order >= self.size)]
        if len(outside):
            raise ValueError(
                f"prefer has {self.noun} {outside[0]}, out of range for {self.size} {self.noun}s"
            )
        order = order.astype(np.intc)
        repeated = np.flatnonzero(np.bincount(order) > 1)
        if len(repeated):
            raise ValueError(f"prefer has {self.name(repeated[0])} repeated")
        return order

    def _index(self) -> dict[Any, list[int]]:
        """A label that is no text, such as the year 2001, is also found by its text."""
        if self._positions is None:
            exact: dict[Any, list[int]] = {}
            by_text: dict[Any, list[int]] = {}
            for i, label in enumerate(self.labels):
                exact.setdefault(label, []).append(i)
                if not isinstance(label, str):
                    by_text.setdefault(str(label), []).append(i)
            self._positions = by_text | exact
        return self._positions


def entry_name(name: str, position: tuple[Any, ...], lines: tuple[Lines, ...] = ()) -> str:
    """`A[1, 3]`, or `A[1, 3] (column 'age')` where there are labels."""
    labels = [(side.noun, side.label(int(i))) for side, i in zip(lines, position, strict=False)]
    known = ", ".join(f"{noun} {label!r}" for noun, label in labels if label is not None)
    if lines:
        position = tuple(side.start + int(i) for side, i in zip(lines, position, strict=True))
    return f"{name}[{', '.join(map(str, position))}]" + (f" ({known})" if known else "")
