"""The door for matrices: any container becomes checked numbers, and the names of their lines."""

from sparse_rrge._input.containers import is_dask, is_frame
from sparse_rrge._input.labels import Lines, entry_name
from sparse_rrge._input.matrices import (
    Checked,
    as_csc,
    check_array,
    check_entries,
    check_matrix,
    precision_of,
)
from sparse_rrge._input.take import take

__all__ = [
    "Checked",
    "Lines",
    "as_csc",
    "check_array",
    "check_entries",
    "check_matrix",
    "entry_name",
    "is_dask",
    "is_frame",
    "precision_of",
    "take",
]
