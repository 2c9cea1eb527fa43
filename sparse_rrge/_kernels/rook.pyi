from numpy import ndarray

def eliminate(
    f: ndarray,
    row_weights: ndarray,
    column_weights: ndarray,
    row_share: float,
    column_share: float,
    floor: float,
    ordered: int,
    keep: bool,
) -> tuple[ndarray, ndarray, int]: ...
def measure_factors(f: ndarray, k: int) -> tuple[float, float, float]: ...
def undo_pivots(f: ndarray, k: int) -> None: ...
