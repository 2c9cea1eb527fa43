"""Small matrices that defeat a pivot rule, or tell two definitions apart."""

from numbers import Real

import numpy as np
import scipy.sparse as sp

from sparse_rrge.gallery._build import assemble, canonical, check_count


def peters(n: int) -> sp.csc_array:
    """Return the triangular matrix of Peters and Wilkinson: 1 on the diagonal, -1 above it.

    Complete pivoting may take n pivots equal to 1, but the last singular value is O(2^-n).

    Parameters
    ----------
    n : int
        The order.

    Returns
    -------
    csc_array, shape (n, n)
        The numerical rank is n - 1 from n = 44 on.

    Examples
    --------
    >>> peters(3).toarray()
    array([[ 1., -1., -1.],
           [ 0.,  1., -1.],
           [ 0.,  0.,  1.]])
    """
    i, j = np.triu_indices(check_count("n", n))
    return assemble(np.where(i == j, 1.0, -1.0), i, j, (n, n))


def kahan(n: int, angle: float = 1.2) -> sp.csc_array:
    """Return Kahan's triangular matrix, whose rank QR with column pivoting does not reveal.

    With s = sin(angle) and c = cos(angle), row i is s^i on the diagonal and -c s^i to its right.

    Parameters
    ----------
    n : int
        The order.
    angle : float
        In radians, strictly between 0 and π/2.

    Returns
    -------
    csc_array, shape (n, n)
        At the default angle the numerical rank is n - 1 for n from 90 to 350. In much larger
        ones, the last rows are themselves below the tolerance.

    Examples
    --------
    >>> kahan(2, angle=np.pi / 3).toarray().round(3)
    array([[ 1.   , -0.5  ],
           [ 0.   ,  0.866]])
    """
    if not isinstance(angle, Real):
        raise TypeError(f"angle must be a real number, not {angle!r}")
    if not 0 < angle < np.pi / 2:
        raise ValueError(f"angle must lie strictly between 0 and pi/2, not {angle}")
    i, j = np.triu_indices(check_count("n", n))
    return assemble(np.sin(angle) ** i * np.where(i == j, 1.0, -np.cos(angle)), i, j, (n, n))


def bidiagonal(n: int) -> sp.csc_array:
    """Return the matrix with 1 on the diagonal and 2 on the superdiagonal.

    Its inverse has an entry of size 2^(n-1), so solves with it overflow for n > 1024.

    Parameters
    ----------
    n : int
        The order.

    Returns
    -------
    csc_array, shape (n, n)
        The numerical rank is n - 1 from n = 46 on.

    Examples
    --------
    >>> bidiagonal(3).toarray()
    array([[1., 2., 0.],
           [0., 1., 2.],
           [0., 0., 1.]])
    """
    k = np.arange(check_count("n", n))
    return assemble(np.repeat([1.0, 2.0], [n, n - 1]), np.r_[k, k[:-1]], np.r_[k, k[1:]], (n, n))


def normal_not_local() -> sp.csc_array:
    """Return the first example of the paper's section 5.

    Its leading 3 x 3 block has normal maximum volume, but not local maximum volume.

    Returns
    -------
    csc_array, shape (7, 4)
        The rank is 4. Any three columns have the singular values √5, √2, √2.

    Notes
    -----
    The paper prints ones in the last three rows of the last column. They are zeros here, because
    only then are the singular values those that the paper states.

    Examples
    --------
    >>> normal_not_local().sum(axis=0)
    array([3., 3., 3., 3.])
    """
    A = np.zeros((7, 4))
    A[:3, :3] = A[4:, :3] = np.eye(3)
    A[3, :3] = A[:3, 3] = 1
    return canonical(A)


def local_not_normal() -> sp.csc_array:
    """Return the second example of the paper's section 5.

    Its leading 2 x 2 block has local maximum volume, but not normal maximum volume.

    Returns
    -------
    csc_array, shape (4, 3)
        The rank is 3.

    Examples
    --------
    >>> local_not_normal().toarray()[2:]
    array([[ 0.99, -1.  , -0.99],
           [-1.  ,  0.99, -0.99]])
    """
    d = 0.99
    return canonical(np.array([[1, 0, 0], [0, 1, 0], [d, -1, -d], [-1, d, -d]]))
