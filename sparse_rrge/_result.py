"""What `rrge` returns."""

import copy
from dataclasses import replace
from typing import Any

import numpy as np
import scipy.sparse as sp

from sparse_rrge._cached import cached_property
from sparse_rrge._core.basis import Basis, SchurNorm, restore
from sparse_rrge._core.evidence import estimate_gap
from sparse_rrge._core.matrix import in_range
from sparse_rrge._core.maxvolume import Bound, all_blocks, column_bounds
from sparse_rrge._core.reveal import Revealed
from sparse_rrge._doubts import warn_of_small_lines
from sparse_rrge._problem import Problem, scale_number
from sparse_rrge._records import BlockBound, Certificate, Stats
from sparse_rrge._relations import Relations
from sparse_rrge._tableau import Tableau


class RRGEResult:
    """A nonsingular submatrix ``A11 = A[rows][:, cols]`` and what it reveals. Made by `rrge`.

    It holds a copy of the matrix and the factors of A11. `tol`, `gap` and `certificate` are
    computed when first read. A pickle passes it between processes; it is not a format for keeping.

    Attributes
    ----------
    shape : (int, int)
        Of A.
    rank : int
        The size of A11.
    rows, cols, dependent_rows, dependent_cols : ndarray of int
        Ascending.
    rho : float
        As given.
    ambiguous : bool
        Whether σ_r or σ_r+1 is within a factor 2 of `tol`. False if there is no `tol`.
    """

    __module__ = "sparse_rrge"

    def __init__(
        self,
        problem: Problem,
        revealed: Revealed,
        rho: float = 2.0,
        beta: float | None = None,
        by_tolerance: bool = True,
    ) -> None:
        basis = self._basis = revealed.basis
        self._problem, self._bounds, self._gap = problem, revealed.bounds, revealed.gap
        self._given_beta, self._by_tolerance = beta, by_tolerance
        self._work = replace(problem.context, seed=0, draws=0)
        self._backend, self._seed = basis.factors.name, problem.context.rng.integers(2**62)
        self.shape: tuple[int, int] = basis.matrix.shape
        self.rank, self.rho, self.ambiguous = basis.size, rho, bool(revealed.ambiguous)
        self.rows, self.cols = (np.sort(x).astype(np.intp) for x in (basis.rows, basis.cols))
        self.dependent_rows = basis.other_rows.astype(np.intp)
        self.dependent_cols = basis.other_cols.astype(np.intp)

    def __repr__(self) -> str:
        (m, n), doubt = self.shape, " (ambiguous)" if self.ambiguous else ""
        return (
            f"<RRGEResult: {m} x {n}, rank {self.rank}{doubt}; "
            f"dependent: {m - self.rank} of the rows, {n - self.rank} of the columns>"
        )

    def __getstate__(self) -> dict[str, Any]:
        """Factors do not pickle; they are computed again."""
        now = vars(self).copy()  # another thread may be adding to it
        state = {key: value for key, value in now.items() if key not in WITH_FACTORS}
        state["_chosen"] = self._basis.matrix, self._basis.rows, self._basis.cols
        return {**state, "stats": self.stats}

    def __setstate__(self, state: dict[str, Any]) -> None:
        matrix, rows, cols = state.pop("_chosen")
        vars(self).update(state)
        with np.errstate(all="ignore"):
            self._basis = restore(matrix, rows, cols, self._backend, replace(self._work))

    @cached_property
    def tol(self) -> float | None:
        """The tolerance; None if `beta` or `rank` was given."""
        with np.errstate(all="ignore"):
            return self._problem.tol() if self._by_tolerance else None

    @property
    def beta(self) -> float:
        """The β of `tableau` and `certificate`: as given, or else `tol`; for `rank`, ‖S‖₂ / ρ."""
        if self._given_beta is not None:
            return self._given_beta
        return scale_number(self._scaled_beta, self._problem.exponent)

    @cached_property
    def gap(self) -> tuple[float, float]:
        """Estimates of σ_r and σ_r+1. σ_0 is infinite, and one past the last is 0."""
        above, below = self._gap
        if above is None or below is None:
            with np.errstate(all="ignore"):
                estimates = estimate_gap(self._probed_basis())
            above, below = above or estimates[0], estimates[1] if below is None else below
        exponent = self._problem.exponent
        return scale_number(above, exponent), scale_number(below, exponent)

    @cached_property
    def certificate(self) -> Certificate:
        """Bounds on the four blocks of the tableau."""
        basis, goal = self._probed_basis(), all_blocks(self._scaled_beta, self.rho)
        bounds = []
        for block, limit in goal.limits.items():
            if (bound := self._bounds.get(block)) is None:
                height, width = basis.shape(block)
                view = (basis, block) if width <= height else (basis.T, block.T)
                with np.errstate(all="ignore"):
                    lines, probed = column_bounds(*view, limit)
                bound = Bound(float(lines.max(initial=0)), probed)
            bounds.append(BlockBound(bound.value / limit * self.rho, bound.probed))
        inverse, columns, rows, schur = bounds
        return Certificate(inverse, columns, rows, schur, basis.context.chance)

    @cached_property
    def stats(self) -> Stats:
        """Counts of the work that `rrge` did."""
        basis, work = self._basis, self._work
        nonzeros = basis.matrix.count_nonzeros(basis.rows, basis.cols)
        fill = basis.factors.entries / nonzeros if nonzeros else 1.0
        return Stats(self._backend, work.pivots, max(0, work.factorizations - 1), work.solves, fill)

    @cached_property
    def tableau(self) -> Tableau:
        """Rows and columns of A_B⁻¹ A_N on demand."""
        return Tableau(self._basis, self._scaled_beta)

    def explain_row(self, i: int | str) -> tuple[np.ndarray, np.ndarray]:
        """``(indices, coefficients)`` with ``A[i] == coefficients @ A[indices]``.

        Row i, a position or a label, must be dependent; `indices` are among `rows`.
        """
        return self._explain(0, i)

    def explain_column(self, j: int | str) -> tuple[np.ndarray, np.ndarray]:
        """``(indices, coefficients)`` with ``A[:, j] == A[:, indices] @ coefficients``."""
        return self._explain(1, j)

    def row_coefficients(self) -> sp.csr_array:
        """X = A21 A11⁻¹, with ``A[dependent_rows] == X @ A[rows]``."""
        warn_of_small_lines(self._problem, 0, self.dependent_rows)
        return self._of_rows.all().T

    def column_coefficients(self) -> sp.csc_array:
        """Y = A11⁻¹ A12, with ``A[:, dependent_cols] == A[:, cols] @ Y``."""
        warn_of_small_lines(self._problem, 1, self.dependent_cols)
        return self._of_columns.all()

    def _explain(self, axis: int, line: Any) -> tuple[np.ndarray, np.ndarray]:
        position = self._problem.lines[axis].find(line)
        explanation = self._relations(axis).explain(position)
        warn_of_small_lines(self._problem, axis, np.array([position]))
        return explanation

    def _relations(self, axis: int) -> Relations:
        return self._of_columns if axis else self._of_rows

    @cached_property
    def _of_rows(self) -> Relations:
        return Relations(self._problem, self._basis, 0)

    @cached_property
    def _of_columns(self) -> Relations:
        return Relations(self._problem, self._basis, 1)

    @cached_property
    def _scaled_beta(self) -> float:
        if self._given_beta is not None:
            return in_range(scale_number(self._given_beta, -self._problem.exponent))
        with np.errstate(all="ignore"):
            schur = 0.0 if self._by_tolerance else SchurNorm(self._probed_basis()).estimate()
            return max(self._problem.tolerance.value, schur / self.rho)

    def _probed_basis(self) -> Basis:
        """The basis with probes of its own, so that no answer depends on what was read before."""
        basis = copy.copy(self._basis)
        basis.context = replace(self._work, seed=int(self._seed))
        return basis


WITH_FACTORS = ("_basis", "_of_rows", "_of_columns", "tableau")
