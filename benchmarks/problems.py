"""The matrices that are timed, each with what is known of its rank."""

import csv
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from math import comb, perm, prod
from pathlib import Path
from typing import Any

import files
import numpy as np
import scipy.sparse as sp
from scipy.linalg import norm, svdvals
from scipy.sparse.csgraph import structural_rank

from sparse_rrge import gallery
from sparse_rrge.io import read_matrix

EPS = float(np.finfo(float).eps)

# The largest m n min(m, n), and m n, for a dense SVD: a few seconds, and 400 MB.
SVD_OPERATIONS = 1.5e10
SVD_ENTRIES = 5e7

# These bring σ₁ within a few percent, far closer than a tolerance needs.
POWER_STEPS = 30

Matrix = Any  # a sparse array or an ndarray


@dataclass(frozen=True)
class Problem:
    """A matrix that is made when its turn comes, together with the ranks that count as right."""

    kind: str
    name: str
    make: Callable[[], tuple[Matrix, range | None]]


def svd_is_feasible(A: Matrix) -> bool:
    return prod(A.shape) <= SVD_ENTRIES and prod(A.shape) * min(A.shape) <= SVD_OPERATIONS


def default_tolerance(A: sp.csc_array) -> float:
    """NumPy's max(m, n) eps σ₁, with σ₁ from the power method."""
    x = np.random.default_rng(0).standard_normal(A.shape[1])
    largest, adjoint = 0.0, A.conj().T
    for _ in range(POWER_STEPS if A.nnz else 0):
        y = A @ x
        x = adjoint @ (y / norm(y))
        largest = norm(x)
        x /= largest
    return float(max(A.shape) * EPS * largest)


def generated(quick: bool) -> list[Problem]:
    """Families from the gallery; with `quick`, a tiny one of each kind."""
    if quick:
        return [
            _assignment(4),
            _chessboard(4, 4, 2),
            _graph(60, 70),
            _mesh(gallery.laplacian, 6, 2),
            _regression(100, [10, 4]),
            _dense(20, 30, 15),
            _planted(5, 10, 4),
        ]
    return [
        _assignment(10),
        _assignment(12),
        _known("LP", gallery.transport, (100, 500), 100 + 500 - 1),
        _chessboard(6, 6, 3),
        _chessboard(7, 6, 4),
        _known("topology", gallery.curl, (16,), 2 * (16**3 - 1)),
        _known("graph", gallery.grid_incidence, (400, 2), 400**2 - 1),
        _graph(100_000, 80_000),
        _graph(6000, 12_000),
        _mesh(gallery.laplacian, 400, 2),
        _mesh(gallery.laplacian, 24, 3),
        _mesh(gallery.markov_generator, 24, 3),
        _regression(50_000, [5000, 500]),
        _regression(200_000, [20_000, 2000, 30]),
        _dense(2000, 3000, 1500),
        _planted(50, 100, 40),
    ]


def from_folder(folder: Path, index: Path | None) -> list[Problem]:
    """The files of a folder. `index` is a TSV file with the columns name, low and high."""
    listed = {}
    if index is not None:
        with index.open(encoding="utf-8", newline="") as handle:
            rows = csv.DictReader(handle, delimiter="\t", restval="")
            if not {"name", "low", "high"} <= set(rows.fieldnames or ()):
                raise ValueError(f"{index} needs the tab-separated columns name, low and high")
            listed = {row["name"]: range(int(row["low"]), int(row["high"]) + 1) for row in rows}
    return [
        Problem("file", name, partial(_load, path, listed.get(name)))
        for name, path in files.matrix_files(folder).items()
    ]


def _load(path: Path, ranks: range | None) -> tuple[Matrix, range | None]:
    A = read_matrix(path)
    if ranks is None and svd_is_feasible(A):
        sigma = svdvals(A.toarray())
        tol = max(A.shape) * EPS * sigma.max(initial=0)
        # The package promises the rank for some tolerance within a factor 2 of NumPy's.
        ranks = range(np.sum(sigma > 2 * tol), np.sum(sigma > tol / 2) + 1)
    return A, ranks


def _only(rank: int) -> range:
    return range(rank, rank + 1)


def _known(kind: str, family: Callable[..., Matrix], sizes: tuple[Any, ...], rank: int) -> Problem:
    name = f"{family.__name__}({', '.join(map(str, sizes))})"
    return Problem(kind, name, lambda: (family(*sizes), _only(rank)))


def _assignment(n: int) -> Problem:
    rank = 2 * n * (n - 1) ** 2 - (n - 1) * (n - 2)
    return _known("LP", gallery.quadratic_assignment, (n,), rank)


def _chessboard(rows: int, cols: int, k: int) -> Problem:
    rank = sum((-1) ** (k - j) * comb(rows, j) * perm(cols, j) for j in range(k + 1))
    return _known("topology", gallery.chessboard, (rows, cols, k), rank)


def _mesh(family: Callable[..., Matrix], k: int, dimensions: int) -> Problem:
    return _known("mesh", family, (k, dimensions), k**dimensions - 1)


def _regression(observations: int, levels: list[int]) -> Problem:
    rank = sum(levels) - len(levels) + 1
    return _known("regression", gallery.fixed_effects, (observations, levels), rank)


def _graph(nodes: int, edges: int) -> Problem:
    def make() -> tuple[Matrix, range]:
        A = gallery.random_graph(nodes, edges)
        return A, _only(structural_rank(A))

    return Problem("graph", f"random_graph({nodes}, {edges})", make)


def _dense(m: int, n: int, rank: int) -> Problem:
    def make() -> tuple[Matrix, range]:
        random = np.random.default_rng(0)
        return random.standard_normal((m, rank)) @ random.standard_normal((rank, n)), _only(rank)

    return Problem("dense", f"Gaussian product of rank {rank}", make)


def _planted(m: int, n: int, rank: int) -> Problem:
    def make() -> tuple[Matrix, range]:
        return gallery.planted(m, n, np.linspace(1, 2, rank)), _only(rank)

    return Problem("small", f"planted, of rank {rank}", make)
