from typing import Any

from numpy import ndarray

def reduce(
    tree: Any, negative: ndarray, value: ndarray, index: ndarray
) -> tuple[ndarray, ndarray, ndarray]: ...
