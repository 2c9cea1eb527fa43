"""`independent_rows` and `independent_columns`."""

import warnings
from typing import Any

import numpy as np

from sparse_rrge._arguments import Backend, Method, Preference, Seed, check_preference
from sparse_rrge._core import reveal
from sparse_rrge._core.basis import Block
from sparse_rrge._core.errors import AmbiguousRankWarning
from sparse_rrge._problem import solving
from sparse_rrge._result import RRGEResult


def independent_rows(
    A: Any,
    tol: float | None = None,
    *,
    rtol: float | None = None,
    prefer: Preference = None,
    method: Method = "auto",
    backend: Backend = "auto",
    workers: int | None = None,
    rng: Seed = 0,
    progress: bool = False,
) -> np.ndarray:
    """The ascending indices of a largest independent set of rows.

    Every other row is a combination of them, with coefficients of at most 2 unless `prefer` is
    given.

    Parameters
    ----------
    A, tol, rtol
        As in `matrix_rank`.
    prefer : "first" or sequence of int, optional
        Rows in order of preference. Each is kept unless it depends on those kept before it. An
        `AmbiguousRankWarning` says if that forces a nearly dependent set.
    method, backend, workers, rng, progress
        As in `rrge`.

    Examples
    --------
    >>> import sparse_rrge as sr
    >>> sr.independent_rows([[1, 0], [2, 0], [0, 1]], prefer=[1]).tolist()
    [1, 2]
    """
    return select(A, "row", tol, rtol, prefer, method, backend, workers, rng, progress).rows


def independent_columns(
    A: Any,
    tol: float | None = None,
    *,
    rtol: float | None = None,
    prefer: Preference = None,
    method: Method = "auto",
    backend: Backend = "auto",
    workers: int | None = None,
    rng: Seed = 0,
    progress: bool = False,
) -> np.ndarray:
    """The ascending indices of a largest independent set of columns. See `independent_rows`.

    Examples
    --------
    As in a regression, the last of the collinear columns goes:

    >>> import sparse_rrge as sr
    >>> sr.independent_columns([[1, 1, 0], [1, 0, 1], [1, 0, 1]], prefer="first").tolist()
    [0, 1]
    """
    return select(A, "column", tol, rtol, prefer, method, backend, workers, rng, progress).cols


def select(
    A: Any,
    noun: str,
    tol: float | None = None,
    rtol: float | None = None,
    prefer: Preference = None,
    method: str = "auto",
    backend: str = "auto",
    workers: int | None = None,
    rng: Seed = 0,
    progress: bool = False,
) -> RRGEResult:
    """The result behind an independent set of "row" or "column"; the other side is not bounded."""
    of_rows = noun == "row"
    with solving(A, tol, rtol, method, backend, workers, rng, progress) as problem:
        matrix, _, tolerance, context, _ = problem
        size = matrix.shape[not of_rows]
        order = None if prefer is None else check_preference(prefer, size, noun)
        block = Block.ROWS if of_rows else Block.COLUMNS
        revealed = reveal.by_preference(matrix, tolerance, context, block, order)
    if revealed.ambiguous:
        problem.warn_of_doubt(revealed.basis.size, stacklevel=4)
    if revealed.forced:
        message = f"the preferred order forces nearly dependent {noun}s; without it they are not"
        warnings.warn(message, AmbiguousRankWarning, stacklevel=3)
    return RRGEResult(problem, revealed)
