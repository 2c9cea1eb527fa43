"""The warnings: an answer that owes more to the tolerance, the units or the order than to A."""

import inspect
import os
import warnings

import numpy as np
import scipy.sparse as sp

from sparse_rrge._core import reveal
from sparse_rrge._core.basis import Basis, draw_probes
from sparse_rrge._core.errors import AmbiguousRankWarning
from sparse_rrge._core.matrix import EPS, SparseMatrix, Tolerance, norm
from sparse_rrge._input import Lines
from sparse_rrge._problem import Problem, array_of, scale_number, scaled_matrix
from sparse_rrge._scaling import column_squares

PACKAGE = os.path.dirname(__file__) + os.sep
# A line does not follow from the others if a random null vector leaves this share of its length.
VIOLATED = 1e-6


class ScaleWarning(AmbiguousRankWarning):
    """A row or column may count as zero only for being small beside the others. See `scale`."""

    __module__ = "sparse_rrge"


def warn_of_rank(problem: Problem, rank: int, ambiguous: bool) -> bool:
    """The doubts about the rank itself. Returns whether the units were blamed."""
    if ambiguous:
        if problem.tolerance.low < problem.tolerance.noise:
            cause = f"the tolerance {problem.tol():.3g} is below the rounding errors of finding it"
        else:
            cause = f"a singular value lies within a factor 2 of the tolerance {problem.tol():.3g}"
        warn(f"the rank {rank} is ambiguous: {cause}; choose a tolerance in a gap of the spectrum")
    if problem.precisions is None or not problem.by_default or rank == min(problem.matrix.shape):
        return False
    with np.errstate(all="ignore"):
        return _warn_of_coarse_columns(problem, problem.precisions)


def warn_of_doubts(
    problem: Problem, revealed: reveal.Revealed, axis: int, both_sides: bool = True
) -> None:
    """All doubts about a choice of rows (axis 0) or columns."""
    basis = revealed.basis if axis else revealed.basis.T
    told = warn_of_rank(problem, basis.size, revealed.ambiguous)
    told = told or warn_of_small_lines(problem, axis, basis.other_cols)
    if both_sides and not told and basis.size < min(basis.matrix.shape):
        warn_of_small_lines(problem, 1 - axis, basis.other_rows, basis)
    if revealed.forced:
        noun = problem.lines[axis].noun
        warn(f"the preferred order forces nearly dependent {noun}s; without it they are not")


def warn_of_small_lines(
    problem: Problem, axis: int, lines: np.ndarray, crosswise: Basis | None = None
) -> bool:
    """Warn if one of these dependent lines is under the tolerance, and yet no rounding residue.

    With `crosswise`, a basis whose rows they are, only those count that its null vectors violate.
    """
    if problem.units is not None or not problem.by_default or len(lines) == 0:
        return False
    matrix, tolerance = problem.matrix if axis else problem.matrix.T, problem.tolerance
    with np.errstate(all="ignore"):
        if isinstance(matrix, SparseMatrix):
            sizes = matrix.largest[0]
        else:
            sizes = np.sqrt(column_squares(matrix.array))
        small = (sizes > 0) & (sizes < tolerance.high)
        lines = lines[small.take(lines)] if small.any() else lines[:0]
        if len(lines) == 0:
            return False
        part, one = array_of(matrix)[:, lines], scale_number(1.0, -problem.exponent)
        lengths = np.sqrt(column_squares(part))
        small = (lengths > min(tolerance.noise, one / 2)) & (lengths < tolerance.high)
        if not small.any():
            return False
        # A constant or a dummy is no residue, however large the rest is.
        dummy = (abs(part) == one).sum(axis=0) == (part != 0).sum(axis=0)
        small &= (lengths < tolerance.value) & (dummy | (lengths > EPS * _sigma(problem)))
        if crosswise is not None and small.any():
            x = crosswise.null_vectors(draw_probes(len(crosswise.other_cols), 1, crosswise))
            small &= abs(part.T @ x[:, 0]) > VIOLATED * lengths * norm(x) / np.sqrt(len(x))
    if not small.any():
        return False
    length = scale_number(lengths[small.argmax()], problem.exponent)
    warn_of_length(problem.lines[axis], lines[small][0], int(small.sum()), length, problem.tol())
    return True


def warn_of_length(side: Lines, first: int, count: int, length: float, tol: float) -> None:
    """`length` is that of the `first` of `count` small lines."""
    more = count - 1
    warn(
        f"{side.name(first)}{f' (and {more} more)' if more else ''} may count as zero only "
        f"for being small: its length {length:.3g} is under the tolerance {tol:.3g}, which follows "
        f'the largest entries; if the {side.noun}s have arbitrary units, use scale="{side.noun}s"',
        ScaleWarning,
    )


def _sigma(problem: Problem) -> float:
    """σ₁, from the default tolerance where that follows it, and else a lower bound."""
    matrix, tolerance = problem.matrix, problem.tolerance
    follows = tolerance.value > tolerance.absolute
    return tolerance.value / tolerance.relative if follows else matrix.sizes.low


def _warn_of_coarse_columns(problem: Problem, precisions: np.ndarray) -> bool:
    """Warn if the errors of a frame's coarse columns hide the independence of its exact ones."""
    tolerance, exact = problem.tolerance, np.flatnonzero(precisions == 0)
    if len(exact) == 0 or tolerance.value > tolerance.absolute:
        return False
    whole = array_of(problem.matrix)
    matrix, exponent = scaled_matrix(whole[:, exact], "sparse" if sp.issparse(whole) else "dense")

    def basis(absolute: float, relative: float) -> Basis:
        limit = Tolerance(matrix, absolute, relative)
        return reveal.by_tolerance(matrix, limit, problem.context).basis

    coarse = basis(scale_number(tolerance.value, -exponent), 0.0)
    if coarse.size == min(matrix.shape):
        return False
    fine = basis(0.0, tolerance.relative)
    if (count := fine.size - coarse.size) <= 0:
        return False
    lost = np.setdiff1d(fine.cols, coarse.cols)
    columns, culprit = problem.lines[1], (precisions**2 * column_squares(whole)).argmax()
    remedy = 'use scale="columns", or ' if problem.units is None else ""
    warn(
        f"{columns.name(int(culprit))} is held in less than double precision, which raises the "
        f"tolerance to {problem.tol():.3g}, and under it {count} of the exact columns, such as "
        f"{columns.name(exact[lost[0]])}, count as dependent; {remedy}convert it to double if its "
        "values are exact",
        ScaleWarning,
    )
    return True


def warn(message: str, category: type[Warning] = AmbiguousRankWarning) -> None:
    """At the first line outside this package."""
    frame, level = inspect.currentframe(), 1
    while frame is not None and frame.f_code.co_filename.startswith(PACKAGE):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, level)
