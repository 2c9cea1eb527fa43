from typing import Any, TypeAlias

from numpy import ndarray

_Arrays: TypeAlias = tuple[ndarray, ndarray, ndarray]

def assemble(
    matrix: Any,
    cols: ndarray,
    position: ndarray,
    diagonal: ndarray,
    leading: int,
    inner_lower: Any,
    inner_upper: Any,
    renamed: ndarray,
) -> tuple[_Arrays, _Arrays, float]: ...
def with_diagonal(matrix: Any, value: ndarray, count: int) -> _Arrays: ...
def strict(matrix: Any, diagonal: ndarray, scale_rows: bool) -> _Arrays: ...
def substitute(triangle: Any, x: ndarray, lower: bool, transposed: bool) -> None: ...
def solve_four(lu: ndarray, x: ndarray, transposed: bool) -> None: ...
def divide(x: ndarray, diagonal: ndarray) -> None: ...
