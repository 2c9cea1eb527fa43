"""Tall matrices of known rank, and Dask arrays of them that count how often a block is made."""

import itertools

import numpy as np
import pytest
import scipy.sparse as sp

dask = pytest.importorskip("dask")
da = pytest.importorskip("dask.array")


def dummies(codes, levels):
    return sp.csr_array(
        (np.ones(len(codes)), codes, np.arange(len(codes) + 1)), (len(codes), levels)
    )


def design(m, levels, *covariates, seed=0):
    """Random factors, each after the first with one dependence, and then `covariates(codes)`."""
    rng = np.random.default_rng(seed)
    codes = [rng.permutation(m) % size for size in levels]
    columns = [sp.csr_array(np.asarray(make(codes))[:, None]) for make in covariates]
    return sp.hstack([*map(dummies, codes, levels), *columns], format="csr")


def noise(m, seed=1):
    return np.random.default_rng(seed).standard_normal(m)


class Blocks:
    """`array` has the blocks `kind(A[a:b])` between the `cuts`, or that many of equal height."""

    def __init__(self, A, cuts=7, kind=lambda block: block, known=True):
        m, n = A.shape
        cuts = np.linspace(0, m, cuts + 1).astype(int).tolist() if isinstance(cuts, int) else cuts
        self.made, self.count = [], len(cuts) - 1

        def block(a, b):
            self.made.append(a)
            return kind(A[a:b])

        meta = kind(A[:0])
        parts = [
            da.from_delayed(dask.delayed(block)(a, b), (b - a if known else np.nan, n), meta=meta)
            for a, b in itertools.pairwise(cuts)
        ]
        self.array = da.concatenate(parts, allow_unknown_chunksizes=True)

    @property
    def passes(self):
        return len(self.made) / self.count


def in_blocks(A, *arguments, **options):
    return Blocks(A, *arguments, **options).array


def residuals(A, N):
    """‖Ax‖ / ‖x‖ for each column x of N."""
    N = N.toarray() if sp.issparse(N) else N
    return np.linalg.norm(A @ N, axis=0) / np.linalg.norm(N, axis=0)
