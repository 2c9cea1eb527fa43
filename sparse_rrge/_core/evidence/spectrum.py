"""The singular values of A next to the k-th, where k is the size of A11."""

import numpy as np
import scipy.linalg

from sparse_rrge._core.basis import NORM_PROBES, Block, Norm, draw_probes
from sparse_rrge._core.errors import NumericalError
from sparse_rrge._core.matrix import matmul
from sparse_rrge._core.solve import Projector, Pseudoinverse, orthonormal
from sparse_rrge._core.tuning import DENSE_CELLS, SPARE_VECTORS

MOST_SWEEPS = 200
# Past this many multiplications, a count that is right within the factor of doubt will do.
PATIENT_WORK = 2e9


def schur_between(right: Projector, left: Projector | None, probes: int = NORM_PROBES) -> Norm:
    """The norm of A on its approximate null space, and within the left one if that is given.

    One-sided, it bounds σ_k+1 from above. S itself overstates both by up to ‖X‖‖Y‖.
    """
    basis, transposed = right.basis, right.basis.T

    def apply(x: np.ndarray) -> np.ndarray:
        y = basis.product(Block.SCHUR, right.null_part(x)[basis.other_cols])
        if left is None:
            return y
        return left.null_part(transposed.spread(basis.other_rows, y).conj()).conj()

    def apply_transposed(y: np.ndarray) -> np.ndarray:
        if left is not None:
            y = left.null_part(y)[basis.other_rows]
        x = basis.spread(basis.other_cols, transposed.product(Block.SCHUR, y))
        return right.null_part(x.conj()).conj()

    size = basis.matrix.shape[1] if min(basis.shape(Block.SCHUR)) else 0
    return Norm(apply, apply_transposed, size, basis, probes)


def smallest_singular_values(
    inverse: Pseudoinverse, tol: float, floor: float, expected: int
) -> np.ndarray:
    """Ascending: the nonzero singular values of Â up to `tol`, about `expected`, and the next few.

    Subspace iteration on Â⁺ approaches each from above, so what it counts is there. It ends when
    the count is steady, and probes show that no other lies under `floor`.
    """
    basis = inverse.basis
    m, k = basis.matrix.shape[0], basis.size
    block, values, count, work = np.zeros((m, 0), basis.matrix.dtype), np.zeros(0), expected, 0.0
    for _ in range(MOST_SWEEPS if k else 0):
        if block.shape[1] < min(k, count + SPARE_VECTORS):
            width = min(k, int(max(1.5 * block.shape[1], 1.2 * count)) + 2 * SPARE_VECTORS)
            if width * max(basis.matrix.shape) > DENSE_CELLS:
                raise NumericalError(
                    f"about {count} singular values lie just under the tolerance, too many to "
                    "count; choose a tolerance in a gap of the spectrum"
                )
            block = np.hstack([block, draw_probes(m, width - block.shape[1], basis)])
            values = np.zeros(0)
        block = inverse.T.apply(orthonormal(inverse.apply(block)).conj()).conj()
        if not (inverse.converged and np.isfinite(block).all()):
            break
        block, triangle = scipy.linalg.qr(block, mode="economic", check_finite=False)
        rotation, sizes, _ = scipy.linalg.svd(triangle, check_finite=False)
        block, values, before = matmul(block, rotation), 1 / sizes, values
        count, width = int((values <= tol).sum()), len(values)
        work += width * (width * max(basis.matrix.shape) + basis.factors.entries)
        if width == k:
            return values
        if not len(before) or width < count + SPARE_VECTORS:
            continue
        steady = before[count] - values[count] < max(1e-3 * tol, (values[count] - tol) / 8)
        if (steady or work > PATIENT_WORK) and _rest_is_above(inverse, block[:, :count], floor):
            return values
    if k:
        raise NumericalError("the singular values near the tolerance did not converge")
    return values


def _rest_is_above(inverse: Pseudoinverse, vectors: np.ndarray, floor: float) -> bool:
    """Whether Â has no more singular values under `floor` than there are `vectors`."""
    vectors = np.ascontiguousarray(vectors)

    def deflate(b: np.ndarray) -> np.ndarray:
        return b - matmul(vectors, matmul(vectors.T, b.conj()).conj())

    def transposed(x: np.ndarray) -> np.ndarray:
        return deflate(inverse.T.apply(x).conj()).conj()

    rest = Norm(lambda b: inverse.apply(deflate(b)), transposed, len(vectors), inverse.basis)
    return rest.at_most(1 / floor) and inverse.converged
