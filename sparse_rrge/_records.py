"""The small frozen records that results hand out."""

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class BlockBound:
    """No entry of a block exceeds `value`: computed line by line, or in part only `probed`."""

    value: float
    probed: bool


@dataclass(frozen=True)
class Certificate:
    """Bounds on the four blocks of the tableau, and the chance that any probe has missed."""

    inverse: BlockBound  # β A11⁻¹
    columns: BlockBound  # A11⁻¹ A12
    rows: BlockBound  # A21 A11⁻¹
    schur: BlockBound  # S / β
    chance: float


@dataclass(frozen=True)
class Stats:
    """The work behind a result."""

    backend: str  # of the final basis: "splu", "cholmod" or "dense"
    pivots: int  # after the start
    refactorizations: int  # after the first factorization
    solves: int  # vectors that went through ftran or btran
    fill: float  # entries of the factors over the nonzeros of A11


@dataclass(frozen=True, eq=False)
class LstsqResult:
    """A least-squares solution. `residual_norm` has one value for each right-hand side."""

    x: np.ndarray
    rank: int
    residual_norm: float | np.ndarray
