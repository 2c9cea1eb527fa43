"""Algorithm 1, with its pricing and its exchanges."""

from sparse_rrge._core.maxvolume.goal import Bound, Goal
from sparse_rrge._core.maxvolume.maxvolume import (
    ROUNDING,
    SLACK,
    all_blocks,
    column_bounds,
    maximize_volume,
    price,
)
from sparse_rrge._core.maxvolume.opened import full_columns, open_factors

__all__ = [
    "ROUNDING",
    "SLACK",
    "Bound",
    "Goal",
    "all_blocks",
    "column_bounds",
    "full_columns",
    "maximize_volume",
    "open_factors",
    "price",
]
