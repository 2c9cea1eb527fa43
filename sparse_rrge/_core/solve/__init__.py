"""What is solved with a basis: projections, least squares and coefficients."""

from sparse_rrge._core.solve.coefficients import Coefficients, require_room
from sparse_rrge._core.solve.fitting import least_squares
from sparse_rrge._core.solve.gradients import Gradients, ScaledColumns
from sparse_rrge._core.solve.projection import (
    Projector,
    Pseudoinverse,
    orthonormal,
    orthonormal_null_basis,
)
from sparse_rrge._core.solve.refit import refit

__all__ = [
    "Coefficients",
    "Gradients",
    "Projector",
    "Pseudoinverse",
    "ScaledColumns",
    "least_squares",
    "orthonormal",
    "orthonormal_null_basis",
    "refit",
    "require_room",
]
