"""`null_space` and `left_null_space`."""

from typing import Any

import numpy as np
import scipy.sparse as sp

from sparse_rrge._arguments import Backend, Method, Seed, check_flag
from sparse_rrge._core import reveal
from sparse_rrge._core.basis import Basis, Block
from sparse_rrge._core.solve import Coefficients, orthonormal_null_basis, require_room
from sparse_rrge._memory import require_memory
from sparse_rrge._problem import Problem, solving

# Dense null vectors, their solves and their QR factorization hold this many arrays of that size.
DENSE_COPIES = 4


def null_space(
    A: Any,
    tol: float | None = None,
    *,
    rtol: float | None = None,
    orthonormal: bool = False,
    method: Method = "auto",
    backend: Backend = "auto",
    workers: int | None = None,
    rng: Seed = 0,
    progress: bool = False,
) -> Any:
    """A basis N of the null space, one vector a column: ``A @ N == 0``.

    Parameters
    ----------
    A, tol, rtol
        As in `matrix_rank`.
    orthonormal : bool
        Return a dense orthonormal basis.
    method, backend, workers, rng, progress
        As in `rrge`.

    Returns
    -------
    csc_array or ndarray, shape (n, n - rank)
        The sparse basis holds an identity block, and no entry above 2. Rounding noise is left
        out, and a coefficient that is an integer comes out as one.

    Raises
    ------
    MemoryError
        Early, with the size, if the basis would not fit.

    Examples
    --------
    >>> import sparse_rrge as sr
    >>> sr.null_space([[1, -1, 0], [0, 1, -1]]).toarray().ravel().tolist()
    [1.0, 1.0, 1.0]
    """
    orthonormal = check_flag("orthonormal", orthonormal)
    with solving(A, tol, rtol, method, backend, workers, rng, progress) as problem:
        return _null_space(problem, orthonormal, left=False)


def left_null_space(
    A: Any,
    tol: float | None = None,
    *,
    rtol: float | None = None,
    orthonormal: bool = False,
    method: Method = "auto",
    backend: Backend = "auto",
    workers: int | None = None,
    rng: Seed = 0,
    progress: bool = False,
) -> Any:
    """A basis Y of the left null space: ``Y.conj().T @ A == 0``. See `null_space`.

    Examples
    --------
    >>> import sparse_rrge as sr
    >>> sr.left_null_space([[1, 2], [-1, -2]]).toarray().ravel().tolist()
    [1.0, 1.0]
    """
    orthonormal = check_flag("orthonormal", orthonormal)
    with solving(A, tol, rtol, method, backend, workers, rng, progress) as problem:
        basis = _null_space(problem, orthonormal, left=True)
    return basis.conj() if basis.dtype.kind == "c" else basis


def _null_space(problem: Problem, orthonormal: bool, left: bool) -> Any:
    matrix, _, tolerance, context, _ = problem
    revealed = reveal.by_tolerance(matrix, tolerance, context)
    if revealed.ambiguous:
        problem.warn_of_doubt(revealed.basis.size, stacklevel=4)
    basis = revealed.basis.T if left else revealed.basis
    n, nullity = basis.matrix.shape[1], len(basis.other_cols)
    if orthonormal:
        size = DENSE_COPIES * n * nullity * matrix.dtype.itemsize
        require_memory(size, f"a dense {n} x {nullity} basis")
    else:
        require_room(basis)  # before the exchanges, which may take long
    revealed = reveal.bounded(revealed, (Block.ROWS if left else Block.COLUMNS,))
    basis = revealed.basis.T if left else revealed.basis
    context.begin("solving for null vectors")
    if orthonormal:
        return orthonormal_null_basis(basis)
    return _sparse_null_vectors(basis)


def _sparse_null_vectors(basis: Basis) -> sp.csc_array:
    """[−Y; I], in the column order of A."""
    coefficients, others = Coefficients(basis), basis.other_cols
    Y, shape = coefficients.of(others), (basis.matrix.shape[1], len(others))
    identity = sp.csc_array((np.ones(len(others)), others, np.arange(len(others) + 1)), shape)
    return identity - sp.csc_array((Y.data, coefficients.sorted_cols[Y.indices], Y.indptr), shape)
