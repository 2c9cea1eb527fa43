"""Test matrices of known rank.

Every function returns a `scipy.sparse.csc_array` with sorted indices and no stored zeros. A
"numerical rank" is the one at NumPy's default tolerance. "The paper" is Schork and Gondzio, *Rank
Revealing Gaussian Elimination by the Maximum Volume Concept* (2018).
"""

from collections.abc import Sequence
from itertools import combinations, permutations
from numbers import Integral, Real
from typing import Any

import numpy as np
import scipy.sparse as sp
from numpy.typing import ArrayLike, DTypeLike, NDArray

__all__ = [
    "bidiagonal",
    "chessboard",
    "curl",
    "fixed_effects",
    "grid_incidence",
    "kahan",
    "laplacian",
    "local_not_normal",
    "markov_generator",
    "normal_not_local",
    "peters",
    "planted",
    "quadratic_assignment",
    "random_graph",
    "transport",
]

# Random weights differ enough to rule out cancellation, and too little to act as a bad scaling.
_WEIGHTS = (0.5, 2.0)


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
    i, j = np.triu_indices(_count("n", n))
    return _assemble(np.where(i == j, 1.0, -1.0), i, j, (n, n))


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
    i, j = np.triu_indices(_count("n", n))
    return _assemble(np.sin(angle) ** i * np.where(i == j, 1.0, -np.cos(angle)), i, j, (n, n))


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
    k = np.arange(_count("n", n))
    return _assemble(np.repeat([1.0, 2.0], [n, n - 1]), np.r_[k, k[:-1]], np.r_[k, k[1:]], (n, n))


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
    return _canonical(A)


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
    return _canonical(np.array([[1, 0, 0], [0, 1, 0], [d, -1, -d], [-1, d, -d]]))


def grid_incidence(k: int, dimensions: int) -> sp.csc_array:
    """Return the incidence matrix of a grid: a row per edge, -1 at its tail and 1 at its head.

    Parameters
    ----------
    k : int
        Nodes along each axis.
    dimensions : int
        The number of axes, d.

    Returns
    -------
    csc_array, shape (d (k - 1) k^(d-1), k^d)
        The rank is k^d - 1.

    Examples
    --------
    >>> grid_incidence(3, 1).toarray()
    array([[-1.,  1.,  0.],
           [ 0., -1.,  1.]])
    """
    tails, heads, nodes = _grid(k, dimensions)
    edges = np.arange(tails.size)
    signs = np.repeat([-1.0, 1.0], edges.size)
    return _assemble(signs, np.tile(edges, 2), np.r_[tails, heads], (edges.size, nodes))


def laplacian(k: int, dimensions: int) -> sp.csc_array:
    """Return the graph Laplacian of a grid: Poisson's equation with Neumann boundaries.

    Parameters
    ----------
    k : int
        Nodes along each axis.
    dimensions : int
        The number of axes, d.

    Returns
    -------
    csc_array, shape (k^d, k^d)
        Symmetric positive semidefinite. The rank is k^d - 1.

    Examples
    --------
    >>> laplacian(3, 1).toarray()
    array([[ 1., -1.,  0.],
           [-1.,  2., -1.],
           [ 0., -1.,  1.]])
    """
    tails, heads, nodes = _grid(k, dimensions)
    return _zero_row_sums(np.full(2 * tails.size, -1.0), tails, heads, nodes)


def markov_generator(
    k: int, dimensions: int, *, rng: int | np.random.Generator = 0
) -> sp.csc_array:
    """Return the generator of a walk on a grid, with a random rate for each way along each edge.

    Parameters
    ----------
    k : int
        Nodes along each axis.
    dimensions : int
        The number of axes, d.
    rng : int or numpy.random.Generator
        The source of the rates, which lie between 0.5 and 2.

    Returns
    -------
    csc_array, shape (k^d, k^d)
        Unsymmetric, with zero row sums. The rank is k^d - 1. (The numerical rank of a long chain,
        d = 1, can be lower: chance builds barriers that the walk hardly ever crosses.)

    Examples
    --------
    >>> np.allclose(markov_generator(4, 2) @ np.ones(16), 0)
    True
    """
    tails, heads, nodes = _grid(k, dimensions)
    rates = np.random.default_rng(rng).uniform(*_WEIGHTS, 2 * tails.size)
    return _zero_row_sums(rates, tails, heads, nodes)


