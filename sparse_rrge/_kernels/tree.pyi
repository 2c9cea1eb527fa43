from typing import Any

from numpy import ndarray

def postorder(by_columns: Any, order: ndarray, m: int) -> tuple[ndarray, ndarray]: ...
def count_columns(
    by_columns: Any, order: ndarray, parent: ndarray, m: int, most: float
) -> tuple[ndarray, ndarray] | None: ...
def merge_chains(
    parent: ndarray, count: ndarray, starting: ndarray
) -> tuple[ndarray, ndarray, ndarray, float]: ...
