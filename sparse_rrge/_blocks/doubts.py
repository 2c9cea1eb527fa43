"""The warnings that depend on the whole matrix. The rows in hand cannot give them."""

import math

import numpy as np

from sparse_rrge._blocks.passes import Small, SmallRows
from sparse_rrge._blocks.settle import DOUBT, Settled
from sparse_rrge._blocks.sizes import Tolerance
from sparse_rrge._blocks.tall import Tall
from sparse_rrge._blocks.vectors import null_vectors
from sparse_rrge._doubts import VIOLATED, warn, warn_of_length
from sparse_rrge._input import Lines
from sparse_rrge._input.numbers import EPS


def warn_of_rank(tall: Tall, tolerance: Tolerance, settled: Settled) -> None:
    tol = tall.unscaled(tolerance.value)
    if tolerance.below_noise and settled.rank < tall.shape[1]:
        cause = f"the tolerance is below the rounding errors of finding it, about {tol:.3g}"
    elif settled.ambiguous or settled.upper > settled.tol / DOUBT:
        cause = f"a singular value may lie within a factor 2 of the tolerance {tol:.3g}"
    else:
        return
    remedy = "choose a tolerance in a gap of the spectrum"
    warn(f"the rank {settled.rank} is ambiguous: {cause}; {remedy}")


def warn_of_small_lines(tall: Tall, tolerance: Tolerance, settled: Settled) -> None:
    """As in memory: those under the default tolerance that are no rounding residue."""
    if tall.scale or not tolerance.by_default:
        return
    (m, n), sizes, lengths = tall.shape, tall.sizes, tall.sizes.lengths
    residue, tol = EPS * tolerance.sigma, tolerance.value
    # Each entry is 0 or as large as the largest, which is 1: that is 1/2 in the units of the sums.
    dummy = (np.ldexp(sizes.largest, tall.exponent) == 1) & (sizes.sums == 2 * sizes.squares)
    columns = np.flatnonzero((lengths < tol) & (dummy | (lengths > residue)))
    if len(columns):
        side, small = Lines("column", n), Small(len(columns), columns[0], lengths[columns[0]])
    elif sizes.shortest < tol and settled.rank < n:
        x = null_vectors(settled.basis) @ tall.rng.standard_normal(n - settled.basis.rank)
        share = VIOLATED * float(np.linalg.norm(x)) / math.sqrt(n)
        side, small = Lines("row", m), tall.run(SmallRows(tall.scaling, x, (residue, tol), share))
    else:
        return
    if small is not None:
        length = tall.unscaled(small.length)
        warn_of_length(side, small.first, small.number, length, tall.unscaled(tol))
