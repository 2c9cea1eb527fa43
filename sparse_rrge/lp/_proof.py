"""The proof that a row is redundant: its relation cancels in every column, beside the terms there.

No scaling of rows or columns affects that test. A small singular value is no proof: the rows of
x_t − 2·x_t−1 have one of 2⁻ⁿ, and each of them is needed.
"""

from dataclasses import replace

import numpy as np
import scipy.sparse as sp
from scipy.sparse.linalg import lsmr

from sparse_rrge.lp._relations import Relations

# Terms that cancel to twelve digits count as cancelling: some thousands of rounding errors.
CANCELLATION = 2.0**-40
# A smaller coefficient could underflow in a product, which would then seem to cancel.
LEAST_COEFFICIENT = 2.0**-500
# Only a coefficient under this share of its relation's largest can be the end of a fading chain.
FADED = CANCELLATION**0.5
# Relations are multiplied out in slices of about this many coefficients, to bound the memory.
SLICE_COEFFICIENTS = 1 << 18
# A fit that takes a coefficient down to this share of itself has shown it to be noise.
VANISHED = 2.0**-6
# Each fit removes most of the noise that is left, so a relation that needs more does not hold.
FITS = 4
# The steps of one fit. It is iterative because a factorization of a long relation could fill in.
FIT_STEPS = 50
# Fitting ends after this many relations in a row that it could not mend.
PATIENCE = 8


def proven(relations: Relations, A: sp.csr_array, rtol: float) -> Relations:
    """The relations with |yᵀA| ≤ rtol·|y|ᵀ|A|, if need be after their coefficients are mended.

    Errors in A leave small coefficients on rows that have no part in a relation, and these have
    nothing to cancel with. Most go by their size, and the others by a fit.
    """
    relations = _pruned(relations, np.full(len(relations), LEAST_COEFFICIENT))
    holds = _hold(relations, A, rtol)
    if holds.all():
        return relations
    largest = relations.each(np.maximum, np.abs(relations.vectors.data))
    for cut in (rtol, rtol**0.5):
        least = np.where(holds, 0, cut * largest)
        mended = _hold(_pruned(relations.where(~holds), least[~holds]), A, rtol)
        if cut > rtol:  # so large a coefficient may be real, and the fit would need it
            least[~holds] *= mended
        relations = _pruned(relations, least)
        holds[~holds] = mended

    Y, fitted, failures = relations.vectors.copy(), np.zeros_like(holds), 0
    for k in np.flatnonzero(~holds):
        span = slice(*Y.indptr[k : k + 2])
        rows = Y.indices[span]
        y = _fitted(Y.data[span], rows == relations.rows[k], A[rows], rtol)
        if y is not None:
            Y.data[span], fitted[k], failures = y, True, 0
        elif (failures := failures + 1) == PATIENCE:
            break
    Y.eliminate_zeros()
    relations = replace(relations, vectors=Y)
    holds[fitted] = _hold(relations.where(fitted), A, rtol)
    return relations.where(holds)


def _hold(relations: Relations, A: sp.csr_array, rtol: float) -> np.ndarray:
    """For each relation y, whether |yᵀA| ≤ rtol·|y|ᵀ|A| entry by entry, with nothing hidden.

    A fading chain is no relation, but added to one it passes that test: its last term is lost
    beside the others in its column. Then two rows would go for one relation.
    """
    count, magnitudes = len(relations), abs(A)
    holds = np.ones(count, bool)
    sizes = np.abs(relations.vectors.data)
    faded = sizes < FADED * relations.spread(relations.each(np.maximum, sizes))
    step = max(1, SLICE_COEFFICIENTS * count // max(1, len(sizes)))
    for start in range(0, count, step):
        Y = relations.vectors if step >= count else relations.vectors[start : start + step]
        tails = faded[relations.vectors.indptr[start] :][: Y.nnz]
        left_over = Y @ A
        if left_over.nnz == 0 and not tails.any():
            continue
        terms = abs(Y) @ magnitudes
        excess = sp.coo_array(abs(left_over) - rtol * terms)
        holds[start + excess.row[~(excess.data <= 0)]] = False
        if tails.any():  # a sum of reciprocals stands for that of the least term
            inverse = sp.csr_array((tails / np.abs(Y.data), Y.indices, Y.indptr), Y.shape)
            reciprocals = sp.csr_array((1 / magnitudes.data, A.indices, A.indptr), A.shape)
            spans = sp.coo_array(terms * (inverse @ reciprocals))
            holds[start + spans.row[spans.data * CANCELLATION > 0.5]] = False
    return holds


def _pruned(relations: Relations, least: np.ndarray) -> Relations:
    """Without the coefficients under each relation's `least`."""
    Y = relations.vectors
    small = np.abs(Y.data) < relations.spread(least)
    if not small.any():
        return relations
    Y = Y.copy()
    Y.data[small & (Y.indices != relations.spread(relations.rows))] = 0
    Y.eliminate_zeros()
    return replace(relations, vectors=Y)


def _fitted(y: np.ndarray, own: np.ndarray, A: sp.csr_array, rtol: float) -> np.ndarray | None:
    """A y near this one, and the same at `own`, that cancels; None if none is found.

    Each coefficient changes by a share of itself, and each column counts beside its own terms.
    """
    y, columns = y.copy(), sp.csr_array(A[:, np.unique(A.indices)].T)
    magnitudes, owners = abs(columns), columns.tocoo().row
    for _ in range(FITS):
        weights = 1 / np.maximum(magnitudes @ np.abs(y), LEAST_COEFFICIENT**2)
        shares = columns.copy()
        shares.data *= weights[owners] * np.where(own, 0, y)[columns.indices]
        factors = 1 - lsmr(shares, weights * (columns @ y), 0, 1e-8, 1e-8, maxiter=FIT_STEPS)[0]
        y *= np.where(np.abs(factors) > VANISHED, factors, 0)
        y[np.abs(y) < LEAST_COEFFICIENT] = 0
        if (np.abs(columns @ y) <= rtol * (magnitudes @ np.abs(y))).all():
            return y
    return None


def entangled_rows(A: sp.csr_array, rows: np.ndarray) -> np.ndarray:
    """Those of `rows` that the pattern allows to be in a relation among `rows`.

    A row that has a column to itself is in none, and without it others may have one. That proves
    a triangular system independent, whatever its condition.
    """
    part = A[rows]
    counts = np.bincount(part.indices, minlength=A.shape[1])
    # Where one row is left in a column, the sum of the rows there names it.
    sums = np.bincount(part.indices, part.tocoo().row, A.shape[1]).astype(np.intp)
    lonely, left = sums[counts == 1].tolist(), [True] * len(rows)
    ends, columns, count, owner = (x.tolist() for x in (part.indptr, part.indices, counts, sums))
    while lonely:
        if left[i := lonely.pop()]:
            left[i] = False
            for j in columns[ends[i] : ends[i + 1]]:
                count[j] -= 1
                owner[j] -= i
                if count[j] == 1:
                    lonely.append(owner[j])
    return rows[np.array(left, bool)]
