"""`null_space` and `left_null_space`."""

import math
from typing import Any

import scipy.sparse as sp

from sparse_rrge._arguments import Backend, Method, Preference, Scale, Seed, check_flag, check_rho
from sparse_rrge._core import reveal
from sparse_rrge._core.basis import Basis
from sparse_rrge._core.errors import NumericalError
from sparse_rrge._core.solve import orthonormal as orthonormalized
from sparse_rrge._core.solve import orthonormal_null_basis, require_room
from sparse_rrge._doubts import warn_of_doubts
from sparse_rrge._input import is_dask
from sparse_rrge._memory import require_memory
from sparse_rrge._orthonormal import RESIDUAL, graded_orthonormal
from sparse_rrge._problem import Problem, solving
from sparse_rrge._relations import Relations, in_best_units
from sparse_rrge._select import BLOCKS, choose
from sparse_rrge._whole import check_whole, whole_vectors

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
    integer: bool = False,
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
    integer : bool
        For a matrix of whole numbers: multiply each vector by the least positive number that makes
        it whole. The result has type int64, and is checked in exact arithmetic. Exchanges make
        the numbers larger, so `rho` applies only if they do not fit without it.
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
    NumericalError
        If an integer vector is beyond int64, or a dependence is not exact.

    Examples
    --------
    >>> import sparse_rrge as sr
    >>> sr.null_space([[1, -1, 0], [0, 1, -1]]).toarray().ravel().tolist()
    [1.0, 1.0, 1.0]
    """
    if is_dask(A):
        from sparse_rrge import _blocks

        kind = {"orthonormal": orthonormal, "prefer": prefer, "rho": rho, "integer": integer}
        options = method, backend, workers, rng, progress
        return _blocks.null_space(A, tol, rtol, scale, options, **kind)
    A, whole = check_whole(A) if check_flag("integer", integer) else (A, None)
    with solving(A, tol, rtol, scale, method, backend, workers, rng, progress) as problem:
        return _null_space(problem, 1, orthonormal, prefer, rho, whole)


def left_null_space(
    A: Any,
    tol: float | None = None,
    *,
    rtol: float | None = None,
    orthonormal: bool = False,
    prefer: Preference = None,
    rho: float = 2.0,
    integer: bool = False,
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
    >>> sr.left_null_space([[-2, 0], [1, -2], [0, 1]], integer=True).toarray().ravel().tolist()
    [1, 2, 4]
    """
    A, whole = check_whole(A) if check_flag("integer", integer) else (A, None)
    with solving(A, tol, rtol, scale, method, backend, workers, rng, progress) as problem:
        basis = _null_space(problem, 0, orthonormal, prefer, rho, whole)
    return basis.conj() if basis.dtype.kind == "c" else basis


def _null_space(
    problem: Problem, axis: int, orthonormal: Any, prefer: Any, rho: Any, whole: sp.csc_array | None
) -> Any:
    """The relations among the rows (axis 0) or the columns; in integers, given `whole`."""
    orthonormal, rho = check_flag("orthonormal", orthonormal), check_rho(rho)
    if orthonormal and (prefer is not None or rho != 2 or whole is not None):
        raise ValueError("orthonormal=True excludes prefer, rho and integer")
    # Exchanges raise the determinant of A11, and whole numbers grow with it.
    bound = rho if whole is None else math.inf

    def ask(p: Problem) -> reveal.Revealed:
        revealed = reveal.by_tolerance(
            p.matrix, p.tolerance, p.context, (), bound, later=(BLOCKS[axis],)
        )
        # Before the exchanges, which may take long.
        _require_room(revealed.basis if axis else revealed.basis.T, orthonormal)
        return reveal.bounded(revealed, (BLOCKS[axis],), bound)

    if prefer is None:
        problem, revealed = in_best_units(problem, ask, axis)
        warn_of_doubts(problem, revealed, axis)
    else:
        problem, revealed = choose(problem, axis, prefer, bound)
    problem.context.begin("solving for null vectors")
    limit = None
    if whole is None and revealed.noisy:  # an orthonormal basis mixes the vectors, so all must fit
        limit = 0.0 if orthonormal else (RESIDUAL - 1) * problem.tolerance.value
    if orthonormal and problem.units is not None and problem.units[axis].any():
        relations = Relations(problem, revealed.basis, axis, limit)
        return graded_orthonormal(problem, relations, problem.units[axis])
    if orthonormal and limit is not None:
        return orthonormalized(
            Relations(problem, revealed.basis, axis, limit).null_basis().toarray()
        )
    if orthonormal:
        return orthonormal_null_basis(revealed.basis if axis else revealed.basis.T)
    if whole is None:
        return Relations(problem, revealed.basis, axis, limit).null_basis()
    try:
        return whole_vectors(whole, problem, revealed.basis, axis)
    except NumericalError:
        if prefer is not None or rho == bound:
            raise
    bounded = reveal.bounded(revealed, (BLOCKS[axis],), rho)
    return whole_vectors(whole, problem, bounded.basis, axis)


def _require_room(basis: Basis, dense: bool) -> None:
    n, nullity = basis.matrix.shape[1], len(basis.other_cols)
    if dense:
        size = DENSE_COPIES * n * nullity * basis.matrix.dtype.itemsize
        require_memory(size, f"a dense {n} x {nullity} basis")
    else:
        require_room(basis)