def curl(k: int) -> sp.csc_array:
    """Return the curl, by forward differences, on a periodic k x k x k grid.

    Parameters
    ----------
    k : int
        Nodes along each axis; at least 2.

    Returns
    -------
    csc_array, shape (3 k^3, 3 k^3)
        The rank is 2 (k^3 - 1). Gradients and constant fields make up the null space.

    Examples
    --------
    >>> curl(4).shape
    (192, 192)
    """
    node = np.arange(_count("k", k, least=2) ** 3)
    ahead = [np.roll(node.reshape(k, k, k), -1, axis).ravel() for axis in range(3)]
    rows, cols = [], []
    for a, b, c in ((0, 1, 2), (1, 2, 0), (2, 0, 1)):
        # (curl u)_a = ∂u_c/∂x_b - ∂u_b/∂x_c
        u_b, u_c = b * node.size, c * node.size
        rows += 4 * [a * node.size + node]
        cols += [u_c + ahead[b], u_c + node, u_b + ahead[c], u_b + node]
    signs = np.repeat(3 * [1.0, -1.0, -1.0, 1.0], node.size)
    return _assemble(signs, np.concatenate(rows), np.concatenate(cols), (3 * k**3, 3 * k**3))


def chessboard(rows: int, cols: int, k: int) -> sp.csc_array:
    """Return the k-th boundary matrix of a chessboard complex.

    A row is a placement of k + 1 rooks that do not attack each other. It has alternating signs in
    the columns of the placements that are left when one rook is taken away.

    Parameters
    ----------
    rows, cols : int
        The size of the board.
    k : int
        At least 1, and less than both `rows` and `cols`.

    Returns
    -------
    csc_array, shape (f(k + 1), f(k))
        Here f(j) = comb(rows, j) perm(cols, j) counts the placements of j rooks. The rank is
        f(k) - f(k - 1) + ... ± f(0) if (rows - k)(cols - k) > k, and lower otherwise.

    Examples
    --------
    >>> A = chessboard(4, 4, 2)
    >>> A.shape, int(np.linalg.matrix_rank(A.toarray()))
    ((96, 72), 57)
    """
    if _count("k", k) >= min(_count("rows", rows), _count("cols", cols)):
        raise ValueError(f"k = {k} needs {k + 1} rooks, which do not fit a {rows} x {cols} board")
    # A placement is an increasing tuple of rows together with any tuple of distinct columns.
    by_row = _deletions(*(list(combinations(range(rows), j)) for j in (k + 1, k)))
    by_col = _deletions(*(list(permutations(range(cols), j)) for j in (k + 1, k)))
    terms = [(-1) ** p * sp.kron(by_row[p], by_col[p], format="csr") for p in range(k + 1)]
    return _canonical(sum(terms[1:], start=terms[0]))


def fixed_effects(
    observations: int, levels: Sequence[int], *, rng: int | np.random.Generator = 0
) -> sp.csc_array:
    """Return the design of a regression on categorical factors, with a dummy for every level.

    Levels are drawn at random, except in just enough observations to link all of them together.

    Parameters
    ----------
    observations : int
        The number of rows.
    levels : sequence of int
        The number of levels of each factor.
    rng : int or numpy.random.Generator
        The source of the levels.

    Returns
    -------
    csc_array, shape (observations, sum(levels))
        The rank is min(observations, sum(levels) - len(levels) + 1).

    Examples
    --------
    >>> int(np.linalg.matrix_rank(fixed_effects(100, [10, 5]).toarray()))
    14
    """
    _count("observations", observations)
    if np.ndim(levels) != 1 or len(levels) == 0:
        raise ValueError(f"levels must list one count for each factor, not {levels!r}")
    sizes = np.array([_count("each of levels", size) for size in levels])
    random = np.random.default_rng(rng)
    level = random.integers(sizes, size=(observations, sizes.size))
    # Each linking observation moves one factor on to an unseen level, and so adds 1 to the rank.
    moved = random.permutation(np.repeat(np.arange(sizes.size), sizes - 1))
    walk = np.cumsum(np.r_[-1, moved][:observations, None] == np.arange(sizes.size), axis=0)
    linking = random.choice(observations, len(walk), replace=False)
    for factor, size in enumerate(sizes):
        level[linking, factor] = random.permutation(size)[walk[:, factor]]
    rows = np.repeat(np.arange(observations), sizes.size)
    cols = (level + np.cumsum(sizes) - sizes).ravel()
    return _assemble(np.ones(rows.size), rows, cols, (observations, int(sizes.sum())))


