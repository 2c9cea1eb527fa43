"""A11: its factors, ftran and btran, probes of the tableau, and the test of its quality."""

from sparse_rrge._core.basis.backends import cholmod
from sparse_rrge._core.basis.backends.splu import Pivoting, SpluFactors, minimum_degree
from sparse_rrge._core.basis.basis import Basis, Block
from sparse_rrge._core.basis.factorization import (
    PRINCIPAL_SHARE,
    factorize,
    factorize_any,
    factorize_in_order,
    factorize_or_mend,
    factorize_principal,
    is_accurate,
    logical_basis,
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
    gaussian,
    margin,
)
from sparse_rrge._core.basis.quality import HARMLESS_RESIDUAL, sound

__all__ = [
    "HARMLESS_RESIDUAL",
    "LINE_PROBES",
    "NORM_PROBES",
    "PRINCIPAL_SHARE",
    "Basis",
    "Block",
    "InverseNorm",
    "Norm",
    "Operator",
    "Pivoting",
    "SchurNorm",
    "SpluFactors",
    "cholmod",
    "column_norms",
    "factorize",
    "factorize_any",
    "factorize_in_order",
    "factorize_or_mend",
    "factorize_principal",
    "gaussian",
    "is_accurate",
    "logical_basis",
    "margin",
    "minimum_degree",
    "refactorize",
    "restore",
    "sound",
]
