"""Choosing among bases: a given size, local maximum volume, a preferred order."""

from sparse_rrge._core.select.fit import has_small_schur, make_fit, tame
from sparse_rrge._core.select.given_size import approach, resize
from sparse_rrge._core.select.local_maximum import BOTH, interpolate, maximize_locally, settle
from sparse_rrge._core.select.preference import (
    dependence_tolerance,
    follow_order,
    is_nearly_dependent,
)

__all__ = [
    "BOTH",
    "approach",
    "dependence_tolerance",
    "follow_order",
    "has_small_schur",
    "interpolate",
    "is_nearly_dependent",
    "make_fit",
    "maximize_locally",
    "resize",
    "settle",
    "tame",
]
