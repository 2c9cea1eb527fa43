import warnings

import numpy as np
import pytest
import scipy.sparse as sp
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays
from oracle import EPS, blocks, first_independent, largest, rank_range, singular_values

import sparse_rrge as sr
from sparse_rrge import gallery

pytestmark = pytest.mark.filterwarnings("ignore::sparse_rrge.AmbiguousRankWarning")

seeds = st.integers(0, 2**32 - 1)
methods = st.sampled_from(["sparse", "dense"])
small_integers = arrays(
    float,
    array_shapes(min_dims=2, max_dims=2, min_side=0, max_side=12),
    elements=st.sampled_from([0.0, 0.0, 0.0, 1.0, -1.0, 2.0, 3.0]),
    fill=st.nothing(),
)


@st.composite
def planted(draw, gap):
    """A matrix, and the number of singular values that were planted in it."""
    m, n = draw(st.integers(1, 60)), draw(st.integers(1, 60))
    rank, rng = draw(st.integers(0, min(m, n))), np.random.default_rng(draw(seeds))
    sigma = 10 ** -rng.uniform(0, draw(st.sampled_from([1, 4, 8] if gap else [3, 15, 20])), rank)
    dtype, sweeps = draw(st.sampled_from([float, complex])), draw(st.integers(0, 5))
    return gallery.planted(m, n, sigma, rng=rng, sweeps=sweeps, dtype=dtype), rank


@st.composite
def badly_scaled(draw):
    m, n = draw(st.integers(1, 50)), draw(st.integers(1, 50))
    rng, digits = np.random.default_rng(draw(seeds)), draw(st.sampled_from([0, 3, 10, 40]))
    A = rng.integers(-2, 3, (m, n)) * (rng.random((m, n)) < draw(st.sampled_from([0.05, 0.2, 0.9])))
    if draw(st.booleans()):
        A = np.triu(A, 1) + np.eye(m, n)
    shape = draw(st.sampled_from([(m, 1), (1, n), (m, n)]))
    return sp.csc_array(A * 10 ** rng.uniform(-digits, 0, shape))


any_matrix = st.one_of(planted(gap=False).map(lambda case: case[0]), badly_scaled(), small_integers)


@given(planted(gap=True), methods)
def test_a_planted_rank_is_found(case, method):
    A, rank = case
    assert sr.matrix_rank(A, rtol=1e-11, method=method) == rank


@given(any_matrix, st.sampled_from([None, 1e-12, 1e-6, 0.02, 0.7]), methods)
def test_the_rank_is_the_svds_and_doubt_is_stated(A, tol, method):
    f = sr.rrge(A, tol, maxvol=False, method=method)
    assert f.rank in rank_range(A, tol)
    sigma = singular_values(A)
    if f.tol > 20 * EPS * sigma.max(initial=0):
        near = np.abs(np.log2(np.maximum(sigma, 1e-300) / f.tol)).min(initial=9)
        assert f.ambiguous or (f.rank == np.sum(sigma > f.tol) and near > 0.5)
        assert not f.ambiguous or near < 1.6


@given(planted(gap=True), seeds, st.integers(-280, 280), methods)
def test_permuting_transposing_and_scaling_keep_the_rank(case, seed, exponent, method):
    (A, rank), rng = case, np.random.default_rng(seed)
    B = A[rng.permutation(A.shape[0])][:, rng.permutation(A.shape[1])].T * 10.0**exponent
    assert sr.matrix_rank(B, rtol=1e-11, method=method) == rank


@given(st.lists(small_integers, min_size=1, max_size=6), methods)
def test_ranks_add_over_blocks(parts, method):
    A = sp.block_diag([sp.csc_array(part) for part in parts])
    expected = sum(np.sum(singular_values(part) > 1e-11) for part in parts)
    assert sr.matrix_rank(A, 1e-11, method=method) == expected


@given(
    any_matrix,
    st.sampled_from([1e-9, 1e-4, 0.3]),
    st.sampled_from([1, 1.1, 2]),
    st.sampled_from(["crash", "logical"]),
    methods,
)
def test_all_four_blocks_of_the_tableau_are_bounded(A, share, rho, start, method):
    beta = share * (largest(A) or 1)
    inverse, Y, X, S = blocks(A, sr.rrge(A, beta=beta, rho=rho, start=start, method=method))
    assert max(largest(beta * inverse), largest(Y), largest(X), largest(S / beta)) <= rho + 1e-4


@given(any_matrix, st.sampled_from([None, 1e-8]), methods)
def test_theorem_4_1_holds_at_the_numerical_rank(A, rtol, method):
    f, sigma = sr.rrge(A, rtol=rtol, method=method), singular_values(A)
    (m, n), k = A.shape, f.rank
    if k:
        inverse, Y, X, S = blocks(A, f)
        rounding = min(0.5, 10 * EPS * sigma[0] * np.linalg.norm(inverse, 2))
        assert max(largest(X), largest(Y)) <= 2 * (1 + 1e-9 + rounding)
        factor = 8 * k * np.sqrt((m - k + 1) * (n - k + 1))
        assert sigma[k - 1] <= factor / np.linalg.norm(inverse, 2)
        assert largest(S) <= 8 * (k + 1) * (sigma[k:].max(initial=0) + EPS * sigma[0])


@given(planted(gap=True))
def test_sparse_and_dense_find_the_same_null_space(case):
    one, other = (
        sr.null_space(case[0], rtol=1e-11, orthonormal=True, method=method)
        for method in ("sparse", "dense")
    )
    assert largest(one @ one.conj().T - other @ other.conj().T) < 1e-5


@given(any_matrix, methods)
def test_sparse_null_vectors_are_annihilated(A, method):
    N = sr.null_space(A, method=method)
    assert largest(A @ N) <= 1e-10 * largest(A)
    assert largest(N) <= 3


@given(small_integers, seeds, methods)
def test_a_preferred_order_is_followed(A, seed, method):
    order = np.random.default_rng(seed).permutation(A.shape[1])
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        kept = sr.independent_columns(A, prefer=order, method=method)
    assert kept.tolist() == (sorted(first_independent(A, order)) if A.size else [])


@given(any_matrix, methods)
def test_a_preferred_order_gives_as_many_as_the_rank(A, method):
    assert len(sr.independent_rows(A, prefer="first", method=method)) in rank_range(A)


@given(any_matrix, st.floats(0, 1), methods)
def test_every_size_up_to_the_rank_can_be_had(A, share, method):
    size = int(share * rank_range(A)[0])
    assert sr.rrge(A, rank=size, method=method).rank == size
