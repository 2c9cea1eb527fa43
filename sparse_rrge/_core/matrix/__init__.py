"""A itself: its storage, its products and its tolerance."""

from sparse_rrge._core.matrix.blas import matmul
from sparse_rrge._core.matrix.compressed import Compressed, complement, names, where
from sparse_rrge._core.matrix.lanczos import least_singular_value
from sparse_rrge._core.matrix.matrix import (
    DenseMatrix,
    Matrix,
    SparseMatrix,
    column_squares,
    largest_entry,
    norm,
)
from sparse_rrge._core.matrix.tolerance import EPS, LEAST, Tolerance, in_range

__all__ = [
    "EPS",
    "LEAST",
    "Compressed",
    "DenseMatrix",
    "Matrix",
    "SparseMatrix",
    "Tolerance",
    "column_squares",
    "complement",
    "in_range",
    "largest_entry",
    "least_singular_value",
    "matmul",
    "names",
    "norm",
    "where",
]
