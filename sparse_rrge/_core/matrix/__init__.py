"""A itself: its storage, its products and its tolerance."""

from sparse_rrge._core.matrix.blas import matmul
from sparse_rrge._core.matrix.compressed import Compressed, complement, names, positions, where
from sparse_rrge._core.matrix.fronts import (
    Fronts,
    analyse,
    crowding,
    long_rows,
)
from sparse_rrge._core.matrix.lanczos import extreme_eigenvalues, least_singular_value
from sparse_rrge._core.matrix.matrix import (
    SMALL_CELLS,
    DenseMatrix,
    Matrix,
    SparseMatrix,
    column_squares,
    largest_entry,
    norm,
    spread,
)
from sparse_rrge._core.matrix.tolerance import EPS, GREATEST, LEAST, Tolerance, in_range
from sparse_rrge._core.matrix.triangle import Triangle

__all__ = [
    "EPS",
    "GREATEST",
    "LEAST",
    "SMALL_CELLS",
    "Compressed",
    "DenseMatrix",
    "Fronts",
    "Matrix",
    "SparseMatrix",
    "Tolerance",
    "Triangle",
    "analyse",
    "column_squares",
    "complement",
    "crowding",
    "extreme_eigenvalues",
    "in_range",
    "largest_entry",
    "least_singular_value",
    "long_rows",
    "matmul",
    "names",
    "norm",
    "positions",
    "spread",
    "where",
]
