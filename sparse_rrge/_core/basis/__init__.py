"""A11: its factors, ftran and btran, probes of the tableau, and the test of its quality."""

from sparse_rrge._core.basis.backends import cholmod
from sparse_rrge._core.basis.backends.splu import SpluFactors
from sparse_rrge._core.basis.backends.updated import UpdatedFactors
from sparse_rrge._core.basis.basis import Basis, Block
from sparse_rrge._core.basis.dense import DenseElimination
from sparse_rrge._core.basis.factorization import (
    factorize,
    factorize_any,
    factorize_or_mend,
    factorize_principal,
    logical_basis,
    pivots_within,
    refactorize,
    restore,
)
from sparse_rrge._core.basis.probes import (
    LINE_PROBES,
    NORM_PROBES,
    InverseNorm,
    Norm,
    Operator,
    SchurNorm,
    column_norms,
    draw_probes,
    margin,
)
from sparse_rrge._core.basis.quality import HARMLESS_RESIDUAL, is_stable, sound
from sparse_rrge._core.basis.updates import renewed, with_updates

__all__ = [
    "HARMLESS_RESIDUAL",
    "LINE_PROBES",
    "NORM_PROBES",
    "Basis",
    "Block",
    "DenseElimination",
    "InverseNorm",
    "Norm",
    "Operator",
    "SchurNorm",
    "SpluFactors",
    "UpdatedFactors",
    "cholmod",
    "column_norms",
    "draw_probes",
    "factorize",
    "factorize_any",
    "factorize_or_mend",
    "factorize_principal",
    "is_stable",
    "logical_basis",
    "margin",
    "pivots_within",
    "refactorize",
    "renewed",
    "restore",
    "sound",
    "with_updates",
]
