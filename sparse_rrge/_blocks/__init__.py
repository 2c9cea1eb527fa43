"""Tall matrices as Dask arrays of row blocks: the method with its pricing spread out.

The caller's process holds a few rows for each column. They bound σ_r from below, since further
rows lower no singular value. Workers multiply their rows by null vectors of those in hand, and send
back rows that do not vanish. When none is left, the same products bound σ_r+1 from above.
"""

from sparse_rrge._blocks.answers import independent_columns, matrix_rank, null_space

__all__ = ["independent_columns", "matrix_rank", "null_space"]
