"""The three questions. With the rank settled, the public functions answer from what is in hand."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import scipy.sparse as sp

from sparse_rrge import _rank, _select, _spaces
from sparse_rrge._blocks import doubts
from sparse_rrge._blocks.passes import Vanishing
from sparse_rrge._blocks.settle import noise, settle
from sparse_rrge._blocks.tall import Tall
from sparse_rrge._blocks.vectors import Probes, fitted
from sparse_rrge._core.errors import NumericalError
from sparse_rrge._doubts import warn
from sparse_rrge._input import Lines
from sparse_rrge._input.chunks import Chunks
from sparse_rrge._orthonormal import RESIDUAL
from sparse_rrge._scaling import Units, column_squares, rescaled, shifted

# A matrix is simply computed if it has no more cells than this, or no more rows for each column.
# The rows in hand would be a large part of it.
SMALL_CELLS, LEAST_ASPECT = 2**18, 4
# A dependence is taken as exact if it holds to this share of the tolerance.
EXACT = 1e-3
# The arguments that concern the work, and not the question.
OPTIONS = ("method", "backend", "workers", "rng", "progress")
# Power steps that the check of a noisy null basis may take.
CHECKS = 3


def matrix_rank(*arguments: Any) -> int:
    return int(_answer(_rank.matrix_rank, Question.rank, *arguments))


def independent_columns(*arguments: Any, **kind: Any) -> np.ndarray:
    return np.asarray(_answer(_select.independent_columns, Question.columns, *arguments, **kind))


def null_space(*arguments: Any, **kind: Any) -> Any:
    return _answer(_spaces.null_space, Question.null_space, *arguments, **kind)


def _answer(
    function: Callable[..., Any],
    ask: Callable[..., Any],
    A: Any,
    tol: Any,
    rtol: Any,
    scale: Any,
    work: tuple[Any, ...],
    **kind: Any,
) -> Any:
    """`work` has the values of OPTIONS, and `kind` the arguments that only this function takes."""
    options, prefer = dict(zip(OPTIONS, work, strict=True)), kind.get("prefer")
    in_memory = partial(function, tol=tol, rtol=rtol, scale=scale, **options, **kind)
    # The arguments are checked on an empty matrix, before any block is made.
    in_memory(np.zeros((0, 0)), **({} if prefer is None else {"prefer": "first"}))
    chunks = Chunks(A)
    m, n = chunks.shape
    Lines("column", n).preference(prefer)
    if m * n <= SMALL_CELLS or m <= LEAST_ASPECT * n:
        return in_memory(chunks.gather())
    with np.errstate(all="ignore"):
        tall = Tall(chunks, scale, kind.get("integer", False), options)
        if tall.sizes.entries == 0:
            return in_memory(tall.hand)
        return ask(Question(tall, tol, rtol), **kind)


class Question:
    def __init__(self, tall: Tall, tol: float | None, rtol: float | None) -> None:
        self.tall, self.tolerance = tall, tall.tolerance(tol, rtol)
        self.settled = settle(tall, self.tolerance)

    def rank(self) -> int:
        doubts.warn_of_rank(self.tall, self.tolerance, self.settled)
        return self.settled.rank

    def columns(self, **arguments: Any) -> np.ndarray:
        kept = self._in_hand(_select.independent_columns, **arguments)
        self._conclude(len(kept))
        return np.asarray(kept)

    def null_space(self, orthonormal: bool, integer: bool, **arguments: Any) -> Any:
        if integer:
            N = self._whole(**arguments)
        elif self.settled.upper > EXACT * self.settled.tol:
            N = self._noisy(**arguments)
            N = np.linalg.qr(N.toarray())[0] if orthonormal else N
        else:
            N = self._in_hand(_spaces.null_space, orthonormal=orthonormal, **arguments)
        self._conclude(self.tall.shape[1] - N.shape[1])
        return N

    def _in_hand(self, function: Callable[..., Any], **arguments: Any) -> Any:
        """In the caller's units, so that the answer is."""
        tall, R = self.tall, self.settled.triangle
        if R is None:
            matrix = tall.rows.matrix
            units = tall.scaling.units(matrix)
        else:
            matrix = shifted(R, -tall.scaling.columns)
            units = Units(np.zeros(len(R), np.intc), tall.scaling.columns)
        tol, scale = tall.unscaled(self.settled.tol), units if tall.scale else None
        return function(matrix, tol, scale=scale, **arguments, **tall.options)

    def _conclude(self, rank: int) -> None:
        if not self.settled.ambiguous:  # or else the function has warned, and may count otherwise
            if rank != self.settled.rank:
                raise NumericalError(f"the rows in hand gave rank {self.settled.rank}, then {rank}")
            doubts.warn_of_rank(self.tall, self.tolerance, self.settled)
        doubts.warn_of_small_lines(self.tall, self.tolerance, self.settled)

    def _whole(self, **arguments: Any) -> sp.csc_array:
        if self.settled.triangle is None:
            N = self._in_hand(_spaces.null_space, integer=True, **arguments)
            if N.shape[1] == 0 or self.tall.run(Vanishing(N)):
                return N
        elif self.settled.rank == self.tall.shape[1]:
            return sp.csc_array((self.settled.rank, 0), dtype=np.int64)
        raise NumericalError(
            "a column depends on the others within the tolerance, but not exactly; "
            "try a smaller tolerance, or scale"
        )

    def _noisy(self, **arguments: Any) -> sp.csc_array:
        """Vectors that vanish only up to noise are fitted, and then tried on the whole matrix."""
        tall, tolerance = self.tall, self.tolerance
        kept = self._in_hand(_select.independent_columns, **arguments)
        N = self._in_hand(_spaces.null_space, prefer=kept, rho=np.inf)
        if N.shape[1] == 0:
            return N
        # In the scaled units, with the same identity block.
        exponents = tall.scaling.columns
        units = Units(-exponents, np.delete(exponents, kept))
        N = fitted(tall.hand, rescaled(N, units), kept, noise(tall, tolerance), **tall.options)
        probes = Probes(N @ sp.diags_array(column_squares(N) ** -0.5), tall.rng, orthonormal=False)
        for _ in range(CHECKS):
            tall.price(probes, tolerance, power=True)
            if probes.upper <= RESIDUAL * tolerance.value:
                break
        else:
            warn(
                f"a null vector may leave {tall.unscaled(probes.upper):.3g} of its length, "
                f"more than the tolerance {tall.unscaled(tolerance.value):.3g}: the gap is narrow"
            )
        return rescaled(N, Units(-units.rows, -units.columns))
