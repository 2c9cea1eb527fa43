"""Singular values that no few rows show: they are counted, or the doubt is told."""

import warnings

import numpy as np
import pytest
import scipy.sparse as sp
from designs import Blocks, design, in_blocks, noise, residuals

import sparse_rrge as sr
from sparse_rrge._blocks import tall

M = 40_000


def planted(values):
    rng = np.random.default_rng(0)
    U, V = (np.linalg.qr(rng.standard_normal((k, len(values))))[0] for k in (M, len(values)))
    return U * values @ V.T


@pytest.fixture
def small_sample(monkeypatch):
    """A seventh of the rows, as the real sample is of a far larger matrix."""
    monkeypatch.setattr(tall, "LEAST_SAMPLE", 0)
    monkeypatch.setattr(tall, "SAMPLE_PER_COLUMN", 40)


@pytest.mark.parametrize("kind", [np.asarray, sp.csr_array])
def test_narrow_matrix_is_counted_at_a_narrow_gap(kind):
    A = planted([1, 1, 1e-3, 3e-6, 3e-6, 3e-7, 3e-7, 1e-9])
    blocks = Blocks(A, kind=kind)
    assert sr.matrix_rank(blocks.array, rtol=1e-6) == 5
    assert blocks.passes <= 5
    assert residuals(A, sr.null_space(blocks.array, 1e-6)).max() <= 4e-6


def test_narrow_matrix_without_a_gap_warns_once():
    A = in_blocks(planted(0.7 ** np.arange(40)))
    for count in (sr.matrix_rank, lambda *given: len(sr.independent_columns(*given))):
        with pytest.warns(sr.AmbiguousRankWarning, match="rank 20 is ambiguous") as caught:
            assert count(A, 0.7**19.5) == 20
        assert len(caught) == 1


def test_default_tolerance_is_that_of_all_the_rows():
    tol = M * np.finfo(float).eps
    assert (
        sr.matrix_rank(in_blocks(planted([1, 0.5, 0.5, 0.5, 0.5, 0.1, 2.5 * tol, tol / 2.5]))) == 7
    )


def test_tolerance_under_the_rounding_errors_is_ambiguous():
    with pytest.warns(sr.AmbiguousRankWarning, match="rounding errors"):
        assert sr.matrix_rank(in_blocks(planted([1, 1, 1, 1, 1, 1, 0, 0])), 0) == 6
    assert sr.matrix_rank(in_blocks(planted(np.ones(8))), 0) == 8


def test_relations_stay_exact_when_a_large_covariate_raises_the_tolerance():
    A = design(M, (50, 4), lambda codes: 1e9 * noise(M))  # the tolerance is 1.8
    N = sr.null_space(in_blocks(A), prefer="first")
    assert N.toarray().ravel().tolist() == 50 * [-1] + 4 * [1] + [0]


def test_wide_design_with_a_large_covariate_takes_a_large_sample(small_sample):
    blocks = Blocks(design(3 * M, (600, 4), lambda codes: 5e7 * noise(3 * M)))  # tolerance 0.46
    assert sr.matrix_rank(blocks.array) == 604
    assert blocks.passes <= 6


def test_noisy_dependence_in_a_wide_design(small_sample):
    A = design(M, (500, 100), lambda c: np.sin(c[0]) + np.cos(c[1]) + 1e-7 * noise(M))
    blocks = Blocks(A)
    assert sr.matrix_rank(blocks.array, 1e-5) == 599  # σ_600 is about 1e-6
    assert blocks.passes <= 3
    N = sr.null_space(blocks.array, 1e-5, prefer="first")
    assert (N[[599, 600]].toarray() == np.eye(2)).all()
    assert residuals(A, N).max() <= 4e-5


def test_hundreds_of_columns_under_the_tolerance_are_bounded_by_powers(small_sample):
    A = design(M, (600,), lambda codes: 1e6 * noise(M))  # each level has length 8.2
    blocks = Blocks(A)
    assert sr.matrix_rank(blocks.array, 100) == 1
    assert blocks.passes <= 12


@pytest.mark.parametrize("tol", [0.1, 1])
def test_wide_design_without_a_gap_is_never_guessed(small_sample, tol):
    columns = [lambda _, k=k: 0.7**k / 20 * noise(M, k) * (noise(M, 50 + k) > 1) for k in range(20)]
    A = design(M, (600,), *columns)
    values = np.sqrt(np.linalg.eigvalsh((A.T @ A).toarray()))
    blocks = Blocks(A)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            rank = sr.matrix_rank(blocks.array, tol)
        except sr.NumericalError as error:
            told = str(error)
        else:
            told = str(caught[0].message)
            assert (values > 2 * tol).sum() <= rank <= (values > tol / 2).sum()
    assert "gap" in told
    assert blocks.passes <= 12


def test_levels_that_pass_the_tolerance_only_together_are_refused(small_sample):
    with pytest.raises(sr.NumericalError, match=r'cannot be settled.*scale="columns"'):
        sr.matrix_rank(in_blocks(design(3 * M, (600, 4))), 6)
