from typing import Any, TypeAlias

from numpy import ndarray

_Arrays: TypeAlias = tuple[ndarray, ndarray, ndarray]

def residual(matrix: Any, right_sides: Any, solution: Any, value: ndarray) -> _Arrays: ...
def polish(
    matrix: Any, right_sides: Any, solution: Any, correction: Any, value: ndarray, scale: ndarray
) -> _Arrays: ...