def transport(sources: int, sinks: int) -> sp.csc_array:
    """Return the constraints of a transport problem: the supply rows, then the demand rows.

    Parameters
    ----------
    sources, sinks : int
        How many there are. Column i * sinks + j is the shipment from source i to sink j.

    Returns
    -------
    csc_array, shape (sources + sinks, sources * sinks)
        The rank is sources + sinks - 1.

    Examples
    --------
    >>> transport(2, 2).toarray()
    array([[1., 1., 0., 0.],
           [0., 0., 1., 1.],
           [1., 0., 1., 0.],
           [0., 1., 0., 1.]])
    """
    routes = np.arange(_count("sources", sources) * _count("sinks", sinks))
    rows = np.r_[routes // sinks, sources + routes % sinks]
    return _assemble(np.ones(rows.size), rows, np.tile(routes, 2), (sources + sinks, routes.size))


def quadratic_assignment(n: int) -> sp.csc_array:
    """Return the constraints of the linear relaxation of a quadratic assignment problem.

    The variables are the assignments x_ij and the products x_ij x_kl with i < k and j ≠ l. The
    rows are the 2n assignment constraints, and their products with each x_ij that they do not
    contain. Elimination fills this matrix in heavily.

    Parameters
    ----------
    n : int
        The number of facilities; at least 3. Netlib's QAP8, QAP12 and QAP15 have this form.

    Returns
    -------
    csc_array, shape (2n + 2n²(n - 1), n² + n²(n - 1)²/2)
        The rank is 2n(n - 1)² - (n - 1)(n - 2).

    Examples
    --------
    >>> quadratic_assignment(8).shape
    (912, 1632)
    """
    assignment = transport(_count("n", n, least=3), n)
    row, col = np.divmod(np.arange(n * n), n)
    first, second = np.nonzero((row[:, None] < row) & (col[:, None] != col))
    # Row 2n x + c is constraint c times variable x. A product lies in two rows of either factor.
    rows = [
        2 * n * x + constraint
        for x, other in ((first, second), (second, first))
        for constraint in (row[other], n + col[other])
    ]
    cols = np.tile(np.arange(first.size), 4)
    products = _assemble(np.ones(cols.size), np.concatenate(rows), cols, (2 * n**3, first.size))
    used = np.unique(products.indices)
    factors = _assemble(
        -np.ones(used.size), np.arange(used.size), used // (2 * n), (used.size, n * n)
    )
    return _canonical(sp.block_array([[assignment, None], [factors, products.tocsr()[used]]]))


def random_graph(nodes: int, edges: int, *, rng: int | np.random.Generator = 0) -> sp.csc_array:
    """Return the adjacency matrix of a random undirected graph with random weights.

    Parameters
    ----------
    nodes, edges : int
        How many there are. There are no loops and no parallel edges.
    rng : int or numpy.random.Generator
        The source of the edges and of their weights, which lie between 0.5 and 2.

    Returns
    -------
    csc_array, shape (nodes, nodes)
        Symmetric and indefinite. With probability 1 the rank is that of the pattern, which
        `scipy.sparse.csgraph.structural_rank` finds.

    Examples
    --------
    >>> random_graph(100, 150).nnz
    300
    """
    pairs = _count("nodes", nodes) * (int(nodes) - 1) // 2
    if _count("edges", edges, least=0) > pairs:
        raise ValueError(f"edges must be at most {pairs} for {nodes} nodes, not {edges}")
    random = np.random.default_rng(rng)
    # These numbers name each pair once: a node, and the distance round a ring to its partner.
    distance, i = np.divmod(random.choice(pairs, edges, replace=False), nodes)
    j = (i + distance + 1) % nodes
    weights = random.uniform(*_WEIGHTS, edges)
    return _assemble(np.tile(weights, 2), np.r_[i, j], np.r_[j, i], (nodes, nodes))


def planted(
    m: int,
    n: int,
    singular_values: ArrayLike,
    *,
    rng: int | np.random.Generator = 0,
    sweeps: int = 2,
    dtype: DTypeLike = float,
) -> sp.csc_array:
    """Return a sparse matrix with given singular values: a diagonal, mixed by plane rotations.

    Parameters
    ----------
    m, n : int
        The shape.
    singular_values : array_like
        At most min(m, n) nonnegative numbers, in any order. The other singular values are zero.
    rng : int or numpy.random.Generator
        The source of the rotations.
    sweeps : int
        How often all rows, and all columns, are rotated in random pairs. Each sweep multiplies
        the number of nonzeros by up to 4.
    dtype : {float, complex}
        Whether the rotations are real or complex.

    Returns
    -------
    csc_array, shape (m, n)
        The rank is the number of `singular_values` above the tolerance. They are met to within a
        few units of rounding in the largest.

    Examples
    --------
    >>> np.linalg.svd(planted(4, 6, [3, 2, 0.5]).toarray(), compute_uv=False).round(12)
    array([3. , 2. , 0.5, 0. ])
    """
    size = min(_count("m", m), _count("n", n))
    sigma = np.asarray(singular_values)
    if sigma.dtype.kind not in "iuf":
        raise TypeError(f"singular_values must be real numbers, not of type {sigma.dtype}")
    if sigma.ndim != 1 or sigma.size > size:
        raise ValueError(f"singular_values must be a list of at most min(m, n) = {size} numbers")
    if not np.all(np.isfinite(sigma) & (sigma >= 0)):
        raise ValueError("singular_values must be finite and nonnegative")
    if np.dtype(dtype) not in (np.float64, np.complex128):
        raise ValueError(f"dtype must be float or complex, not {np.dtype(dtype)}")
    is_complex = np.dtype(dtype).kind == "c"
    random = np.random.default_rng(rng)
    rows, cols = (random.choice(side, sigma.size, replace=False) for side in (m, n))
    A = _assemble(sigma.astype(dtype), rows, cols, (m, n))
    for _ in range(_count("sweeps", sweeps, least=0)):
        A = _rotations(m, is_complex, random) @ A @ _rotations(n, is_complex, random)
    return _canonical(A)


def _count(name: str, value: int, least: int = 1) -> int:
    """Return `value` as a Python integer, or say why it is no valid count."""
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise TypeError(f"{name} must be an integer, not {value!r}")
    if value < least:
        raise ValueError(f"{name} must be at least {least}, not {value}")
    return int(value)


def _assemble(
    values: NDArray[Any], rows: NDArray[Any], cols: NDArray[Any], shape: tuple[int, int]
) -> sp.csc_array:
    return _canonical(sp.coo_array((values, (rows, cols)), shape=shape))


def _canonical(matrix: Any) -> sp.csc_array:
    """Convert to sorted CSC without zeros, with the 32-bit indices that much of SciPy needs."""
    A = sp.csc_array(matrix)
    A.sum_duplicates()
    A.eliminate_zeros()
    if max(A.nnz, *A.shape) <= np.iinfo(np.int32).max:
        A.indices = A.indices.astype(np.int32, copy=False)
        A.indptr = A.indptr.astype(np.int32, copy=False)
    return A


def _grid(k: int, dimensions: int) -> tuple[NDArray[np.intp], NDArray[np.intp], int]:
    """Return the tails and the heads of a grid's edges, axis by axis, and its number of nodes."""
    node = np.arange(_count("k", k) ** _count("dimensions", dimensions)).reshape([k] * dimensions)
    tails = np.concatenate([np.delete(node, -1, axis).ravel() for axis in range(dimensions)])
    heads = np.concatenate([np.delete(node, 0, axis).ravel() for axis in range(dimensions)])
    return tails, heads, node.size


def _zero_row_sums(
    weights: NDArray[np.float64], tails: NDArray[np.intp], heads: NDArray[np.intp], nodes: int
) -> sp.csc_array:
    """Put `weights` on the edges, forwards and then backwards, and balance them on the diagonal."""
    rows, diagonal = np.r_[tails, heads], np.arange(nodes)
    values = np.r_[weights, -np.bincount(rows, weights, nodes)]
    return _assemble(values, np.r_[rows, diagonal], np.r_[heads, tails, diagonal], (nodes, nodes))


def _deletions(longer: list[tuple[int, ...]], shorter: list[tuple[int, ...]]) -> list[sp.csc_array]:
    """Return, for each position p, the 0/1 matrix that takes a tuple to itself without item p."""
    column = {items: j for j, items in enumerate(shorter)}
    return [
        _assemble(
            np.ones(len(longer)),
            np.arange(len(longer)),
            np.array([column[items[:p] + items[p + 1 :]] for items in longer]),
            (len(longer), len(shorter)),
        )
        for p in range(len(longer[0]))
    ]


def _rotations(n: int, is_complex: bool, random: np.random.Generator) -> sp.csc_array:
    """Return a unitary matrix that rotates disjoint random pairs of coordinates."""
    i, j, odd = np.split(random.permutation(n), [n // 2, n // 2 * 2])
    angle, phase = random.uniform(0, 2 * np.pi, (2, n // 2))
    c = np.cos(angle)
    s = np.sin(angle) * (np.exp(1j * phase) if is_complex else 1.0)
    values = np.r_[c, s, -np.conj(s), c, np.ones(odd.size)]
    return _assemble(values, np.r_[i, i, j, j, odd], np.r_[i, j, i, j, odd], (n, n))
