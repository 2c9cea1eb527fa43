"""The outcome of an elimination."""

from typing import NamedTuple

import numpy as np


class Pivots(NamedTuple):
    """Rows and columns in the order of elimination. The first `leading` cause no fill."""

    rows: np.ndarray
    cols: np.ndarray
    leading: int = 0

    @property
    def T(self) -> "Pivots":
        return Pivots(self.cols, self.rows, self.leading)

    def within(self, rows: np.ndarray, cols: np.ndarray) -> "Pivots":
        """These pivots of A[rows][:, cols], by their names in A."""
        return Pivots(rows[self.rows], cols[self.cols], self.leading)

    def then(self, *later: "Pivots") -> "Pivots":
        parts = (self, *later)
        leading = self.leading + (later[0].leading if self.leading == len(self.rows) else 0)
        return Pivots(
            np.concatenate([part.rows for part in parts]),
            np.concatenate([part.cols for part in parts]),
            leading,
        )


NO_PIVOTS = Pivots(np.empty(0, np.intc), np.empty(0, np.intc))
