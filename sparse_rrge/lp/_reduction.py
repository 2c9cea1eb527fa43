"""The result of removing redundant rows."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from sparse_rrge._input import Lines
from sparse_rrge.lp._relations import Relations


@dataclass(frozen=True, eq=False, repr=False)
class Reduction:
    """Equations ``A @ x == b`` with the same solutions as those given, less the redundant ones.

    Returned by `remove_redundant_rows`. Row indices are those of the original equations.

    Attributes
    ----------
    A, b
        The kept rows, unscaled and in their order. `b` is None if no right-hand side was given.
    kept, dropped : ndarray
        Sorted indices, which together name every row.
    contradictions : ndarray
        The kept rows that depend on others while their right-hand sides disagree.
    certificate : ndarray or None
        For inconsistent equations, a y with ``y @ A_eq == 0`` and ``y @ b_eq > 0``, to rounding.
        It belongs to the plainest contradiction.
    """

    A: Any
    b: Any
    kept: np.ndarray
    dropped: np.ndarray
    contradictions: np.ndarray
    certificate: np.ndarray | None
    _relations: Relations
    _lines: Lines

    @property
    def consistent(self) -> bool:
        """Whether the equations have a solution. Bounds and inequalities play no part."""
        return len(self.contradictions) == 0

    @property
    def rank(self) -> int:
        """The number of independent rows. One that was kept for want of a proof counts."""
        return self._lines.size - len(self._relations)

    def explain(self, i: int | str) -> tuple[np.ndarray, np.ndarray]:
        """The combination of kept rows behind row `i`, which was dropped or is a contradiction.

        An integer is a position, and a string a label.

        Returns
        -------
        indices, coefficients : ndarray
            ``A_eq[i] == coefficients @ A_eq[indices]``, to rounding. Empty for a row of zeros.
        """
        i = self._lines.find(i)
        dependent = self._relations.rows
        k = int(np.searchsorted(dependent, i))
        if k == len(dependent) or dependent[k] != i:
            raise ValueError(
                f"{self._lines.name(i)} is independent; only rows in `dropped` or `contradictions` "
                "have an explanation"
            )
        return self._relations.combination(k)

    def expand_duals(self, y: ArrayLike) -> np.ndarray:
        """Duals of the original rows, from the duals `y` of the kept rows.

        A dropped row gets zero, which leaves the reduced costs and the dual objective as they are.
        """
        duals = np.asarray(y)
        if duals.dtype.kind not in "biuf":
            raise TypeError(f"y must hold real numbers, not {duals.dtype}")
        if duals.shape[:1] != self.kept.shape:
            raise ValueError(
                f"y must have one entry for each of the {len(self.kept)} kept rows, "
                f"but has shape {duals.shape}"
            )
        expanded = np.zeros((self._lines.size, *duals.shape[1:]))
        expanded[self.kept] = duals
        return expanded

    def __repr__(self) -> str:
        summary = f"kept {len(self.kept)} of {self._lines.size} rows, dropped {len(self.dropped)}"
        if not self.consistent:
            summary += f"; inconsistent, with {len(self.contradictions)} contradicting"
        elif self.b is not None:
            summary += "; consistent"
        return f"<Reduction: {summary}>"
