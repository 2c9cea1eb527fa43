"""Least-squares solutions."""

import numpy as np

from sparse_rrge._core.basis import Basis
from sparse_rrge._core.errors import NumericalError
from sparse_rrge._core.matrix import names
from sparse_rrge._core.solve.projection import Projector, Pseudoinverse

# The error of an iterative projection, relative to the vector projected: a few rounding errors.
ACCURACY = 1e-15


def least_squares(basis: Basis, b: np.ndarray, basic: bool) -> tuple[np.ndarray, np.ndarray]:
    """The solution and its residual."""
    right = None if basic else Projector(basis, ACCURACY)
    inverse = Pseudoinverse(basis, right, Projector(basis.T, ACCURACY))
    x = np.ascontiguousarray(inverse.apply(b))
    if not inverse.converged:
        raise NumericalError("the iteration for the least-squares solution did not converge")
    return x, b - basis.matrix.multiply(names(len(b)), x)
