"""`select`, `independent_rows` and `independent_columns`."""

from typing import Any, Literal

import numpy as np

from sparse_rrge._arguments import Backend, Method, Preference, Scale, Seed, check_choice, check_rho
from sparse_rrge._core import reveal
from sparse_rrge._core.basis import Block
from sparse_rrge._core.matrix import complement
from sparse_rrge._doubts import warn_of_doubts
from sparse_rrge._input import is_dask, take
from sparse_rrge._problem import Problem, solving
from sparse_rrge._relations import in_best_units
from sparse_rrge._result import RRGEResult
from sparse_rrge._selection import Selection

# By axis, the block of the tableau that holds the coefficients of the dependent lines.
BLOCKS = (Block.ROWS, Block.COLUMNS)


def select(
    A: Any,
    lines: Literal["columns", "rows"] = "columns",
    tol: float | None = None,
    *,
    rtol: float | None = None,
    prefer: Preference = None,
    scale: Scale = None,
    method: Method = "auto",
    backend: Backend = "auto",
    workers: int | None = None,
    rng: Seed = 0,
    progress: bool = False,
) -> Selection:
    """Keep a largest independent set of columns or rows, and say what the others depend on.

    Parameters
    ----------
    A, tol, rtol, scale
        As in `matrix_rank`. The labels of a DataFrame, or of `io.read_labelled`, are kept.
    lines : "columns" or "rows"
    prefer : "first" or sequence of positions and labels, optional
        As in `independent_rows`.
    method, backend, workers, rng, progress
        As in `rrge`.

    Returns
    -------
    Selection
        The lines `kept` and `dropped`, their labels, the `reduced` matrix, and `explain`.

    Examples
    --------
    >>> import sparse_rrge as sr
    >>> s = sr.select([[1, 1, 0], [1, 0, 1], [1, 0, 1]], "columns", prefer="first")
    >>> s.kept.tolist(), s.reduced.shape
    ([0, 1], (3, 2))
    >>> print(s)
    column[2] = column[0] - column[1]
    """
    check_choice("lines", lines, ("columns", "rows"))
    axis = int(lines == "columns")
    with solving(A, tol, rtol, scale, method, backend, workers, rng, progress) as problem:
        problem, revealed = choose(problem, axis, prefer)
    result = RRGEResult(problem, revealed)
    return Selection(result, axis, take(A, axis, result.cols if axis else result.rows))


def independent_rows(
    A: Any,
    tol: float | None = None,
    *,
    rtol: float | None = None,
    prefer: Preference = None,
    rho: float = 2.0,
    scale: Scale = None,
    method: Method = "auto",
    backend: Backend = "auto",
    workers: int | None = None,
    rng: Seed = 0,
    progress: bool = False,
) -> np.ndarray:
    """The ascending indices of a largest independent set of rows.

    Every other row is a combination of them, with coefficients of at most `rho` unless `prefer` is
    given.

    Parameters
    ----------
    A, tol, rtol, scale
        As in `matrix_rank`.
    prefer : "first" or sequence of positions and labels, optional
        Rows in order of preference. Each is kept unless it depends on those kept before it. An
        `AmbiguousRankWarning` says if that forces a nearly dependent set.
    rho : float
        At least 1. It bounds the coefficients of the scaled matrix; `inf` makes no exchange.
    method, backend, workers, rng, progress
        As in `rrge`.

    Examples
    --------
    >>> import sparse_rrge as sr
    >>> sr.independent_rows([[1, 0], [2, 0], [0, 1]], prefer=[1]).tolist()
    [1, 2]
    """
    with solving(A, tol, rtol, scale, method, backend, workers, rng, progress) as problem:
        _, revealed = choose(problem, 0, prefer, rho)
    return complement(revealed.basis.other_rows, problem.matrix.shape[0]).astype(np.intp)


def independent_columns(
    A: Any,
    tol: float | None = None,
    *,
    rtol: float | None = None,
    prefer: Preference = None,
    rho: float = 2.0,
    scale: Scale = None,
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
    if is_dask(A):
        from sparse_rrge import _blocks

        options = method, backend, workers, rng, progress
        return _blocks.independent_columns(A, tol, rtol, scale, options, prefer=prefer, rho=rho)
    with solving(A, tol, rtol, scale, method, backend, workers, rng, progress) as problem:
        _, revealed = choose(problem, 1, prefer, rho)
    return complement(revealed.basis.other_cols, problem.matrix.shape[1]).astype(np.intp)


def choose(
    problem: Problem, axis: int, prefer: Any, rho: Any = 2.0
) -> tuple[Problem, reveal.Revealed]:
    """The basis behind independent rows (axis 0) or columns. The other side is not bounded."""
    order, rho = problem.lines[axis].preference(prefer), check_rho(rho)

    def ask(p: Problem) -> reveal.Revealed:
        return reveal.by_preference(p.matrix, p.tolerance, p.context, BLOCKS[axis], order, rho)

    problem, revealed = in_best_units(problem, ask, axis)
    warn_of_doubts(problem, revealed, axis)
    return problem, revealed
