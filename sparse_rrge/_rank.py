"""`matrix_rank` and `rrge`."""

from typing import Any, Literal

import numpy as np

from sparse_rrge import _arguments as check
from sparse_rrge._arguments import Backend, Method, Scale, Seed
from sparse_rrge._core import reveal
from sparse_rrge._core.check import rank_alone
from sparse_rrge._core.eliminate import Pivots
from sparse_rrge._core.matrix import in_range
from sparse_rrge._core.select import BOTH
from sparse_rrge._core.start import Start
from sparse_rrge._doubts import warn_of_rank
from sparse_rrge._input import is_dask
from sparse_rrge._problem import Problem, scale_number, solving
from sparse_rrge._relations import in_best_units
from sparse_rrge._result import RRGEResult


def matrix_rank(
    A: Any,
    tol: float | None = None,
    *,
    rtol: float | None = None,
    scale: Scale = None,
    method: Method = "auto",
    backend: Backend = "auto",
    workers: int | None = None,
    rng: Seed = 0,
    progress: bool = False,
) -> int:
    """The number of singular values of A above the tolerance.

    The answer is right for some tolerance within a factor 2 of the one asked for. Where that
    matters, an `AmbiguousRankWarning` says so.

    Parameters
    ----------
    A : sparse array or matrix, array_like, DataFrame or labelled matrix, shape (m, n)
        Boolean, integer, real or complex. Never changed. A labelled matrix is what
        `io.read_labelled` returns. A Dask array of row blocks is worked on block by block, here
        and in `independent_columns` and `null_space`; the other functions compute it.
    tol, rtol : float, optional
        The tolerance, absolute or as a share of the largest singular value σ₁. By default
        max(m, n)·eps·σ₁; for single precision, at least the size of its storage error.
    scale : "columns", "rows" or "both", optional
        These lines have arbitrary units, and are first scaled by powers of two. The rank and the
        tolerance are those of the scaled matrix.
    method, backend, workers, rng, progress
        As in `rrge`.

    Examples
    --------
    >>> import sparse_rrge as sr
    >>> sr.matrix_rank([[1, 2, 0], [2, 4, 0], [0, 0, 5]])
    2
    """
    if is_dask(A):
        from sparse_rrge import _blocks

        options = method, backend, workers, rng, progress
        return _blocks.matrix_rank(A, tol, rtol, scale, options)
    with solving(A, tol, rtol, scale, method, backend, workers, rng, progress) as problem:
        if problem.rivals is None:
            rank, ambiguous = rank_alone(problem.matrix, problem.tolerance, problem.context)
        else:
            problem, revealed = in_best_units(problem, _unbounded)
            rank, ambiguous = revealed.basis.size, revealed.ambiguous
    warn_of_rank(problem, rank, ambiguous)
    return int(rank)


def rrge(
    A: Any,
    tol: float | None = None,
    *,
    rtol: float | None = None,
    beta: float | None = None,
    rank: int | None = None,
    rho: float = 2.0,
    maxvol: bool = True,
    start: Literal["crash", "logical"] | RRGEResult = "crash",
    scale: Scale = None,
    method: Method = "auto",
    backend: Backend = "auto",
    workers: int | None = None,
    rng: Seed = 0,
    progress: bool = False,
) -> RRGEResult:
    """Rank revealing Gaussian elimination: a submatrix A11 of local maximum volume.

    Every other row and column is a combination of those of A11 with coefficients of at most `rho`,
    and the singular values of A11 and of its Schur complement follow those of A (Theorem 4.1 of
    Schork and Gondzio). It gives no warning: read `ambiguous`.

    Parameters
    ----------
    A, tol, rtol, scale
        As in `matrix_rank`. With `scale`, coefficients come back in the caller's units, and all
        else belongs to the scaled matrix.
    beta : float, optional
        Run the paper's Algorithm 1 on [A, βI], without the singular-value check.
    rank : int, optional
        Find a submatrix of this size and of local 2ρ²-maximum volume. It may not exceed the
        numerical rank. `tol`, `rtol`, `beta` and `rank` exclude each other.
    rho : float
        At least 1. A smaller value gives a better submatrix, for more pivots.
    maxvol : bool
        False stops once the rank is settled, with no bound on the coefficients.
    start : "crash", "logical" or RRGEResult
        A quick guess; the paper's empty A11; or the result for a similar matrix of the same shape.
    method : "auto", "sparse" or "dense"
        "auto" is dense for a small matrix, and for one that is at least a fifth full.
    backend : "auto", "splu" or "cholmod"
        What factorizes A11 on the sparse path. "auto" takes CHOLMOD where it is installed and A is
        Hermitian positive semidefinite.
    workers : int, optional
        Threads for scans and independent blocks; by default one for each core. The result does
        not depend on it.
    rng : int or Generator
        The source of the random probes.
    progress : bool
        Show the stage and the pivots on standard error.

    Raises
    ------
    NumericalError
        If the computation cannot be completed.

    Examples
    --------
    >>> import sparse_rrge as sr
    >>> f = sr.rrge([[1, 0, 1], [0, 1, 1], [4, 4, 8]])
    >>> f.rank, f.dependent_rows.size
    (2, 1)
    >>> bool(abs(f.row_coefficients()).max() <= 2)
    True
    """
    check.check_exclusive(tol=tol, rtol=rtol, beta=beta, rank=rank)
    rho = check.check_number("rho", rho, 1)
    beta = None if beta is None else check.check_number("beta", beta, 0, strict=True)
    rank = None if rank is None else check.check_integer("rank", rank, 0)
    by_tolerance = beta is None and rank is None
    if not check.check_flag("maxvol", maxvol) and not by_tolerance:
        raise ValueError("maxvol=False excludes beta and rank, which are defined by maximum volume")

    def ask(problem: Problem) -> reveal.Revealed:
        matrix, exponent, tolerance, context, *_ = problem
        first = _start(start, matrix.shape, backend)
        if beta is not None:
            scaled = in_range(scale_number(beta, -exponent))
            return reveal.by_beta(matrix, scaled, context, rho, first)
        if rank is not None:
            return reveal.by_size(matrix, rank, tolerance, context, rho, first)
        return reveal.by_tolerance(matrix, tolerance, context, BOTH if maxvol else (), rho, first)

    with solving(A, tol, rtol, scale, method, backend, workers, rng, progress) as problem:
        if problem.rivals is not None and not by_tolerance:
            problem, _ = in_best_units(problem, _unbounded)  # those that show the rank best
        problem, revealed = in_best_units(problem, ask)
    return RRGEResult(problem, revealed, rho, beta, by_tolerance)


def _unbounded(problem: Problem) -> reveal.Revealed:
    return reveal.by_tolerance(problem.matrix, problem.tolerance, problem.context)


def _start(start: Any, shape: tuple[int, int], backend: str) -> Start:
    if isinstance(start, RRGEResult):
        if start.shape != shape:
            raise ValueError(
                f"start is the result for shape {start.shape}, but A has shape {shape}"
            )
        return Pivots(np.sort(start._basis.rows), np.sort(start._basis.cols))
    if not (isinstance(start, str) and start in ("crash", "logical")):
        raise ValueError(f'start must be "crash", "logical" or a result of rrge, not {start!r:.40}')
    if start == "logical" and backend == "cholmod":
        raise ValueError(
            'backend="cholmod" needs a principal A11, which start="logical" does not keep'
        )
    return "crash" if start == "crash" else "logical"
