"""`lstsq`."""

import math
from typing import Any, Literal

import numpy as np

from sparse_rrge._arguments import Backend, Method, Seed, check_choice
from sparse_rrge._core import reveal
from sparse_rrge._core.errors import NumericalError
from sparse_rrge._core.matrix import SparseMatrix, largest_entry, norm
from sparse_rrge._core.solve import least_squares
from sparse_rrge._doubts import warn_of_doubts
from sparse_rrge._input import check_array
from sparse_rrge._problem import scale_array, scale_number, solving
from sparse_rrge._records import LstsqResult
from sparse_rrge._scaling import shifted


def lstsq(
    A: Any,
    b: Any,
    tol: float | None = None,
    *,
    rtol: float | None = None,
    solution: Literal["minimum-norm", "basic"] = "minimum-norm",
    scale: Literal["columns"] | None = None,
    method: Method = "auto",
    backend: Backend = "auto",
    workers: int | None = None,
    rng: Seed = 0,
    progress: bool = False,
) -> LstsqResult:
    """An x that minimizes ``‖A @ x - b‖``, for A of any shape and rank.

    Parameters
    ----------
    A, tol, rtol
        As in `matrix_rank`. What lies under the tolerance counts as zero.
    b : array_like, shape (m,) or (m, k)
        One right-hand side, or one in each column.
    solution : "minimum-norm" or "basic"
        The shortest x, as NumPy's; or one that is zero outside an independent set of columns.
    scale : "columns", optional
        As in `matrix_rank`. x is in the caller's units, and "shortest" refers to the scaled ones.
    method, backend, workers, rng, progress
        As in `rrge`.

    Returns
    -------
    LstsqResult
        `x`, `rank` and `residual_norm`.

    Raises
    ------
    NumericalError
        If the iteration does not converge.

    Examples
    --------
    >>> import sparse_rrge as sr
    >>> fit = sr.lstsq([[1, 1], [1, 1]], [1, 3])
    >>> fit.x.round(12).tolist(), fit.rank, round(fit.residual_norm**2, 12)
    ([1.0, 1.0], 1, 2.0)
    """
    check_choice("solution", solution, ("minimum-norm", "basic"))
    if scale is not None and not (isinstance(scale, str) and scale == "columns"):
        raise ValueError(
            f'scale must be "columns" or None, not {scale!r:.40}: '
            "scaling the rows would change the residual that is minimized"
        )
    b = check_array(b, "b")
    with solving(A, tol, rtol, scale, method, backend, workers, rng, progress) as problem:
        matrix, exponent, tolerance, context, *_ = problem
        m, n = matrix.shape
        if b.ndim not in (1, 2) or len(b) != m:
            raise ValueError(
                f"b must have shape ({m},) or ({m}, k), as A has {m} rows, not {b.shape}"
            )
        revealed = reveal.for_solving(matrix, tolerance, context)
        context.begin("projecting")
        sides = b[:, None] if b.ndim == 1 else b
        # Each right-hand side gets a unit of its own, and a real matrix takes two real parts.
        units = [math.frexp(largest_entry(side))[1] for side in sides.T]
        scaled = np.empty(sides.shape, np.result_type(matrix.dtype, b.dtype))
        for k, unit in enumerate(units):
            scaled[:, k] = scale_array(sides[:, k], -unit)
        schur = revealed.evidence.schur if isinstance(matrix, SparseMatrix) else None
        options = solution == "basic", schur, not revealed.narrow
        parts = least_squares(revealed.basis, scaled.view(matrix.dtype), *options)
        x, residual = (part.view(scaled.dtype) for part in parts)
        lengths = np.empty(len(units))
        shifts = 0 if problem.units is None else problem.units.columns
        for k, unit in enumerate(units):
            x[:, k] = shifted(x[:, k], unit - exponent + shifts)
            lengths[k] = scale_number(norm(residual[:, k].copy()), unit)
    if not np.isfinite(x).all():
        raise NumericalError("the solution is too large for a float")
    warn_of_doubts(problem, revealed, 1, both_sides=False)
    if b.ndim == 1:
        return LstsqResult(x.reshape(n), revealed.basis.size, float(lengths[0]))
    return LstsqResult(x, revealed.basis.size, lengths)
