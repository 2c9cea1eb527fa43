from typing import Any

from numpy import ndarray

def eliminate(
    tree: Any,
    data: ndarray,
    row_weights: ndarray,
    column_weights: ndarray,
    row_share: float,
    column_share: float,
    floor: float,
) -> tuple[ndarray, ndarray, ndarray]: ...
