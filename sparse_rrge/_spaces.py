"""`null_space` and `left_null_space`."""

from typing import Any

import numpy as np
import scipy.linalg
import scipy.sparse as sp

from sparse_rrge._arguments import Backend, Method, Preference, Scale, Seed, check_flag, check_rho
from sparse_rrge._core import reveal
from sparse_rrge._core.basis import Basis
from sparse_rrge._core.solve import orthonormal_null_basis, require_room
from sparse_rrge._doubts import warn_of_doubts
from sparse_rrge._memory import require_memory
from sparse_rrge._problem import Problem, solving
from sparse_rrge._relations import Relations, in_best_units
from sparse_rrge._select import BLOCKS, choose

# Dense null vectors, their solves and their QR factorization hold this many arrays of that size.
DENSE_COPIES = 4


def null_space(
    A: Any,
    tol: float | None = None,
    *,
    rtol: float | None = None,
    orthonormal: bool = False,
    prefer: Preference = None,
    rho: float = 2.0,
    scale: Scale = None,
    method: Method = "auto",
    backend: Backend = "auto",
    workers: int | None = None,
    rng: Seed = 0,
    progress: bool = False,
) -> Any:
    """A basis N of the null space, one vector a column: ``A @ N == 0``.

    Parameters
    ----------
    A, tol, rtol, scale
        As in `matrix_rank`. The vectors are in the caller's units.
    orthonormal : bool
        Return a dense orthonormal basis.
    prefer : "first" or sequence of positions and labels, optional
        The identity block lies outside the columns that `independent_columns` would keep in this
        order. "first" gives the echelon basis.
    rho : float
        At least 1. It bounds the entries, in the scaled units and unless `prefer` is given. `inf`
        makes no exchange, which keeps the basis sparse.
    method, backend, workers, rng, progress
        As in `rrge`.

    Returns
    -------
    csc_array or ndarray, shape (n, n - rank)
        The sparse basis holds an identity block. Rounding noise is left out, and
        a coefficient that is an integer comes out as one.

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
    with solving(A, tol, rtol, scale, method, backend, workers, rng, progress) as problem:
        return _null_space(problem, 1, orthonormal, prefer, rho)


def left_null_space(
    A: Any,
    tol: float | None = None,
    *,
    rtol: float | None = None,
    orthonormal: bool = False,
    prefer: Preference = None,
    rho: float = 2.0,
    scale: Scale = None,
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
    with solving(A, tol, rtol, scale, method, backend, workers, rng, progress) as problem:
        basis = _null_space(problem, 0, orthonormal, prefer, rho)
    return basis.conj() if basis.dtype.kind == "c" else basis


def _null_space(problem: Problem, axis: int, orthonormal: Any, prefer: Any, rho: Any) -> Any:
    """The relations among the rows (axis 0) or the columns."""
    orthonormal, rho = check_flag("orthonormal", orthonormal), check_rho(rho)
    if orthonormal and (prefer is not None or rho != 2):
        raise ValueError("orthonormal=True excludes prefer and rho, which shape a sparse basis")

    def ask(p: Problem) -> reveal.Revealed:
        revealed = reveal.by_tolerance(p.matrix, p.tolerance, p.context)
        # Before the exchanges, which may take long.
        _require_room(revealed.basis if axis else revealed.basis.T, orthonormal)
        return reveal.bounded(revealed, (BLOCKS[axis],), rho)

    if prefer is None:
        problem, revealed = in_best_units(problem, ask, axis)
        warn_of_doubts(problem, revealed, axis)
    else:
        problem, revealed = choose(problem, axis, prefer, rho)
    problem.context.begin("solving for null vectors")
    if orthonormal and (problem.units is None or not problem.units[axis].any()):
        return orthonormal_null_basis(revealed.basis if axis else revealed.basis.T)
    relations = Relations(problem, revealed.basis, axis)
    vectors = relations.null_vectors(relations.all(), relations.dependent)
    return _graded_orthonormal(vectors) if orthonormal else vectors


def _require_room(basis: Basis, dense: bool) -> None:
    n, nullity = basis.matrix.shape[1], len(basis.other_cols)
    if dense:
        size = DENSE_COPIES * n * nullity * basis.matrix.dtype.itemsize
        require_memory(size, f"a dense {n} x {nullity} basis")
    else:
        require_room(basis)


def _graded_orthonormal(vectors: sp.csc_array) -> np.ndarray:
    """For rows in very different units. Sorted rows and pivoting keep the small ones' digits."""
    dense = vectors.toarray()
    if dense.size:
        order = np.argsort(-np.abs(dense).max(axis=1), kind="stable")
        dense[order] = scipy.linalg.qr(dense[order], mode="economic", pivoting=True)[0]
    return dense
