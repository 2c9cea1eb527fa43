"""The numerical rank of sparse matrices, by rank revealing Gaussian elimination."""

from sparse_rrge._core.errors import AmbiguousRankWarning, NumericalError
from sparse_rrge._doubts import ScaleWarning
from sparse_rrge._lstsq import lstsq
from sparse_rrge._rank import matrix_rank, rrge
from sparse_rrge._records import LstsqResult
from sparse_rrge._result import RRGEResult
from sparse_rrge._select import independent_columns, independent_rows, select
from sparse_rrge._selection import Selection
from sparse_rrge._spaces import left_null_space, null_space

__version__ = "0.1.0"

__all__ = [
    "AmbiguousRankWarning",
    "LstsqResult",
    "NumericalError",
    "RRGEResult",
    "ScaleWarning",
    "Selection",
    "independent_columns",
    "independent_rows",
    "left_null_space",
    "lstsq",
    "matrix_rank",
    "null_space",
    "rrge",
    "select",
]
