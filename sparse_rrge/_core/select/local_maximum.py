"""Local maximum volume at a fixed size: exchanges of a row, of a column, or of both together."""

from collections.abc import Collection, Iterator

import numpy as np

from sparse_rrge._core.basis import Basis, Block, Norm, refactorize
from sparse_rrge._core.errors import NumericalError
from sparse_rrge._core.evidence import Evidence
from sparse_rrge._core.maxvolume import ROUNDING, SLACK, Bound, Goal, column_bounds, maximize_volume
from sparse_rrge._core.select.given_size import resize
from sparse_rrge._core.tuning import ROUNDS, SCRATCH_CELLS

BOTH = (Block.COLUMNS, Block.ROWS)

Entries = tuple[np.ndarray, np.ndarray, np.ndarray]  # positions of row and column, and values


def interpolate(
    evidence: Evidence, blocks: Collection[Block], rho: float
) -> tuple[Evidence, dict[Block, Bound]]:
    """A sound basis of the same size whose `blocks` are at most rho, and their bounds."""
    return settle(evidence, Goal(dict.fromkeys(blocks, rho)), evidence.basis.size)


def settle(
    evidence: Evidence, goal: Goal, size: int | None = None
) -> tuple[Evidence, dict[Block, Bound]]:
    """A sound basis that meets the goal, of this size if one is given, and the goal's bounds."""
    evidence.basis.context.begin("exchanging")
    for _ in range(ROUNDS):
        basis, bounds = maximize_volume(evidence.basis, goal)
        evidence = evidence.after(basis)
        if size is not None:
            evidence = resize(evidence, size)
        if evidence.basis is basis:
            return evidence, bounds
    raise NumericalError(ROUNDING)


def maximize_locally(evidence: Evidence, rho: float) -> tuple[Evidence, dict[Block, Bound]]:
    """A sound basis of the same size and of local 2ρ²-maximum volume."""
    visited = set()
    while True:
        evidence, bounds = interpolate(evidence, BOTH, rho)
        basis = evidence.basis
        # A basis comes back if the gain that the last pair promised was rounding noise.
        if basis.key() in visited or _products_are_small(evidence, rho):
            return evidence, bounds
        if (pair := _find_pair(basis, evidence.inverse, rho)) is None:
            return evidence, bounds
        visited.add(basis.key())
        (a, b), (j, i) = pair
        rows, cols = basis.rows.copy(), basis.cols.copy()
        rows[i], cols[j] = basis.other_rows[a], basis.other_cols[b]
        basis.context.count_pivots(2)
        evidence = resize(evidence.after(refactorize(basis, rows, cols)), basis.size)


def _products_are_small(evidence: Evidence, rho: float) -> bool:
    """Whether ‖S‖‖A11⁻¹‖ ≤ ρ², in which case no pair can gain more than 2ρ²."""
    if evidence.basis.size in (0, min(evidence.basis.matrix.shape)):
        return True
    inverse, schur = evidence.inverse, evidence.schur
    if (schur.upper + schur.error) * inverse.upper <= rho * rho:
        return True
    inverse.at_most(8 * inverse.estimate(4))
    return schur.at_most(rho * rho / inverse.upper)


def _find_pair(
    basis: Basis, inverse: Norm, rho: float
) -> tuple[tuple[int, int], tuple[int, int]] | None:
    """Positions (a, b) and (j, i) with |S_ab A11⁻¹_ji + Y_jb X_ai| > 2ρ² (Lemma 2.5)."""
    square = rho * rho
    schur_bounds, _ = column_bounds(basis, Block.SCHUR, square / inverse.upper)
    if schur_bounds.max() * inverse.upper <= square:
        return None
    cut = square / schur_bounds.max()
    inverse_bounds, _ = column_bounds(basis, Block.INVERSE, cut)
    for j, i, inverses in _large_entries(basis, Block.INVERSE, inverse_bounds, cut):
        step = max(1, SCRATCH_CELLS // max(len(inverses), *basis.matrix.shape))
        schur_cut = square / np.abs(inverses).max()
        for entries in _large_entries(basis, Block.SCHUR, schur_bounds, schur_cut):
            for start in range(0, len(entries[0]), step):
                a, b, schurs = (part[start : start + step] for part in entries)
                y, x = basis.columns(Block.COLUMNS, b), basis.T.columns(Block.COLUMNS, a)
                gains = np.abs(np.outer(inverses, schurs) + y[j] * x[i])
                p, q = np.unravel_index(gains.argmax(), gains.shape)
                if gains[p, q] > 2 * square * (1 + SLACK):
                    return (int(a[q]), int(b[q])), (int(j[p]), int(i[p]))
    return None


def _large_entries(basis: Basis, block: Block, bounds: np.ndarray, cut: float) -> Iterator[Entries]:
    """The entries above `cut`, in slices, roughly the largest first."""
    suspects = np.argsort(-bounds, kind="stable")[: np.count_nonzero(bounds > cut)]
    step = max(1, min(64, SCRATCH_CELLS // max(basis.matrix.shape)))
    for start in range(0, len(suspects), step):
        columns = basis.columns(block, suspects[start : start + step])
        rows, slots = np.nonzero(np.abs(columns) > cut)
        order = np.argsort(-np.abs(columns[rows, slots]), kind="stable")
        if len(order):
            yield rows[order], suspects[start + slots[order]], columns[rows, slots][order]
