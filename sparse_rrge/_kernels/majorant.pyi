from numpy import ndarray

from .lines import UpdatedBasis

def majorize(basis: UpdatedBasis, side: int, lines: ndarray, diagonal: ndarray) -> ndarray: ...
