from numpy import ndarray

def markowitz(
    value: ndarray,
    index: ndarray,
    start: ndarray,
    n: int,
    threshold: float,
    rook: float,
    floor: float,
    dense_gain: float,
    dense_limit: float,
    budget: float,
) -> tuple[ndarray, ndarray, ndarray, ndarray, ndarray] | None: ...
