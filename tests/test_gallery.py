"""Each family has the shape and the rank that its docstring states, by NumPy's SVD."""

from math import comb, perm

import numpy as np
import pytest
import scipy.sparse as sp
from scipy.sparse.csgraph import structural_rank

from sparse_rrge import gallery


def svd_rank(A):
    return np.linalg.matrix_rank(A.toarray())


FAMILIES = [
    (gallery.peters, (44,), (44, 44), 43),
    (gallery.peters, (200,), (200, 200), 199),
    (gallery.kahan, (90,), (90, 90), 89),
    (gallery.kahan, (350,), (350, 350), 349),
    (gallery.bidiagonal, (1,), (1, 1), 1),
    (gallery.bidiagonal, (46,), (46, 46), 45),
    (gallery.normal_not_local, (), (7, 4), 4),
    (gallery.local_not_normal, (), (4, 3), 3),
    (gallery.grid_incidence, (4, 3), (144, 64), 63),
    (gallery.laplacian, (1, 2), (1, 1), 0),
    (gallery.laplacian, (7, 2), (49, 49), 48),
    (gallery.markov_generator, (4, 3), (64, 64), 63),
    (gallery.curl, (2,), (24, 24), 14),
    (gallery.curl, (3,), (81, 81), 52),
    (gallery.chessboard, (4, 4, 2), (96, 72), 57),
    (gallery.fixed_effects, (200, [30, 8, 3]), (200, 41), 39),
    (gallery.fixed_effects, (39, [30, 8, 3]), (39, 41), 39),
    (gallery.fixed_effects, (10, [30, 8]), (10, 38), 10),
    (gallery.fixed_effects, (5, [1]), (5, 1), 1),
    (gallery.transport, (3, 5), (8, 15), 7),
    (gallery.quadratic_assignment, (3,), (42, 27), 22),
    (gallery.quadratic_assignment, (5,), (210, 225), 148),
    (gallery.random_graph, (6, 0), (6, 6), 0),
    (gallery.planted, (9, 14, [3, 2, 0, 1]), (9, 14), 3),
    (gallery.planted, (1, 1, []), (1, 1), 0),
]


@pytest.mark.parametrize(("family", "arguments", "shape", "rank"), FAMILIES)
def test_family_is_a_clean_csc_array_of_the_stated_shape_and_rank(family, arguments, shape, rank):
    A = family(*arguments)
    assert isinstance(A, sp.csc_array)
    assert (A.shape, A.dtype, A.indices.dtype) == (shape, np.float64, np.int32)
    assert A.has_canonical_format
    assert np.all(A.data != 0)
    assert svd_rank(A) == rank


def test_every_exported_family_has_its_rank_tested():
    assert {family.__name__ for family, *_ in FAMILIES} == set(gallery.__all__)


def test_laplacian_has_the_eigenvalues_of_the_cosine_transform():
    path = 2 - 2 * np.cos(np.pi * np.arange(5) / 5)
    expected = np.sort(np.add.outer(path, path), axis=None)
    assert np.allclose(np.linalg.eigvalsh(gallery.laplacian(5, 2).toarray()), expected)


def test_incidence_matrix_takes_differences_between_neighbours():
    differences = gallery.grid_incidence(3, 2) @ np.arange(9)
    assert differences.tolist() == 6 * [3] + 6 * [1]


def test_markov_generator_is_unsymmetric_with_positive_rates_on_the_edges():
    Q, L = gallery.markov_generator(4, 2).toarray(), gallery.laplacian(4, 2).toarray()
    assert np.array_equal(np.sign(Q), -np.sign(L))
    assert not np.allclose(Q, Q.T)


def test_curl_of_a_gradient_vanishes():
    potential = np.random.default_rng(0).standard_normal((4, 4, 4))
    gradient = [np.roll(potential, -1, axis) - potential for axis in range(3)]
    assert np.allclose(gallery.curl(4) @ np.ravel(gradient), 0)


def test_boundary_of_a_boundary_vanishes():
    assert not (gallery.chessboard(4, 5, 3) @ gallery.chessboard(4, 5, 2)).toarray().any()


@pytest.mark.parametrize(
    ("rows", "cols", "k"),
    [(r, c, k) for r in range(2, 5) for c in range(2, 6) for k in range(1, min(r, c))],
)
def test_chessboard_rank_is_the_alternating_sum_just_when_the_board_is_roomy(rows, cols, k):
    alternating = sum((-1) ** (k - j) * comb(rows, j) * perm(cols, j) for j in range(k + 1))
    rank = svd_rank(gallery.chessboard(rows, cols, k))
    assert rank == alternating if (rows - k) * (cols - k) > k else rank < alternating


