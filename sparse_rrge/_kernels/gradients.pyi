from numpy import ndarray

def advance(
    change: ndarray,
    image: ndarray,
    shift: ndarray,
    z: ndarray,
    gradient: ndarray,
    direction: ndarray,
    squares: ndarray,
    gains: ndarray,
    least: ndarray,
) -> bool: ...
