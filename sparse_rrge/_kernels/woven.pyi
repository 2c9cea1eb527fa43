from typing import Any

from numpy import ndarray

def inverse_lengths(matrix: Any, value: ndarray, largest: ndarray) -> ndarray: ...
def weave(
    matrix: Any, value: ndarray, lines: ndarray, scale: ndarray, adjoint: bool
) -> tuple[ndarray, ndarray, ndarray, ndarray]: ...
def multiply(
    value: ndarray, index: ndarray, start: ndarray, lines: ndarray, x: ndarray, out: ndarray
) -> None: ...
