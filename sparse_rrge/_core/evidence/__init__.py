"""What norms and counts say about σ_r and σ_r+1."""

from sparse_rrge._core.evidence.counting import count, is_small
from sparse_rrge._core.evidence.evidence import DOUBT, HOPELESS, Evidence
from sparse_rrge._core.evidence.gap import estimate_gap, smallest_kept
from sparse_rrge._core.evidence.outright import outright
from sparse_rrge._core.evidence.spectrum import schur_between, smallest_singular_values

__all__ = [
    "DOUBT",
    "HOPELESS",
    "Evidence",
    "count",
    "estimate_gap",
    "is_small",
    "outright",
    "schur_between",
    "smallest_kept",
    "smallest_singular_values",
]
