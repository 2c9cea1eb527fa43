from typing import Any

from numpy import ndarray

def peel(
    by_columns: Any,
    by_rows: Any,
    data: ndarray,
    largest: tuple[ndarray, ndarray],
    counts: tuple[ndarray, ndarray],
    threshold: float,
    floor: float,
    diagonal: bool = False,
    set_aside: bool = False,
    insist: bool = False,
) -> tuple[ndarray, ndarray, bool]: ...
