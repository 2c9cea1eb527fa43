"""The real matrices that are timed, each with what is known of its rank."""

import csv
from collections.abc import Iterator, Sequence
from math import prod
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp
from scipy.linalg import norm, svdvals

EPS = float(np.finfo(float).eps)
SUFFIXES = (".mtx", ".mtx.gz", ".npz")

# The largest m n min(m, n), and m n, for a dense SVD: a few seconds, and 400 MB.
SVD_OPERATIONS = 1.5e10
SVD_ENTRIES = 5e7

# These bring σ₁ within a few percent, far closer than a tolerance needs.
POWER_STEPS = 30

Matrix = Any  # a sparse array or an ndarray


class Problem(NamedTuple):
    """A file, with the ranks that count as right if an index lists them."""

    name: str
    path: Path
    ranks: range | None = None


def find(folders: Sequence[Path], indexes: Sequence[Path]) -> list[Problem]:
    """The matrices at any depth of the folders; with indexes, only those that they list."""
    paths = []
    for folder in folders:
        found = sorted(p.resolve() for p in folder.rglob("*") if p.name.endswith(SUFFIXES))
        if not found:
            raise ValueError(f"{folder} is not a folder with matrices ({', '.join(SUFFIXES)})")
        paths += found
    if indexes:
        return [problem for index in indexes for problem in _listed(index, paths)]
    return [Problem(Path(p.name.removesuffix(".gz")).stem, p) for p in dict.fromkeys(paths)]


def _listed(index: Path, paths: list[Path]) -> Iterator[Problem]:
    """A row's `file` is the end of a path."""
    with index.open(encoding="utf-8", newline="") as handle:
        rows = csv.DictReader(handle, delimiter="\t", restval="")
        if not {"name", "file", "low", "high"} <= set(rows.fieldnames or ()):
            raise ValueError(f"{index} needs the tab-separated columns name, file, low and high")
        for row in rows:
            matches = {path for path in paths if path.as_posix().endswith(f"/{row['file']}")}
            if len(matches) != 1:
                raise ValueError(f"{index} lists {row['file']}; the folders hold {len(matches)}")
            yield Problem(row["name"], matches.pop(), range(int(row["low"]), int(row["high"]) + 1))


def ranks_by_svd(A: sp.csc_array) -> range | None:
    """Those for a tolerance within a factor 2 of NumPy's, as promised. None if A is too large."""
    if prod(A.shape) > SVD_ENTRIES or prod(A.shape) * min(A.shape) > SVD_OPERATIONS:
        return None
    sigma = svdvals(A.toarray())
    tol = max(A.shape) * EPS * sigma.max(initial=0)
    return range(np.sum(sigma > 2 * tol), np.sum(sigma > tol / 2) + 1)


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
