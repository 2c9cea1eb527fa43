"""From a matrix to pivots. Nothing here knows of a basis."""

from sparse_rrge._core.eliminate import sample
from sparse_rrge._core.eliminate.elimination import (
    DENSE_NOISE,
    FILL_BUDGET,
    FIRM,
    LOOSE,
    STRICT,
    OverBudget,
    eliminate,
    eliminate_dense,
    finish,
)
from sparse_rrge._core.eliminate.ground import grounded
from sparse_rrge._core.eliminate.pivots import NO_PIVOTS, Pivots
from sparse_rrge._core.eliminate.triangular import set_aside, singletons

__all__ = [
    "DENSE_NOISE",
    "FILL_BUDGET",
    "FIRM",
    "LOOSE",
    "NO_PIVOTS",
    "STRICT",
    "OverBudget",
    "Pivots",
    "eliminate",
    "eliminate_dense",
    "finish",
    "grounded",
    "sample",
    "set_aside",
    "singletons",
]
