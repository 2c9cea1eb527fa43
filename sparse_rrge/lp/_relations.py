"""The linear relations among the rows of a scaled matrix, and whether they hold."""

from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp

from sparse_rrge import Selection

# The error allowed in a computed coefficient, relative to the largest of its relation: some
# thousands of rounding errors. It matters where a coefficient that should be zero meets the only
# right-hand side that is not.
COEFFICIENT_ERROR = 1e-12
# Relations are multiplied out in slices of about this many coefficients, to bound the memory.
SLICE_COEFFICIENTS = 1 << 18
# Stands for the exponent of zero: below that of any scaled number, and safe to subtract from.
ZERO_EXPONENT = -(1 << 30)
# 2**1000 leaves room under the largest double for the sums that a certificate goes into.
LARGEST_EXPONENT = 1000


@dataclass(frozen=True, eq=False)
class Relations:
    """One y with yᵀ D A = 0 for each dependent row, where D = diag(2**row_exponents).

    Row k of `vectors` is the y of row `rows[k]`: -1 there, and otherwise nonzero only on
    independent rows.
    """

    rows: np.ndarray
    vectors: sp.csr_array
    row_exponents: np.ndarray

    @classmethod
    def from_basis(cls, basis: Selection, row_exponents: np.ndarray) -> "Relations":
        rows = basis.dropped
        shape = (len(rows), len(row_exponents))
        C = basis.coefficients()
        combinations = sp.csr_array((C.data, basis.kept[C.indices], C.indptr), shape=shape)
        own = sp.csr_array((np.ones(len(rows)), rows, np.arange(len(rows) + 1)), shape=shape)
        vectors = combinations - own
        vectors.sort_indices()
        return cls(rows, vectors, row_exponents)

    def cancel_in_every_column(self, scaled: sp.csr_array, rtol: float) -> bool:
        """Whether |yᵀA| ≤ rtol·|y|ᵀ|A| entry by entry, a test that no scaling can affect."""
        magnitudes = abs(scaled)
        step = max(1, SLICE_COEFFICIENTS * len(self.rows) // max(1, self.vectors.nnz))
        for start in range(0, len(self.rows), step):
            Y = self.vectors[start : start + step]
            left_over = abs(Y @ scaled)
            if left_over.nnz and ((left_over - rtol * (abs(Y) @ magnitudes)).data > 0).any():
                return False
        return True

    def violations(self, b: np.ndarray, rtol: float, data_error: float) -> np.ndarray:
        """For each relation, |yᵀ D b| over what inexact data and coefficients can account for.

        `rtol` is the relative error of b, and `data_error` that of A, if it is more than rounding.
        """
        Y = self.vectors
        starts = Y.indptr[:-1]
        # Each relation gets a unit of its own, since D b may span more than a double can.
        mantissas, exponents = np.frexp(b)
        exponents = np.where(b == 0, ZERO_EXPONENT, exponents + self.row_exponents)[Y.indices]
        exponents -= np.repeat(np.maximum.reduceat(exponents, starts), np.diff(Y.indptr))
        with np.errstate(under="ignore"):
            sides = np.ldexp(mantissas[Y.indices], exponents)
            terms = Y.data * sides
        error = max(COEFFICIENT_ERROR, data_error) * np.maximum.reduceat(np.abs(Y.data), starts)
        allowed = rtol * np.add.reduceat(np.abs(terms), starts)
        allowed += error * np.maximum.reduceat(np.abs(sides), starts)
        return np.abs(np.add.reduceat(terms, starts)) / np.where(allowed > 0, allowed, 1)

    def combination(self, k: int) -> tuple[np.ndarray, np.ndarray]:
        """The independent rows and their coefficients that give row `rows[k]` of the unscaled A."""
        indices, values, exponents = self._entries(k)
        others = indices != self.rows[k]
        return indices[others], np.ldexp(values[others], exponents[others])

    def certificate(self, k: int, b: np.ndarray) -> np.ndarray:
        """Relation k as a dense y for the unscaled A, with the sign that makes yᵀb positive."""
        indices, values, exponents = self._entries(k)
        y = np.zeros(len(b))
        y[indices] = np.ldexp(values, exponents - max(0, exponents.max() - LARGEST_EXPONENT))
        if y @ b < 0:
            y[indices] *= -1
        return y

    def _entries(self, k: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Relation k's rows, its values, and the exponents that give them the caller's units."""
        span = slice(*self.vectors.indptr[k : k + 2])
        indices = self.vectors.indices[span].astype(np.intp)
        exponents = self.row_exponents[indices] - self.row_exponents[self.rows[k]]
        return indices, self.vectors.data[span], exponents
