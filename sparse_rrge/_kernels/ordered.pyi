from numpy import ndarray

from .lines import UpdatedBasis

def admit(
    basis: UpdatedBasis,
    side: int,
    columns: ndarray,
    place: ndarray,
    kept: ndarray,
    wanted: int,
    probes: ndarray,
    tol: float,
    limit: int,
    least: float,
) -> tuple[int, int, int, bool, int, float]: ...
