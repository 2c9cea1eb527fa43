from typing import Any

from numpy import ndarray

def eliminate_columns(
    lower: Any, matrix: Any, schur: ndarray
) -> tuple[ndarray, ndarray, ndarray]: ...
def pattern_work(matrix: Any, count: int, limit: float) -> float: ...
