from numpy import ndarray

def pivot_tableau(
    w: ndarray,
    basic: ndarray,
    nonbasic: ndarray,
    n: int,
    inverse: float,
    interpolation: float,
    schur: float,
    limit: int,
) -> int: ...
