"""What the norms of A11⁻¹ and S say about the rank.

With k the size of A11, interlacing gives σ_k ≥ σ_min(A11) and σ_k+1 ≤ ‖S‖₂.
"""

import math

from sparse_rrge._cached import cached_property
from sparse_rrge._core.basis import HARMLESS_RESIDUAL, Basis, Block, SchurNorm, sound
from sparse_rrge._core.evidence.counting import is_small
from sparse_rrge._core.evidence.spectrum import schur_between
from sparse_rrge._core.evidence.whole_columns import columns_exceed, tall_side
from sparse_rrge._core.matrix import Tolerance
from sparse_rrge._core.solve import Projector
from sparse_rrge._core.tuning import NARROW, PATIENT_STEPS, QUICK_STEPS, WIDE_GAP

# A singular value within this factor of the tolerance makes the rank ambiguous.
DOUBT = 2.0
# No rows outside A11 make up for a σ_min(A11) this far under the tolerance.
HOPELESS = 1e4


class Evidence:
    def __init__(self, basis: Basis, tolerance: Tolerance) -> None:
        self.tolerance = tolerance
        self.basis, self.inverse = sound(basis, tolerance.low)
        # How far the errors of the factors may have moved the least singular value of A11.
        exact = self.inverse.residual <= HARMLESS_RESIDUAL
        self.blur = 0.0 if exact else 2 * self.inverse.backward_error

    def after(self, basis: Basis) -> "Evidence":
        """The evidence for what exchanges have made of the basis."""
        return self if basis is self.basis else Evidence(basis, self.tolerance)

    @cached_property
    def schur(self) -> SchurNorm:
        return SchurNorm(self.basis)

    @property
    def is_singular(self) -> bool:
        """Whether σ_min(A11) is far under the tolerance."""
        return self.inverse.lower * self.tolerance.low > HOPELESS

    @property
    def is_near(self) -> bool:
        """Whether it is within sight of the tolerance, on either side."""
        return self.inverse.lower * self.tolerance.high * WIDE_GAP > 1 and not self.is_singular

    @cached_property
    def reaches(self) -> bool:
        """Whether σ_k is clearly above the tolerance: by A11, or by the whole of a tall A."""
        tolerance = self.tolerance
        if self.least_above(DOUBT * tolerance.high) or self.least_above(DOUBT * tolerance.value):
            return True
        side = tall_side(self.basis)
        if side is None or self.is_singular or is_small(side.matrix):
            return False
        return columns_exceed(side, DOUBT * tolerance.value)

    def has_no_gap(self) -> bool:
        """Whether A11 and S are both on the wrong side of the tolerance, though not by far."""
        tolerance = self.tolerance
        if self.reaches or self.is_singular:
            return False
        return tolerance.value < self.schur.estimate(2) < NARROW * tolerance.gross

    def lacks_pivots(self) -> bool:
        """Whether S is too large to come from singular values under the tolerance."""
        limit = max(self.tolerance.low, self.tolerance.noise) / DOUBT
        if self.schur.at_most(limit, QUICK_STEPS):
            return False
        return self.schur.blurred(limit) or self.schur.estimate(2) > self.tolerance.gross

    def is_clear(self, patient: bool = True) -> bool:
        """Whether σ_k and σ_k+1 lie on either side of the tolerance, and beyond doubt.

        Unless `patient`, it takes no projections where A11 and S suggest a narrow gap.
        """
        if not self.reaches:
            return False
        if self.schur.at_most(self.tolerance.low / DOUBT, QUICK_STEPS):
            return True
        limit = self.tolerance.value / DOUBT
        if self.schur.at_most(limit, 2 * QUICK_STEPS):
            return True
        wide = self.schur.lower * self.inverse.lower * HOPELESS < 1
        return (patient or wide) and self._projected_at_most(limit)

    def is_clear_below_noise(self) -> bool:
        """The same for a tolerance so small that backward stability proves nothing."""
        return (
            self.blur == 0
            and self.least_above(DOUBT * self.tolerance.high)
            and self.schur.upper <= self.tolerance.low / DOUBT
        )

    def least_above(self, limit: float) -> bool:
        """Whether σ_min(A11) can be shown to exceed `limit`."""
        return self.inverse.at_most(1 / (limit + self.blur))

    def _projected_at_most(self, limit: float) -> bool:
        """Whether A on its approximate null spaces shows that σ_k+1 does not exceed `limit`."""
        if self.schur.blurred(limit) or not self.schur.lower < math.inf:
            return False
        height, width = self.basis.shape(Block.SCHUR)
        basis = self.basis if width <= height else self.basis.T
        accuracy = min(1e-3, limit / self.schur.estimate(2) / 100)
        right = Projector(basis, accuracy, PATIENT_STEPS)
        one_sided = schur_between(right, None)
        if right.converged and one_sided.at_most(limit) and right.converged:
            return True

        # Between both null spaces, A has norm `inner`. Its two off-diagonal blocks, of norm at
        # most ‖S‖, add to σ_k+1 no more than ‖S‖² over the least singular value of the rest.
        outer = 4 * self.schur.estimate(4)
        if not (right.converged and self.schur.at_most(outer)):
            return False
        if not self.least_above(outer + 8 * outer * (outer / limit)):
            return False
        left = Projector(basis.T, accuracy, PATIENT_STEPS)
        inner = schur_between(right, left)
        return (
            left.converged and inner.at_most(7 / 8 * limit) and left.converged and right.converged
        )
