from numpy import ndarray

def markowitz(
    value: ndarray,
    index: ndarray,
    start: ndarray,
    n: int,
    row_weights: ndarray,
    column_weights: ndarray,
    threshold: float,
    rook: float,
    floor: float,
    ordered: int,
    cancels: bool,
    dense_gain: float,
    dense_limit: float,
    budget: float,
) -> tuple[ndarray, ndarray, int, int, ndarray, ndarray, tuple[ndarray, ndarray, ndarray]]: ...
