"""Units for a matrix that nobody sees whole: those of a row follow from that row alone."""

from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp

from sparse_rrge._rank import rrge
from sparse_rrge._scaling import Units, equilibrations, rescaled, row_exponents, scalings

# Numbers with exponents up to this can be squared and summed without leaving the range of a float.
MODERATE = 400


class Scaling(NamedTuple):
    """The exponents of the columns, and what is then brought near 1 in each row, if anything."""

    columns: np.ndarray
    rows: str | None = None  # "length" or "maximum"

    def units(self, block: Any) -> Units:
        if self.rows == "length":
            return Units(next(scalings(block, "rows")).rows, self.columns)
        if self.rows == "maximum":
            return Units(row_exponents(sp.csr_array(block), self.columns), self.columns)
        return Units(np.zeros(block.shape[0], np.intc), self.columns)

    def apply(self, block: Any) -> Any:
        """Of an ndarray or a CSR array. The result may be `block` itself."""
        return rescaled(block, self.units(block)) if self.rows or self.columns.any() else block

    def factored(self, block: Any) -> tuple[Any, Any]:
        """B and f for which B @ (f * X) is the scaled product. It spares a copy of the block."""
        if self.rows or abs(self.columns).max() > MODERATE:
            return self.apply(block), 1.0
        return block, np.ldexp(1.0, self.columns)[:, None]


def equilibrated(sample: sp.csr_array, **options: Any) -> Scaling:
    """For `scale="both"`. Of the two equilibrations, a poor one can only lower the rank."""
    rivals = [Scaling(units.columns, "maximum") for units in equilibrations(sample)]
    if len(rivals) == 1:
        return rivals[0]
    return max(rivals, key=lambda rival: rrge(rival.apply(sample), maxvol=False, **options).rank)
