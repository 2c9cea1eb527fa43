from typing import Any

from numpy import ndarray

def minimum_degree(by_rows: Any, n: int, budget: float) -> ndarray | None: ...
