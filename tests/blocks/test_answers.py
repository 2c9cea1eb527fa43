"""Row blocks give the answers that the construction of the matrix calls for."""

import numpy as np
import pytest
import scipy.sparse as sp
from designs import Blocks, da, design, dummies, in_blocks, noise, residuals

import sparse_rrge as sr

M, LEVELS = 30_000, (200, 20, 5)
# The last level of the second and of the third factor, and a covariate that the third absorbs.
DROPPED = [219, 224, 226]


def regression(unit=1.0):
    return design(M, LEVELS, lambda codes: unit * noise(M), lambda codes: 3.0 * codes[2] + 1)


def dropped(A, **options):
    kept = sr.independent_columns(A, prefer="first", **options)
    return np.setdiff1d(range(A.shape[1]), kept).tolist()


def pydata(block):
    return pytest.importorskip("sparse").COO.from_scipy_sparse(block)


@pytest.mark.parametrize(
    "kind", [sp.csr_array, sp.csc_matrix, sp.coo_array, sp.csr_array.toarray, pydata]
)
def test_every_kind_of_block_gives_the_rank_the_columns_and_exact_null_vectors(kind):
    A = regression()
    blocks = Blocks(A, kind=kind)
    assert sr.matrix_rank(blocks.array) == 224
    assert blocks.passes <= 3
    assert dropped(blocks.array) == DROPPED
    N = sr.null_space(blocks.array, prefer="first")
    assert (N[DROPPED].toarray() == np.eye(3)).all()
    assert not (A @ N).toarray().any()


def test_listed_preference_decides_and_the_coefficients_are_otherwise_bounded():
    A = in_blocks(regression())
    kept = sr.independent_columns(A, prefer=list(range(226, -1, -1)))
    assert np.setdiff1d(range(227), kept).tolist() == [0, 200, 220]
    assert abs(sr.null_space(A)).max() <= 2


def test_levels_that_occur_once_in_the_last_block_count():
    codes = np.arange(M) % 100
    codes[-40:] = 100 + np.arange(40)
    A = sp.hstack([dummies(codes, 150), np.ones((M, 1))], format="csr")
    assert dropped(in_blocks(A)) == list(range(140, 151))


@pytest.mark.parametrize("dense", [False, True])
def test_single_rows_that_break_dependences_count_beside_many_that_break_another(dense):
    X = np.random.default_rng(0).standard_normal((M, 30))
    Y = X.copy()
    Y[::50, 0] += 1e3
    Y[M - 1 - 7 * np.arange(1, 25), np.arange(1, 25)] += 1e-3
    blocks = Blocks(np.c_[X, Y] if dense else sp.csr_array(np.c_[X, Y]))
    assert sr.matrix_rank(blocks.array) == 55
    assert blocks.passes <= 4


def test_few_movers_connect_thousands_of_workers_and_firms():
    rng, workers, firms = np.random.default_rng(0), 3000, 1000
    worker = np.arange(100 * workers) // 100
    firm = worker % firms
    movers = 100 * np.arange(firms - 4) + rng.integers(100, size=firms - 4)
    firm[movers] += 1  # a chain that joins all firms but three
    blocks = Blocks(sp.hstack([dummies(worker, workers), dummies(firm, firms)], format="csr"), 20)
    assert sr.matrix_rank(blocks.array) == workers + firms - 4
    assert blocks.passes <= 4


def test_many_dependences():
    A = design(M, (150, 10))
    A = sp.hstack([A, 3 * A], format="csr")
    N = sr.null_space(in_blocks(A))
    assert N.shape == (320, 161)
    assert residuals(A, N).max() < 1e-12


def test_independent_columns_need_one_or_two_passes():
    blocks = Blocks(np.random.default_rng(0).standard_normal((M, 20)))
    assert sr.null_space(blocks.array).shape == (20, 0)
    assert blocks.passes <= 2


@pytest.mark.parametrize("unit", [1e-200, 1e-12, 1e12, 1e200])
@pytest.mark.parametrize("scale", ["columns", "both"])
def test_scaled_columns_may_have_any_units(unit, scale):
    units = np.ones(227)
    units[[3, 225, 226]] = unit, 1 / unit, unit
    A = in_blocks(regression() @ sp.diags_array(units))
    assert dropped(A, scale=scale) == DROPPED
    N = sr.null_space(A, prefer="first", scale=scale).toarray() * units[:, None]
    assert residuals(regression(), N / abs(N).max(axis=0)).max() < 1e-10


@pytest.mark.parametrize("scale", ["rows", "both"])
def test_scaled_rows_may_have_any_units(scale):
    A = regression().tolil()
    A[M - 5, 226] += 1
    units = 10.0 ** np.random.default_rng(0).uniform(-20, 20, M)
    units[M - 5] = 1e-40
    A = in_blocks(sp.csr_array(sp.diags_array(units) @ A))
    assert dropped(A, scale=scale) == DROPPED[:2]


