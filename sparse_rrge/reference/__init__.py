"""Plain dense versions of the methods in the paper, to read and to compare against.

The paper is Schork and Gondzio, *Rank Revealing Gaussian Elimination by the Maximum Volume
Concept* (2018). These functions share no code with the rest of the package. They make their input
dense and factorize anew at every step, so they suit matrices of up to a few hundred rows.
"""

from sparse_rrge.reference._choice import Submatrix
from sparse_rrge.reference._elimination import complete_pivoting, find_submatrix
from sparse_rrge.reference._pan import pan
from sparse_rrge.reference._volume import (
    has_local_maximum_volume,
    has_normal_maximum_volume,
    volume,
)

__all__ = [
    "Submatrix",
    "complete_pivoting",
    "find_submatrix",
    "has_local_maximum_volume",
    "has_normal_maximum_volume",
    "pan",
    "volume",
]
