"""Test matrices of known rank.

Every function returns a `scipy.sparse.csc_array` with sorted indices and no stored zeros. A
"numerical rank" is the one at NumPy's default tolerance. "The paper" is Schork and Gondzio, *Rank
Revealing Gaussian Elimination by the Maximum Volume Concept* (2018).
"""

from sparse_rrge.gallery._assignments import chessboard, quadratic_assignment, transport
from sparse_rrge.gallery._counterexamples import (
    bidiagonal,
    kahan,
    local_not_normal,
    normal_not_local,
    peters,
)
from sparse_rrge.gallery._grids import curl, grid_incidence, laplacian, markov_generator
from sparse_rrge.gallery._random import fixed_effects, planted, random_graph

__all__ = [
    "bidiagonal",
    "chessboard",
    "curl",
    "fixed_effects",
    "grid_incidence",
    "kahan",
    "laplacian",
    "local_not_normal",
    "markov_generator",
    "normal_not_local",
    "peters",
    "planted",
    "quadratic_assignment",
    "random_graph",
    "transport",
]
