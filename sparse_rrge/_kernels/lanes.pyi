from typing import Any

import numpy as np

from sparse_rrge._kernels.lines import UpdatedBasis

WIDTH: int

class Workspace:
    def __init__(self, basis: UpdatedBasis, kind: dict[str, int]) -> None: ...

def scan(
    basis: UpdatedBasis, kind: dict[str, int], lines: np.ndarray, space: Workspace
) -> tuple[np.ndarray, int]: ...
def columns(
    basis: UpdatedBasis, side: int, lines: np.ndarray, place: np.ndarray, out: np.ndarray
) -> None: ...
def solve_sparse(
    basis: UpdatedBasis, side: int, right_sides: Any, place: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]: ...
