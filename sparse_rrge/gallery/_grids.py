"""Operators on regular grids."""

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

from sparse_rrge.gallery._build import WEIGHTS, assemble, check_count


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
    return assemble(signs, np.tile(edges, 2), np.r_[tails, heads], (edges.size, nodes))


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
    rates = np.random.default_rng(rng).uniform(*WEIGHTS, 2 * tails.size)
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
    node = np.arange(check_count("k", k, least=2) ** 3)
    ahead = [np.roll(node.reshape(k, k, k), -1, axis).ravel() for axis in range(3)]
    rows, cols = [], []
    for a, b, c in ((0, 1, 2), (1, 2, 0), (2, 0, 1)):
        # (curl u)_a = ∂u_c/∂x_b - ∂u_b/∂x_c
        u_b, u_c = b * node.size, c * node.size
        rows += 4 * [a * node.size + node]
        cols += [u_c + ahead[b], u_c + node, u_b + ahead[c], u_b + node]
    signs = np.repeat(3 * [1.0, -1.0, -1.0, 1.0], node.size)
    return assemble(signs, np.concatenate(rows), np.concatenate(cols), (3 * k**3, 3 * k**3))


def _grid(k: int, dimensions: int) -> tuple[NDArray[np.intp], NDArray[np.intp], int]:
    """Return the tails and the heads of a grid's edges, axis by axis, and its number of nodes."""
    k, dimensions = check_count("k", k), check_count("dimensions", dimensions)
    node = np.arange(k**dimensions).reshape([k] * dimensions)
    tails = np.concatenate([np.delete(node, -1, axis).ravel() for axis in range(dimensions)])
    heads = np.concatenate([np.delete(node, 0, axis).ravel() for axis in range(dimensions)])
    return tails, heads, node.size


def _zero_row_sums(
    weights: NDArray[np.float64], tails: NDArray[np.intp], heads: NDArray[np.intp], nodes: int
) -> sp.csc_array:
    """Put `weights` on the edges, forwards and then backwards, and balance them on the diagonal."""
    rows, diagonal = np.r_[tails, heads], np.arange(nodes)
    values = np.r_[weights, -np.bincount(rows, weights, nodes)]
    return assemble(values, np.r_[rows, diagonal], np.r_[heads, tails, diagonal], (nodes, nodes))
