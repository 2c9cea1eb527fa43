from numpy import ndarray

def advance(
    image: ndarray,
    change: ndarray,
    shift: ndarray,
    z: ndarray,
    gradient: ndarray,
    direction: ndarray,
    squares: ndarray,
    gains: ndarray,
    least: ndarray,
) -> bool: ...
