"""A basis may keep its updates. A few pivots then cost no second factorization."""

import numpy as np

from sparse_rrge._core.basis.backends.splu import SpluFactors
from sparse_rrge._core.basis.backends.updated import Etas, UpdatedFactors
from sparse_rrge._core.basis.basis import Basis
from sparse_rrge._core.basis.factorization import refactorize
from sparse_rrge._core.basis.probes import InverseNorm
from sparse_rrge._core.basis.quality import is_stable


def with_updates(basis: Basis, rows: np.ndarray, cols: np.ndarray, etas: Etas) -> Basis | None:
    """None unless they are as accurate as fresh factors, and their solves not much slower.

    The arguments are as the factors see them, and the etas include any that `basis` has.
    """
    if basis.transposed:
        found = with_updates(basis.T, rows, cols, etas)
        return found and found.T
    fresh = basis.factors.fresh if isinstance(basis.factors, UpdatedFactors) else basis.factors
    if not isinstance(fresh, SpluFactors) or len(rows) < len(fresh.rows) or not len(fresh.rows):
        return None
    factors = UpdatedFactors(fresh, etas)
    if factors.work > 2 * fresh.work + basis.matrix.nnz:
        return None
    updated = Basis(basis.matrix, rows, cols, factors, basis.context)
    # Its evidence will test the solves in the other direction.
    return updated if is_stable(updated.T, InverseNorm(updated.T), 0.0) else None


def renewed(basis: Basis, solves: float) -> Basis:
    """The same lines with fresh factors, if so many hypersparse solves repay that."""
    factors = basis.factors
    if not isinstance(factors, UpdatedFactors):
        return basis
    if solves * (factors.updates + (factors.work - factors.fresh.work) / 2) < basis.cost / 2:
        return basis
    fresh = refactorize(basis, basis.rows, basis.cols)
    return (
        fresh if fresh.key() == basis.key() and is_stable(fresh, InverseNorm(fresh), 0.0) else basis
    )
