"""What can go wrong in a computation."""

from numpy.linalg import LinAlgError


class NumericalError(LinAlgError):
    """A computation could not be completed, and no answer is given in its place."""

    __module__ = "sparse_rrge"


class AmbiguousRankWarning(RuntimeWarning):
    """A singular value is so close to the tolerance that the rank depends on the choice of it."""

    __module__ = "sparse_rrge"


class Singular(NumericalError):
    """A backend met a pivot that it cannot use. The caller repairs the basis."""
