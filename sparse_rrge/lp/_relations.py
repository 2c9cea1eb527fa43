"""The linear relations among the rows of a scaled matrix."""

from dataclasses import dataclass, replace

import numpy as np
import scipy.sparse as sp

# 2**1000 leaves room under the largest double for the sums that a certificate goes into.
LARGEST_EXPONENT = 1000


@dataclass(frozen=True, eq=False)
class Relations:
    """One y with yᵀ D A = 0 for each dependent row, where D = diag(2**row_exponents).

    Row k of `vectors` is the y of row `rows[k]`: -1 there, and zero on the other `rows`, which
    ascend.
    """

    rows: np.ndarray
    vectors: sp.csr_array
    row_exponents: np.ndarray

    @classmethod
    def of(
        cls, rows: np.ndarray, others: np.ndarray, C: sp.csr_array, row_exponents: np.ndarray
    ) -> "Relations":
        """From the coefficients C that give `rows` as combinations of `others`."""
        shape = (len(rows), len(row_exponents))
        combinations = sp.csr_array((C.data, others[C.indices], C.indptr), shape=shape)
        own = sp.csr_array((np.ones(len(rows)), rows, np.arange(len(rows) + 1)), shape=shape)
        vectors = combinations - own
        vectors.sort_indices()
        return cls(rows, vectors, row_exponents)

    def __len__(self) -> int:
        return len(self.rows)

    def where(self, chosen: np.ndarray) -> "Relations":
        """Those for which `chosen` is true."""
        if chosen.all():
            return self
        return replace(self, rows=self.rows[chosen], vectors=self.vectors[np.flatnonzero(chosen)])

    def each(self, reduction: np.ufunc, values: np.ndarray) -> np.ndarray:
        """For each relation, the sum or the like of `values`, laid out as `vectors.data`."""
        return reduction.reduceat(values, self.vectors.indptr[:-1])

    def spread(self, values: np.ndarray) -> np.ndarray:
        """One value for each relation, repeated for each of its coefficients."""
        return np.repeat(values, np.diff(self.vectors.indptr))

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
