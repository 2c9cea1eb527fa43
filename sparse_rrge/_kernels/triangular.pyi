from typing import Any, TypeAlias

from numpy import ndarray

_Arrays: TypeAlias = tuple[ndarray, ndarray, ndarray]

def split(matrix: Any, diagonal: ndarray, leading: int) -> tuple[_Arrays, _Arrays, _Arrays]: ...
def strict(matrix: Any, diagonal: ndarray, scale_rows: bool) -> _Arrays: ...
def substitute(
    triangle: Any, x: ndarray, lower: bool, transposed: bool, rescale: bool = False
) -> None: ...
