"""Equations in the caller's own containers: checking them, and taking entries of b."""

from typing import Any

import numpy as np
import scipy.sparse as sp

from sparse_rrge._input import Lines, check_matrix, precision_of


def coefficient_rows(A_eq: Any) -> tuple[sp.csr_array, Lines]:
    """A checked copy of `A_eq` in double precision that stores no zeros, and its rows' names."""
    checked = check_matrix(A_eq, name="A_eq")
    if checked.array.dtype.kind == "c":
        raise TypeError("A_eq is complex, but a linear program has real coefficients")
    return sp.csr_array(checked.array), checked.lines[0]


def is_rounded(A_eq: Any, A: sp.csr_array) -> bool:
    """Whether A's entries were rounded to single precision or less.

    Whole numbers were not, as long as their type has room for halves. Nor was a frame whose other
    columns hold more digits.
    """
    eps, entries = precision_of(A_eq), A.data
    with np.errstate(over="ignore"):
        if eps == 0 or (entries.astype(np.float32) != entries).any():
            return False
    return bool((entries != np.rint(entries)).any() or (abs(entries) * eps >= 1).any())


def right_hand_side(b_eq: Any, row_count: int) -> np.ndarray:
    """A checked copy of `b_eq` as a vector. As in SciPy, axes of length one are ignored."""
    try:
        b = _as_array(b_eq)
        if b.dtype.kind == "O":
            b = b.astype(float)
    except (TypeError, ValueError) as error:
        raise TypeError(f"b_eq must be a vector of real numbers: {error}") from None
    if b.dtype.kind not in "biuf":
        raise TypeError(f"b_eq must hold real numbers, not {b.dtype}")
    if b.size != row_count or b.squeeze().ndim > 1:
        raise ValueError(
            f"b_eq must have one entry for each of the {row_count} rows of A_eq, "
            f"but has shape {b.shape}"
        )
    if np.ma.is_masked(b_eq):
        raise ValueError("b_eq has masked entries; fill them first")
    b = b.astype(float).ravel()
    if not np.isfinite(b).all():
        i = np.flatnonzero(~np.isfinite(b))[0]
        raise ValueError(f"b_eq[{i}] is {b[i]}; every entry must be finite")
    return b


def take_entries(b_eq: Any, rows: np.ndarray) -> Any:
    """A copy of these entries: a Series for a Series, and otherwise a vector."""
    if hasattr(b_eq, "iloc") and b_eq.ndim == 1:
        return b_eq.iloc[rows].copy()
    return _as_array(b_eq).ravel()[rows]


def _as_array(b_eq: Any) -> np.ndarray:
    return b_eq.toarray() if sp.issparse(b_eq) else np.asarray(b_eq)
