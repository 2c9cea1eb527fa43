from typing import Any

from numpy import ndarray

def peel(
    by_columns: Any,
    by_rows: Any,
    data: ndarray,
    largest: tuple[ndarray, ndarray],
    units: tuple[ndarray, ndarray],
    counts: tuple[ndarray, ndarray],
    probes: tuple[ndarray, ndarray],
    shares: tuple[float, float],
    growth: float,
    floor: float,
    diagonal: bool = False,
    set_aside: bool = False,
    insist: bool = False,
) -> tuple[ndarray, ndarray, bool]: ...
