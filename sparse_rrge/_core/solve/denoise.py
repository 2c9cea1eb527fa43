"""Take the rounding noise out of coefficients, so that a relation can be read."""

import numpy as np
import scipy.sparse as sp

# Terms below one of these shares of their column's largest may be noise: the first for data that
# were rounded before they came here, the last for the errors of a refined solve.
CUTS = (2.0**-32, 2.0**-44, 2.0**-62)
# A cleaned column must solve each equation to this share of that equation's own terms. So a tiny
# coefficient stays where something depends on it.
BACKWARD_ERROR = 2.0**-45


def denoise(C: sp.csc_array, A11: sp.csc_array, B: sp.csc_array, scale: np.ndarray) -> sp.csc_array:
    """The solution C of A11 C = B, with noise dropped and near-integers rounded.

    `scale` holds the largest entry of each column of A that a coefficient multiplies.
    """
    lengths = np.diff(C.indptr)
    column = np.repeat(np.arange(C.shape[1]), lengths)
    terms, rounded = np.abs(C.data) * scale[C.indices], np.round(C.data)
    largest = np.zeros(C.shape[1])
    largest[lengths > 0] = np.maximum.reduceat(terms, C.indptr[:-1][lengths > 0]) if C.nnz else 0
    distance = np.abs(C.data - rounded) * scale[C.indices] / largest[column]
    pending = np.ones(C.shape[1], bool)
    for cut in CUTS:
        change = (distance <= cut) & (distance > 0) & pending[column]
        if not change.any():
            break
        tried = np.unique(column[change])
        cleaned = sp.csc_array((np.where(change, rounded, C.data), C.indices, C.indptr), C.shape)
        pending[:] = False
        pending[tried[~_solves(A11, cleaned[:, tried], B[:, tried])]] = True
        change &= ~pending[column]
        C.data[change] = rounded[change]
    C.eliminate_zeros()
    return C


def _solves(A11: sp.csc_array, C: sp.csc_array, B: sp.csc_array) -> np.ndarray:
    C.eliminate_zeros()
    excess = sp.coo_array(abs(B - A11 @ C) - BACKWARD_ERROR * (abs(A11) @ abs(C) + abs(B)))
    good = np.ones(C.shape[1], bool)
    good[excess.col[excess.data > 0]] = False
    return good