@pytest.mark.parametrize("size", [1e-300, 1e300])
def test_size_of_the_whole_matrix_does_not_matter(size):
    assert dropped(in_blocks(size * regression())) == DROPPED


def test_column_under_the_tolerance_is_named_as_in_memory():
    A = regression(1e-12)
    with pytest.warns(sr.ScaleWarning, match="column 225 may count as zero") as caught:
        assert dropped(in_blocks(A)) == dropped(A) == sorted([225, *DROPPED])
    assert caught[0].message.args[0][:70] == caught[1].message.args[0][:70]
    assert caught[0].filename == __file__


def test_row_under_the_tolerance_is_named_as_in_memory():
    A = sp.vstack([regression(), 1e-10 * sp.eye_array(1, 227, k=226)], format="csr")
    with pytest.warns(sr.ScaleWarning, match=f"row {M} may count as zero") as caught:
        assert dropped(in_blocks(A)) == dropped(A) == DROPPED
    assert len(caught) == 2


@pytest.mark.parametrize("dtype", [complex, np.complex64, np.float32])
@pytest.mark.parametrize("kind", [np.asarray, sp.csr_array])
def test_complex_and_single_precision(dtype, kind):
    rng, i = np.random.default_rng(0), 1j if np.dtype(dtype).kind == "c" else 0
    X, C = (rng.normal(size=s) + i * rng.normal(size=s) for s in [(M, 12), (12, 32)])
    A = (X @ C).astype(dtype)
    assert sr.matrix_rank(in_blocks(A, kind=kind)) == 12
    N = sr.null_space(in_blocks(A, kind=kind), orthonormal=True, scale="columns")
    assert np.allclose(N.conj().T @ N, np.eye(20))
    assert residuals(A, N).max() <= 100 * np.finfo(dtype).eps * np.linalg.norm(A)


@pytest.mark.parametrize("dtype", [bool, np.int8, np.float32])
def test_whole_null_vectors(dtype):
    A = design(M, (200, 20)).astype(dtype)
    N = sr.null_space(in_blocks(A), integer=True, prefer="first")
    assert N.dtype == np.int64
    assert N.toarray().ravel().tolist() == 200 * [-1] + 20 * [1]


def test_whole_null_vectors_are_checked_in_every_row():
    A = np.random.default_rng(0).integers(10**12, size=(M, 10)).astype(float)
    A[:, 9] = A[:, 0]
    A[M - 3, 9] += 1
    with pytest.raises(sr.NumericalError, match="not exactly"):
        sr.null_space(in_blocks(A), integer=True)
    A[M - 3, 4] = 0.5
    with pytest.raises(ValueError, match=rf"A\[{M - 3}, 4\] is 0.5"):
        sr.null_space(in_blocks(A), integer=True)


@pytest.mark.parametrize("kind", [sp.csr_array, sp.csr_array.toarray])
def test_empty_blocks_and_unknown_heights(kind):
    cuts = [0, 0, 1, 9000, 9000, M, M]
    assert dropped(in_blocks(regression(), cuts, kind)) == DROPPED
    A = in_blocks(regression(), cuts, kind, known=False)
    assert dropped(A, scale="both") == DROPPED
    assert np.isnan(A.shape[0])


@pytest.mark.parametrize("kind", [sp.csr_array, sp.csr_array.toarray])
def test_chunks_of_columns_are_joined(kind):
    A = da.from_array(kind(regression()), chunks=(8000, 100), asarray=False)
    assert dropped(A) == DROPPED


def test_block_of_many_slabs():
    A = design(600_000, (30, 4))
    A.data[-9] = 0.5
    assert sr.matrix_rank(in_blocks(A, 1)) == 34


@pytest.mark.parametrize("shape", [(M, 20), (0, 5), (5, 0), (3, 4)])
@pytest.mark.parametrize("scale", [None, "columns", "both"])
def test_matrix_of_zeros(shape, scale):
    A = da.zeros(shape, chunks=(9000, -1))
    assert sr.matrix_rank(A, scale=scale) == 0
    assert (sr.null_space(A, scale=scale).toarray() == np.eye(shape[1])).all()


def test_wide_matrix_is_computed():
    assert sr.matrix_rank(in_blocks(sp.csr_array(regression().T))) == 224


def test_equal_calls_give_equal_answers_and_change_no_block():
    A = regression()
    blocks = da.from_array(A, chunks=(M, -1), asarray=False).persist()
    assert (sr.null_space(blocks, scale="both") != sr.null_space(blocks, scale="both")).nnz == 0
    assert (blocks.to_delayed()[0, 0].compute() != regression()).nnz == 0
