"""Orders with little fill, for matrices whose pivots can be told from their entries."""

from typing import NamedTuple

import numpy as np

from sparse_rrge._core.basis import PRINCIPAL_SHARE, minimum_degree
from sparse_rrge._core.eliminate import Pivots, grounded
from sparse_rrge._core.matrix import Compressed, SparseMatrix, names, where
from sparse_rrge._core.start.mesh import (
    diagonal_strength,
    has_symmetric_pattern,
    suits_symmetric_order,
)

# A mesh has small separators: no level of a breadth-first search holds this share of its indices.
# Otherwise the factors end in a large dense block, which the general guess hands to BLAS.
WIDEST_LEVEL = 0.2


class Order(NamedTuple):
    """Pivots, and roughly the value of each unless its line depends on earlier ones."""

    pivots: Pivots
    expected: np.ndarray


def saddle_order(matrix: SparseMatrix) -> Order | None:
    """For [H Bᵀ; B −C], where H has a strong diagonal, and C has one too or is zero.

    A constraint comes just after the last of its variables. If H is definite, its pivot then
    vanishes only if it depends on earlier constraints.
    """
    if matrix.shape[0] != matrix.shape[1] or not has_symmetric_pattern(matrix):
        return None
    A = matrix.by_columns.to_scipy()
    diagonal = A.diagonal()
    free = max(diagonal.real > 0, diagonal.real < 0, key=np.count_nonzero)
    variables, constraints = where(free), where(~free)
    B = matrix.by_rows.submatrix(variables, constraints)
    if len(variables) < len(constraints) or B.nnz == 0:
        return None
    for part in (variables, constraints):
        strong, _ = diagonal_strength(matrix.by_columns.submatrix(part, part), diagonal[part])
        if not strong:
            return None
    if not _is_thin(matrix.by_columns):
        return None
    coupling = matrix.by_columns.submatrix(variables, constraints).to_scipy() * B.to_scipy()
    diagonal[constraints] -= (1 / diagonal[variables]) @ coupling
    place = minimum_degree(matrix.by_columns).astype(float)
    np.maximum.at(place, np.repeat(constraints, B.lengths), place[variables[B.indices]] + 0.5)
    return _sorted(Pivots(names(len(place)), names(len(place))), diagonal, place)


def dominant_order(matrix: SparseMatrix) -> Order | None:
    """For a mesh whose diagonal lies anywhere, as the largest entries of nearly all lines."""
    if min(matrix.shape) < PRINCIPAL_SHARE * max(matrix.shape):
        return None
    pairs = max(_largest(matrix), _largest(matrix.T).T, key=lambda found: len(found.rows))
    if len(pairs.rows) < PRINCIPAL_SHARE * max(matrix.shape):
        return None
    mesh = SparseMatrix.of(matrix.by_columns.submatrix(pairs.rows, pairs.cols))
    diagonal = mesh.by_columns.to_scipy().diagonal()
    strong, _ = diagonal_strength(mesh.by_columns, diagonal)
    if not (strong and suits_symmetric_order(mesh) and _is_thin(mesh.by_columns)):
        return None
    place = minimum_degree(mesh.by_columns)
    return _sorted(pairs, np.where(grounded(mesh, diagonal), 0, diagonal), place)


def _largest(matrix: SparseMatrix) -> Pivots:
    """A largest entry of each column, and of those one in each row."""
    a = matrix.by_columns
    owner = np.repeat(names(a.shape[1]), a.lengths)
    top = where(np.abs(a.data) >= 0.999 * matrix.largest[0][owner])
    top = top[np.unique(owner[top], return_index=True)[1]]
    top = top[np.unique(a.indices[top], return_index=True)[1]]
    return Pivots(a.indices[top], owner[top])


def _is_thin(square: Compressed) -> bool:
    from scipy.sparse.csgraph import connected_components, dijkstra  # slow to import

    graph = square.pattern().T
    component = connected_components(graph, directed=False)[1]
    levels = dijkstra(graph, directed=False, indices=np.argmax(np.bincount(component)[component]))
    reached = levels[levels < np.inf].astype(int)
    return bool(np.bincount(reached).max() < WIDEST_LEVEL * len(reached))


def _sorted(pairs: Pivots, expected: np.ndarray, place: np.ndarray) -> Order:
    """By `place`, and without the pivots that are expected to vanish."""
    order = np.argsort(place, kind="stable")
    order = order[expected[order] != 0]
    return Order(Pivots(pairs.rows[order], pairs.cols[order]), expected[order])
