"""What `select` returns."""

from typing import Any

import numpy as np
import scipy.sparse as sp

from sparse_rrge._cached import cached_property
from sparse_rrge._result import RRGEResult

# Printing shows this many equations.
MOST_EQUATIONS = 50


class Selection:
    """A largest independent set of columns or rows, and what the others depend on. See `select`.

    It prints as one equation for each dropped line. It holds a copy of the matrix, and solves for
    coefficients when they are asked for. A pickle passes it between processes; it is not a format
    for keeping.

    Attributes
    ----------
    rank : int
    kept, dropped : ndarray of int
        Positions, ascending.
    reduced
        A without the dropped lines, in its own type, with its labels. Nested lists become an
        ndarray, and SciPy's DIA and BSR formats a compressed one.
    ambiguous : bool
        Whether a singular value is within a factor 2 of `tol`.
    """

    __module__ = "sparse_rrge"

    def __init__(self, result: RRGEResult, axis: int, reduced: Any) -> None:
        self._result, self._axis, self._lines = result, axis, result._problem.lines[axis]
        self.rank, self.ambiguous, self.reduced = int(result.rank), result.ambiguous, reduced
        self.kept = result.cols if axis else result.rows
        self.dropped = result.dependent_cols if axis else result.dependent_rows

    @cached_property
    def kept_labels(self) -> list[Any] | None:
        """None if these lines of A have no labels."""
        return self._lines.labels_of(self.kept)

    @cached_property
    def dropped_labels(self) -> list[Any] | None:
        """None if these lines of A have no labels."""
        return self._lines.labels_of(self.dropped)

    @property
    def tol(self) -> float:
        """The tolerance. With `scale`, it belongs to the scaled matrix."""
        return self._result.tol or 0.0

    def explain(self, line: int | str) -> tuple[np.ndarray, np.ndarray]:
        """``(positions, coefficients)``: the kept lines that make up a dropped one.

        An integer is a position, and a string a label. The coefficients are in the units of A.
        """
        return self._result._relations(self._axis).explain(self._lines.find(line))

    def coefficients(self) -> sp.csc_array | sp.csr_array:
        """Every explanation at once, one in each compressed line.

        For columns, a CSC array C with ``A[:, dropped] == A[:, kept] @ C``. For rows, a CSR array
        with ``A[dropped] == C @ A[kept]``.
        """
        C = self._result._relations(self._axis).all()
        return C if self._axis else C.T

    def __str__(self) -> str:
        lines, more = self._lines, len(self.dropped) - MOST_EQUATIONS
        equations = [
            f"{lines.term(i)} = {lines.formula(*self.explain(i))}"
            for i in self.dropped[:MOST_EQUATIONS].tolist()
        ]
        if more > 0:
            equations.append(f"... and {more} more")
        return "\n".join(equations) or f"no {lines.noun} depends on the others"

    def __repr__(self) -> str:
        doubt = " (ambiguous)" if self.ambiguous else ""
        summary = f"<Selection: kept {self.rank} of {self._lines.size} {self._lines.noun}s{doubt}>"
        return f"{summary}\n{self}" if len(self.dropped) else summary
