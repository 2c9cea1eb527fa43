"""Random matrices whose rank is known all the same."""

from collections.abc import Sequence

import numpy as np
import scipy.sparse as sp
from numpy.typing import ArrayLike, DTypeLike

from sparse_rrge.gallery._build import WEIGHTS, assemble, canonical, check_count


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
    check_count("observations", observations)
    if np.ndim(levels) != 1 or len(levels) == 0:
        raise ValueError(f"levels must list one count for each factor, not {levels!r}")
    sizes = np.array([check_count("each of levels", size) for size in levels])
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
    return assemble(np.ones(rows.size), rows, cols, (observations, int(sizes.sum())))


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
    pairs = check_count("nodes", nodes) * (int(nodes) - 1) // 2
    if check_count("edges", edges, least=0) > pairs:
        raise ValueError(f"edges must be at most {pairs} for {nodes} nodes, not {edges}")
    random = np.random.default_rng(rng)
    # These numbers name each pair once: a node, and the distance round a ring to its partner.
    distance, i = np.divmod(random.choice(pairs, edges, replace=False), nodes)
    j = (i + distance + 1) % nodes
    weights = random.uniform(*WEIGHTS, edges)
    return assemble(np.tile(weights, 2), np.r_[i, j], np.r_[j, i], (nodes, nodes))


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
    size = min(check_count("m", m), check_count("n", n))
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
    A = assemble(sigma.astype(dtype), rows, cols, (m, n))
    for _ in range(check_count("sweeps", sweeps, least=0)):
        A = _rotations(m, is_complex, random) @ A @ _rotations(n, is_complex, random)
    return canonical(A)


def _rotations(n: int, is_complex: bool, random: np.random.Generator) -> sp.csc_array:
    """Return a unitary matrix that rotates disjoint random pairs of coordinates."""
    i, j, odd = np.split(random.permutation(n), [n // 2, n // 2 * 2])
    angle, phase = random.uniform(0, 2 * np.pi, (2, n // 2))
    c = np.cos(angle)
    s = np.sin(angle) * (np.exp(1j * phase) if is_complex else 1.0)
    values = np.r_[c, s, -np.conj(s), c, np.ones(odd.size)]
    return assemble(values, np.r_[i, i, j, j, odd], np.r_[i, j, i, j, odd], (n, n))
