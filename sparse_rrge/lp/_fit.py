"""Least squares for the few rows of a relation, where rank and warnings are of no interest."""

import numpy as np
import scipy.sparse as sp
from scipy.sparse.linalg import splu

# Directions that M shrinks by more than this are left alone: half the digits, so that the
# augmented matrix loses only the other half.
DAMPING = 2.0**-26


def damped_solution(M: sp.sparray, b: np.ndarray) -> np.ndarray:
    """The x that minimizes ‖Mx − b‖² + ‖DAMPING·x‖², for an M with entries of about 1 or less."""
    m, n = M.shape
    blocks = [[DAMPING * sp.eye_array(m), M], [M.T, -DAMPING * sp.eye_array(n)]]
    return splu(sp.block_array(blocks, format="csc")).solve(np.r_[b, np.zeros(n)])[m:]
