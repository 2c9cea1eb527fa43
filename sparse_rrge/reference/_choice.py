"""The chosen submatrix, and the steps that all methods take in choosing it."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray


@dataclass(frozen=True, eq=False)
class Submatrix:
    """The square submatrix A11 = ``A[rows][:, cols]`` that a method chose.

    Attributes
    ----------
    rows, cols : ndarray of int
        Sorted.
    pivots : int
        The number of steps that grew or shrank A11, or exchanged one of its rows or columns.
    rank : int
        The order of A11.
    """

    __module__ = "sparse_rrge.reference"

    rows: NDArray[np.intp]
    cols: NDArray[np.intp]
    pivots: int

    @property
    def rank(self) -> int:
        return len(self.rows)


def sorted_submatrix(rows: ArrayLike, cols: ArrayLike, pivots: int) -> Submatrix:
    return Submatrix(np.sort(np.array(rows, np.intp)), np.sort(np.array(cols, np.intp)), pivots)


def largest_position(sizes: NDArray[Any]) -> tuple[int, int]:
    return divmod(int(sizes.argmax()), sizes.shape[1])


def visit(visited: set[bytes], chosen: NDArray[np.intp]) -> None:
    """Record a sorted choice. Every step gains volume, so only rounding can bring one back."""
    if chosen.tobytes() in visited:
        raise np.linalg.LinAlgError("rounding errors made the pivots cycle; raise the tolerance")
    visited.add(chosen.tobytes())
