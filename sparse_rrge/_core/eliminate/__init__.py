"""From a matrix to pivots. Nothing here knows of a basis."""

from sparse_rrge._core.eliminate.elimination import Elimination, eliminate, eliminate_in_order
from sparse_rrge._core.eliminate.ground import grounded
from sparse_rrge._core.eliminate.pivots import NO_PIVOTS, Pivots
from sparse_rrge._core.eliminate.remainder import eliminate_dense
from sparse_rrge._core.eliminate.rules import (
    ANY,
    FIRM,
    FOR_COLUMNS,
    LOOSE,
    STABLE,
    STRICT,
    Rule,
    has_units_on_both_sides,
)
from sparse_rrge._core.eliminate.triangular import Peeled, set_aside, singletons

__all__ = [
    "ANY",
    "FIRM",
    "FOR_COLUMNS",
    "LOOSE",
    "NO_PIVOTS",
    "STABLE",
    "STRICT",
    "Elimination",
    "Peeled",
    "Pivots",
    "Rule",
    "eliminate",
    "eliminate_dense",
    "eliminate_in_order",
    "grounded",
    "has_units_on_both_sides",
    "set_aside",
    "singletons",
]
