"""The outcome of an elimination."""

from typing import NamedTuple

import numpy as np


class Pivots(NamedTuple):
    """Rows and columns in the order of elimination.

    The first `leading` cause no fill, and the last `dense` belong to a block that has filled in.
    """

    rows: np.ndarray
    cols: np.ndarray
    leading: int = 0
    dense: int = 0
    cancelled: int = 0  # entries that the elimination dropped, and a factorization would not

    @property
    def T(self) -> "Pivots":
        return self._replace(rows=self.cols, cols=self.rows)

    def within(self, rows: np.ndarray, cols: np.ndarray) -> "Pivots":
        """These pivots of A[rows][:, cols], by their names in A."""
        return self._replace(rows=rows.take(self.rows), cols=cols.take(self.cols))

    def then(self, *later: "Pivots") -> "Pivots":
        parts = [part for part in (self, *later) if len(part.rows)]
        if len(parts) < 2:
            return parts[0] if parts else self
        first, second = parts[:2]
        return Pivots(
            np.concatenate([part.rows for part in parts]),
            np.concatenate([part.cols for part in parts]),
            first.leading + (second.leading if first.leading == len(first.rows) else 0),
            parts[-1].dense,
            sum(part.cancelled for part in parts),
        )


NO_PIVOTS = Pivots(np.empty(0, np.intc), np.empty(0, np.intc))
