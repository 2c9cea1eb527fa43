"""A11 of a given size: grow by the largest entries of S, or shrink by those of A11⁻¹."""

import numpy as np

from sparse_rrge._core.basis import NORM_PROBES, Basis, Block, column_norms
from sparse_rrge._core.errors import NumericalError
from sparse_rrge._core.evidence import Evidence
from sparse_rrge._core.maxvolume import Goal, price
from sparse_rrge._core.tuning import ROUND_RANGE, ROUNDS


def resize(evidence: Evidence, size: int, spread: float = ROUND_RANGE) -> Evidence:
    """A sound basis of this size."""
    for _ in range(ROUNDS):
        if evidence.basis.size == size:
            return evidence
        evidence = evidence.after(approach(evidence.basis, size, 0.0, spread))
    raise NumericalError(f"no nonsingular submatrix of size {size} was found")


def approach(basis: Basis, size: int, floor: float, spread: float = ROUND_RANGE) -> Basis:
    """As near to `size` as entries of S above `floor` allow."""
    nearest, setbacks = abs(basis.size - size), 0
    while basis.size != size and setbacks < ROUNDS:
        block = Block.SCHUR if basis.size < size else Block.INVERSE
        suspects = np.argsort(-column_norms(basis, block, NORM_PROBES), kind="stable")[:4]
        top = float(np.abs(basis.columns(block, suspects)).max())
        if block is Block.SCHUR and not top > floor:
            break
        goal = Goal({block: top / spread}, exact=setbacks > 0, most=abs(basis.size - size))
        basis = price(basis, block, goal).basis
        distance = abs(basis.size - size)
        nearest, setbacks = min(nearest, distance), 0 if distance < nearest else setbacks + 1
    return basis
