"""Bounds on norms from random probes, each with a known, tiny chance of being wrong.

For a unit vector v and k probes Ω, ‖vᴴΩ‖ is rarely small. So ‖MΩ‖ is rarely much less than ‖M‖₂,
and the same event covers every power of M. The entries are uniform with variance 1, which is quick
to draw. By Ball's theorem on slices of a cube (1986), the density of each vᴴω is at most 1 / √6.
"""

import math
from collections.abc import Callable

import numpy as np

from sparse_rrge._core.basis.basis import Basis, Block
from sparse_rrge._core.context import Context
from sparse_rrge._core.matrix import largest_entry, norm
from sparse_rrge._core.tuning import SETUP_WORK

Operator = Callable[[np.ndarray], np.ndarray]

# Four vectors fill a SIMD register, and cost little more than one.
NORM_PROBES = 4
# Lines are cleared without power steps, so they get more.
LINE_PROBES = 8
# All probes of a computation share this chance of a miss: each use takes 0.1% of what is left.
TOTAL_CHANCE = 1e-12
# After this many products the upper bound of a norm is within about 1.25 of the truth.
MOST_STEPS = 72
# The relative error of `Basis.schur`, beside the largest entry of its argument.
SCHUR_ERROR = 2.0**-70


def margin(probes: int, events: int, dtype: np.dtype, context: Context) -> float:
    """A factor by which the probes understate none of `events` norms, but for a tiny chance."""
    chance = max((TOTAL_CHANCE - context.chance) / 1000, 1e-30)
    context.chance += chance
    # P(‖vᴴΩ‖² < t) ≤ (π t / 6)^(k / 2) / Γ(k / 2 + 1).
    # Real probes may see only half of a complex vector.
    t = 6 / math.pi * (chance / max(events, 1) * math.gamma(probes / 2 + 1)) ** (2 / probes)
    return math.sqrt((2 if dtype.kind == "c" else 1) / t)


def draw_probes(rows: int, columns: int, basis: Basis) -> np.ndarray:
    values = basis.context.uniform(rows, columns, math.sqrt(3))
    return values.astype(basis.matrix.dtype, copy=False)


class Norm:
    """lower ≤ ‖M‖₂ ≤ upper, drawn closer by each step of a block power iteration."""

    def __init__(
        self,
        apply: Operator,
        transposed: Operator,
        size: int,
        basis: Basis,
        probes: int = NORM_PROBES,
    ) -> None:
        """M has `size` columns; 0 stands for an empty matrix."""
        self._operators = apply, transposed
        self.lower, self.upper, self.steps = 0.0, 0.0, 0
        self._done = size == 0
        if size:
            dense = basis.factors.name == "dense"
            if size <= NORM_PROBES or (dense and size * basis.matrix.nnz <= SETUP_WORK):
                self._x, factor = np.eye(size, dtype=basis.matrix.dtype), 1.0
            else:
                self._x = draw_probes(size, probes, basis)
                factor = margin(probes, 1, basis.matrix.dtype, basis.context)
            self._length, self.upper = norm(self._x), math.inf
            self._log = math.log(factor * self._length)
            self.step()

    def step(self) -> None:
        if self.steps:  # the last image, as a unit block for the transpose
            self._x, self._length = (self._x / self._length).conj(), 1.0
        y = self._operators[self.steps % 2](self._x)
        length = norm(y)
        growth = length / self._length
        self.steps += 1
        self._rising = growth > 1.002 * self.lower
        self.lower = max(self.lower, growth)
        if not 0 < growth < math.inf:
            self.upper, self._done = self.lower, True
            return
        self._log += math.log(growth)
        self.upper = max(self.lower, min(self.upper, math.exp(min(self._log / self.steps, 700))))
        self._x, self._length, self._done = y, length, self.steps >= MOST_STEPS

    def at_most(self, limit: float, steps: int = MOST_STEPS) -> bool:
        """Whether the norm can be shown not to exceed `limit`, within so many steps in all."""
        while self.lower <= limit < self.upper and not self._done:
            best = self._log + (steps - self.steps) * math.log(self.lower)
            if self.steps >= steps or best > steps * math.log(limit):
                break  # it could not get there even if the growth stayed as it is
            self.step()
        return self.upper <= limit

    def estimate(self, steps: int = MOST_STEPS) -> float:
        """The lower bound, once it has stopped rising."""
        while not self._done and self._rising and self.steps < steps:
            self.step()
        return self.lower


class InverseNorm(Norm):
    """‖A11⁻¹‖₂, and the residuals of its first solve, which show whether the factors hold."""

    def __init__(self, basis: Basis) -> None:
        self.residual = self.backward_error = 0.0
        self._basis = basis
        super().__init__(
            lambda w: basis.product(Block.INVERSE, w),
            lambda w: basis.T.product(Block.INVERSE, w),
            basis.size,
            basis,
        )

    def step(self) -> None:
        probes = self._x
        super().step()
        basis = self._basis
        if self.steps == 1 and 0 < self.lower < math.inf and not basis.factors.triangular:
            probes -= basis.matrix.multiply_part(basis.rows, basis.cols, self._x)
            self.residual = norm(probes)
            self.backward_error = self.residual / self._length


class SchurNorm(Norm):
    """‖S‖₂. `error` is the least norm that the products could have told from zero."""

    def __init__(self, basis: Basis) -> None:
        self.error = 0.0
        sides = [(view, view.filled_cols()) for view in (basis, basis.T)]
        sides.sort(key=lambda side: len(side[1]))
        errors: list[float] = []

        def apply(side: int, w: np.ndarray) -> np.ndarray:
            (view, lines), others = sides[side], sides[1 - side][1]
            x = view.null_vectors(w, lines)
            errors.append(SCHUR_ERROR * largest_entry(x) * basis.matrix.sizes.largest)
            return view.schur(x, others)

        super().__init__(lambda w: apply(0, w), lambda w: apply(1, w), len(sides[0][1]), basis)
        if errors:
            self.error = errors[0] if errors[0] < math.inf else math.inf

    def blurred(self, limit: float) -> bool:
        """Whether the interpolation blocks are too large for S to be compared with `limit`."""
        return 16 * self.error > limit

    def at_most(self, limit: float, steps: int = MOST_STEPS) -> bool:
        return not self.blurred(limit) and super().at_most(limit, steps)


def column_norms(basis: Basis, block: Block, probes: int) -> np.ndarray:
    """For each column of a block, the 2-norm of its products with the probes. NaN becomes inf."""
    samples = basis.T.product(block.T, draw_probes(basis.shape(block)[0], probes, basis))
    top = largest_entry(samples)
    if 0 < top < math.inf:
        samples /= top
    else:
        top = 1.0
    parts = samples.view(float)
    norms = np.sqrt(np.einsum("ij,ij->i", parts, parts))
    norms[norms < 1e-150] = 1e-150 if norms.any() else 0  # their squares may have underflowed
    return np.nan_to_num(top * norms, nan=math.inf, posinf=math.inf)
