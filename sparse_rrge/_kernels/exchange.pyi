from typing import TypedDict

from numpy import ndarray

from .lines import UpdatedBasis

class _Outcome(TypedDict):
    priced: int
    pivots: int
    doubts: int
    full: bool
    error: float
    work: int

def exchange(
    basis: UpdatedBasis,
    kind: dict[str, int],
    lines: ndarray,
    threshold: float,
    bounds: ndarray,
    limit: int,
    patience: int,
    squares: ndarray,
    share: float,
) -> _Outcome: ...
def compensated_dot(a: ndarray, b: ndarray) -> complex: ...
