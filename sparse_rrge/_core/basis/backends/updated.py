"""splu's factors with the pivots that they have taken since, as elementary matrices."""

import math

import numpy as np

from sparse_rrge._core.basis.backends.splu import SpluFactors
from sparse_rrge._core.basis.backends.triangles import Triangles
from sparse_rrge._core.matrix import Compressed
from sparse_rrge._kernels.triangular import solve_etas

Etas = tuple[Compressed, Compressed]  # those that replaced a column, and a row


class UpdatedFactors:
    """A11 = (row etas) diag(fresh, I) (column etas). An eta is a line, with its pivot first."""

    name, triangular, symmetric = "splu", False, False
    growth = math.inf  # unknown, so only the residuals of their solves can vouch for them

    def __init__(self, fresh: SpluFactors, etas: Etas) -> None:
        self.fresh, self.etas = fresh, etas
        self.updates, added = max(side.shape[1] for side in etas), sum(side.nnz for side in etas)
        self.entries, self.work = fresh.entries + added, fresh.work + added

    @property
    def cost(self) -> float:
        return self.fresh.cost

    @property
    def triangles(self) -> Triangles:
        return self.fresh.triangles

    def solve(self, b: np.ndarray, transposed: bool) -> np.ndarray:
        solve_etas(self.etas[not transposed], b, True)
        self.fresh.solve(b[: len(self.fresh.rows)], transposed)
        solve_etas(self.etas[transposed], b, False)
        return b
