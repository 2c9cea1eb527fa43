"""Dense products through SciPy's BLAS.

NumPy brings a BLAS of its own. Taking turns between the two makes their idle threads compete for
the cores, which costs milliseconds a call.
"""

import numpy as np
from scipy.linalg import blas


def matmul(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """a @ b, C-ordered. Neither factor is copied if it is contiguous in either order."""
    if a.size == 0 or b.size == 0:
        return np.zeros((len(a), b.shape[1]), a.dtype)
    if b.shape[1] == 1:
        gemv = blas.zgemv if "c" in (a.dtype.kind, b.dtype.kind) else blas.dgemv
        flip = not a.flags.f_contiguous
        return gemv(1, a.T if flip else a, b[:, 0], trans=flip)[:, None]
    if len(a) > 4 * b.shape[1]:  # BLAS is fastest with the long side first
        return np.ascontiguousarray(_gemm(a, b))
    return _gemm(b.T, a.T).T


def _gemm(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    gemm = blas.zgemm if "c" in (a.dtype.kind, b.dtype.kind) else blas.dgemm
    flip_a, flip_b = not a.flags.f_contiguous, not b.flags.f_contiguous
    return gemm(1, a.T if flip_a else a, b.T if flip_b else b, trans_a=flip_a, trans_b=flip_b)