def test_each_observation_has_one_level_of_each_factor():
    X = gallery.fixed_effects(50, [7, 4]).toarray()
    assert np.all(X[:, :7].sum(axis=1) == 1)
    assert np.all(X[:, 7:].sum(axis=1) == 1)


def test_an_assignment_and_its_products_satisfy_the_relaxation():
    n = 4
    x = np.eye(n)[[2, 0, 3, 1]].ravel()
    pairs = [(p, q) for p in range(n * n) for q in range(n * n) if p // n < q // n and (p - q) % n]
    sums = gallery.quadratic_assignment(n) @ np.r_[x, [x[p] * x[q] for p, q in pairs]]
    assert np.all(sums[: 2 * n] == 1)
    assert np.all(sums[2 * n :] == 0)


@pytest.mark.parametrize(("nodes", "edges"), [(6, 15), (7, 21), (200, 150), (200, 400)])
def test_random_graph_is_simple_and_has_its_structural_rank(nodes, edges):
    A = gallery.random_graph(nodes, edges)
    assert A.nnz == 2 * edges
    assert not A.diagonal().any()
    assert (A != A.T).nnz == 0
    assert svd_rank(A) == structural_rank(A)


@pytest.mark.parametrize("dtype", [float, complex])
@pytest.mark.parametrize("sweeps", [0, 1, 3])
def test_planted_matrix_has_the_given_singular_values_and_stays_sparse(dtype, sweeps):
    sigma = np.logspace(0, -12, 20)
    A = gallery.planted(61, 90, sigma, sweeps=sweeps, dtype=dtype)
    computed = np.linalg.svd(A.toarray(), compute_uv=False)
    assert np.allclose(computed, np.r_[sigma, np.zeros(41)], rtol=0, atol=1e-14)
    assert A.dtype == dtype
    assert A.data.imag.any() == (dtype is complex and sweeps > 0)
    assert A.nnz <= 20 * 4**sweeps


@pytest.mark.parametrize(
    ("family", "arguments"),
    [
        (gallery.markov_generator, (3, 2)),
        (gallery.fixed_effects, (20, [3, 4])),
        (gallery.random_graph, (10, 12)),
        (gallery.planted, (5, 6, [1, 2])),
    ],
)
def test_the_seed_alone_decides_a_random_matrix(family, arguments):
    default = family(*arguments).toarray()
    assert np.array_equal(default, family(*arguments, rng=np.random.default_rng(0)).toarray())
    assert not np.array_equal(default, family(*arguments, rng=1).toarray())


@pytest.mark.parametrize(
    ("call", "error", "cause"),
    [
        (lambda: gallery.peters(0), ValueError, "n must be at least 1"),
        (lambda: gallery.bidiagonal(2.0), TypeError, "n must be an integer"),
        (lambda: gallery.transport(True, 2), TypeError, "sources must be an integer"),
        (lambda: gallery.kahan(3, np.nan), ValueError, "angle must lie"),
        (lambda: gallery.kahan(3, "wide"), TypeError, "angle must be a real"),
        (lambda: gallery.laplacian(3, 0), ValueError, "dimensions must be at least 1"),
        (lambda: gallery.curl(1), ValueError, "k must be at least 2"),
        (lambda: gallery.chessboard(3, 5, 3), ValueError, "do not fit a 3 x 5 board"),
        (lambda: gallery.fixed_effects(9, []), ValueError, "one count for each factor"),
        (lambda: gallery.fixed_effects(9, 3), ValueError, "one count for each factor"),
        (lambda: gallery.fixed_effects(9, [3, 0]), ValueError, "levels must be at least 1"),
        (lambda: gallery.quadratic_assignment(2), ValueError, "n must be at least 3"),
        (lambda: gallery.random_graph(4, 7), ValueError, "at most 6"),
        (lambda: gallery.planted(2, 3, [1, 1, 1]), ValueError, "at most min"),
        (lambda: gallery.planted(2, 3, [-1]), ValueError, "nonnegative"),
        (lambda: gallery.planted(2, 3, [1j]), TypeError, "real numbers"),
        (lambda: gallery.planted(2, 3, [1], dtype=int), ValueError, "float or complex"),
        (lambda: gallery.planted(2, 3, [1], sweeps=-1), ValueError, "sweeps must be at least 0"),
    ],
)
def test_bad_argument_is_named(call, error, cause):
    with pytest.raises(error, match=cause):
        call()


def test_every_function_has_an_example():
    functions = [getattr(gallery, name) for name in gallery.__all__ if name.islower()]
    assert all(">>>" in function.__doc__ for function in functions)
