"""The claims of Schork and Gondzio's paper, checked by determinants and singular values."""

from itertools import combinations, product

import numpy as np
import pytest
from scipy.linalg import svdvals

from sparse_rrge import gallery, reference
from sparse_rrge.reference import has_local_maximum_volume, has_normal_maximum_volume, volume


def suggested_beta(A):
    return max(A.shape) * np.finfo(float).eps * np.abs(A).max()


def submatrix_and_schur_complement(A, found):
    rows, cols = found.rows, found.cols
    A11 = A[np.ix_(rows, cols)]
    rest = A - A[:, cols] @ np.linalg.solve(A11, A[rows])
    return A11, np.delete(np.delete(rest, rows, axis=0), cols, axis=1)


def ratio(new, old):
    return abs(np.linalg.det(new) / np.linalg.det(old))


@pytest.fixture(params=[float, complex])
def square(request):
    real, imaginary = np.random.default_rng(0).standard_normal((2, 5, 5))
    return real + 1j * imaginary if request.param is complex else real


@pytest.fixture(params=product([(14, 20), (20, 14)], [float, complex], range(3)), ids=str)
def graded(request):
    """A matrix whose singular values fall evenly, so that no rank is evident."""
    shape, dtype, seed = request.param
    sigma = np.logspace(0, -8, 14)
    return gallery.planted(*shape, sigma, rng=seed, sweeps=4, dtype=dtype).toarray()


def test_lemma_2_3_replacing_a_column_scales_the_volume_by_its_coefficient(square):
    A11, b = square[:4, :4], square[:4, 4]
    for j, coefficient in enumerate(np.linalg.solve(A11, b)):
        replaced = A11.copy()
        replaced[:, j] = b
        assert ratio(replaced, A11) == pytest.approx(abs(coefficient))


def test_lemma_2_4_removing_a_row_and_a_column_scales_it_by_an_entry_of_the_inverse(square):
    for (j, i), entry in np.ndenumerate(np.linalg.inv(square)):
        smaller = np.delete(np.delete(square, i, axis=0), j, axis=1)
        assert ratio(smaller, square) == pytest.approx(abs(entry))


@pytest.mark.parametrize("singular", [False, True])
def test_lemma_2_5_exchanging_a_row_and_a_column_scales_it_as_stated(square, singular):
    A11, inverse = square[:4, :4], np.linalg.inv(square[:4, :4])
    b, c = square[:4, 4], square[4, :4]
    if singular:
        square[4, 4] = c @ inverse @ b
    gamma = square[4, 4] - c @ inverse @ b
    for i, j in product(range(4), repeat=2):
        exchanged = np.delete(np.delete(square, i, axis=0), j, axis=1)
        stated = gamma * inverse[j, i] + (inverse @ b)[j] * (inverse.T @ c)[i]
        assert ratio(exchanged, A11) == pytest.approx(abs(stated))


@pytest.mark.parametrize("rho", [1.0, 2.0])
def test_lemma_3_1_bounds_the_result_of_algorithm_1(graded, rho):
    beta = 1e-4
    found = reference.find_submatrix(graded, beta, rho)
    A11, S = submatrix_and_schur_complement(graded, found)
    assert has_local_maximum_volume(graded, found.rows, found.cols, 2 * rho**2)
    assert np.abs(S).max() <= rho * beta
    assert np.abs(np.linalg.inv(A11)).max() <= rho / beta


@pytest.mark.parametrize("epsilon", [1e-3, 1e-6])
def test_section_3_choice_of_beta_keeps_no_singular_value_below_epsilon(graded, epsilon):
    beta = max(graded.shape) * epsilon * 2
    assert svdvals(graded)[reference.find_submatrix(graded, beta).rank - 1] >= epsilon


@pytest.mark.parametrize("rho", [1.0, 2.0])
@pytest.mark.parametrize("beta", [1e-2, 1e-6])
def test_theorem_4_1_ties_the_submatrix_to_the_singular_values(graded, rho, beta):
    found = reference.find_submatrix(graded, beta, rho)
    A11, S = submatrix_and_schur_complement(graded, found)
    (m, n), k, sigma = graded.shape, found.rank, svdvals(graded)
    below = 2 * rho**2 * k * np.sqrt((m - k + 1) * (n - k + 1))
    above = 2 * rho**2 * (k + 1) * np.sqrt((m - k) * (n - k))
    assert sigma[k - 1] / below <= svdvals(A11)[-1] <= sigma[k - 1]
    assert sigma[k] <= svdvals(S)[0] <= above * sigma[k]


@pytest.mark.parametrize("k", [3, 9])
def test_pans_bounds_hold_for_his_method(graded, k):
    A, n, rho = graded[:14, :14], 14, 2.0
    A11, S = submatrix_and_schur_complement(A, reference.pan(A, rank=k, rho=rho))
    sigma, factor = svdvals(A), k * (n - k) * rho**2 + 1
    assert sigma[k - 1] / factor <= svdvals(A11)[-1] <= sigma[k - 1]
    assert sigma[k] <= svdvals(S)[0] <= factor * sigma[k]


def test_complete_pivoting_misses_the_singularity_of_the_peters_matrix():
    A = gallery.peters(60).toarray()
    assert np.linalg.matrix_rank(A) == 59
    assert reference.complete_pivoting(A, suggested_beta(A)).rank == 60


def test_algorithm_1_selects_the_upper_right_block_of_the_peters_matrix():
    A = gallery.peters(60).toarray()
    found = reference.find_submatrix(A, suggested_beta(A))
    assert found.rows.tolist() == list(range(59))
    assert found.cols.tolist() == list(range(1, 60))
    assert svdvals(A[:59, 1:])[-1] == pytest.approx(svdvals(A)[58], rel=0.1)


def test_first_example_has_normal_but_not_local_maximum_volume():
    A, leading = gallery.normal_not_local().toarray(), [0, 1, 2]
    for cols in combinations(range(4), 3):
        assert svdvals(A[:, cols]) == pytest.approx(np.sqrt([5, 2, 2]))
    assert has_normal_maximum_volume(A, leading, leading)
    assert not has_local_maximum_volume(A, leading, leading)
    assert not has_local_maximum_volume(A[:4], leading, leading)


def test_first_example_as_printed_makes_its_point_only_for_rho_between_1_27_and_2():
    A, leading = gallery.normal_not_local().toarray(), [0, 1, 2]
    A[4:, 3] = 1
    assert volume(A[:, :3]) == pytest.approx(np.sqrt(20))
    assert volume(A[:, 1:]) == pytest.approx(np.sqrt(32))
    assert not has_normal_maximum_volume(A, leading, leading, rho=1.26)
    assert has_normal_maximum_volume(A, leading, leading, rho=1.27)
    assert not has_local_maximum_volume(A, leading, leading, rho=1.99)
    assert has_local_maximum_volume(A, leading, leading, rho=2)


def test_second_example_has_local_but_not_normal_maximum_volume():
    A, leading = gallery.local_not_normal().toarray(), [0, 1]
    assert has_local_maximum_volume(A, leading, leading)
    assert not has_normal_maximum_volume(A, leading, leading)
    assert volume(A[:, [0, 1]]) == pytest.approx(2.2272, abs=5e-5)
    assert volume(A[:, [0, 2]]) == pytest.approx(2.4169, abs=5e-5)
    assert volume(A[2:, [0, 2]]) / volume(A[2:, [0, 1]]) == pytest.approx(99)
