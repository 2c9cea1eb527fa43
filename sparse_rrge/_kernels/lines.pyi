from typing import Any

from numpy import ndarray

class UpdatedBasis:
    names: list[ndarray]
    slots: list[ndarray]
    def __init__(
        self,
        by_columns: Any,
        by_rows: Any,
        rows: ndarray,
        cols: ndarray,
        factors: Any,
        etas: tuple[Any, ...],
        updates: int,
        entries: int,
    ) -> None: ...
    def etas(self, side: int) -> tuple[ndarray, ndarray, ndarray]: ...
    @property
    def size(self) -> int: ...
    @property
    def eta_entries(self) -> int: ...

class Workspace:
    def __init__(self, basis: UpdatedBasis, kind: dict[str, int]) -> None: ...

def scan(
    basis: UpdatedBasis, kind: dict[str, int], lines: ndarray, space: Workspace, most: int
) -> tuple[ndarray, int]: ...
def solve_sparse(
    basis: UpdatedBasis,
    side: int,
    right_sides: Any,
    first: int,
    value: ndarray,
    index: ndarray,
    start: ndarray,
) -> tuple[int, int]: ...
