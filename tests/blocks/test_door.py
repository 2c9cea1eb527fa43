"""Bad blocks and bad arguments, and the functions that compute a Dask array."""

import subprocess
import sys

import numpy as np
import pytest
import scipy.sparse as sp
from designs import Blocks, da, dask, design, in_blocks

import sparse_rrge as sr
from sparse_rrge._blocks.rows import rows_of
from sparse_rrge._input import check_matrix, chunks

M = 30_000


def test_importing_the_package_does_not_import_dask():
    program = (
        "import sys, sparse_rrge as sr; sr.matrix_rank([[1]]); sys.exit('dask' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", program]).returncode == 0


@pytest.mark.parametrize(("value", "word"), [(np.nan, "NaN"), (np.inf, "infinite")])
@pytest.mark.parametrize("kind", [np.asarray, sp.csr_array])
@pytest.mark.parametrize("function", [sr.matrix_rank, sr.rrge])
def test_entry_that_is_not_finite_is_placed_in_the_whole_matrix(value, word, kind, function):
    A = np.ones((M, 12))
    A[23_456, 10] = value
    by_columns = da.from_array(kind(A), chunks=(7000, 4), asarray=False)
    for blocks in (in_blocks(A, kind=kind, known=False), by_columns):
        with pytest.raises(ValueError, match=rf"A\[23456, 10\] is {word}"):
            function(blocks)


def test_rows_are_counted_past_32_bits():
    with pytest.raises(ValueError, match=rf"A\[{2**32 + 1}, 0\]"):
        check_matrix(np.array([[1], [np.nan]]), origin=(2**32, 0))
    rows = rows_of(np.eye(2), 2**32, np.array([1], np.intc), np.ones(1))
    assert rows.names.tolist() == [2**32 + 1]


@pytest.mark.parametrize(
    ("block", "error", "message"),
    [
        (sp.csr_array((M, 19)), ValueError, rf"row {M}, column 0 has shape \({M}, 19\)"),
        (np.ones((M - 1, 20)), ValueError, rf"room for \({M}, 20\)"),
        (np.ones(M), ValueError, "must have 2 dimensions"),
        (None, TypeError, "must be an array, not NoneType"),
        (np.full((M, 20), "a"), TypeError, "not text"),
    ],
    ids=["width", "height", "vector", "none", "text"],
)
def test_block_that_is_not_as_declared(block, error, message):
    bad = da.from_delayed(dask.delayed(lambda: block)(), (M, 20), float)
    with pytest.raises(error, match=message):
        sr.matrix_rank(da.concatenate([da.ones((M, 20)), bad]))


@pytest.mark.parametrize(
    "arguments",
    [
        {"tol": -1},
        {"tol": 1, "rtol": 1},
        {"scale": "all"},
        {"prefer": [24]},
        {"rho": 0},
        {"method": "qr"},
        {"orthonormal": True, "prefer": [1]},
    ],
)
def test_bad_argument_costs_no_pass(arguments):
    blocks = Blocks(design(M, (20, 4)))
    with pytest.raises(ValueError, match=next(iter(arguments))):
        sr.null_space(blocks.array, **arguments)
    assert blocks.passes == 0


def test_vector_is_refused():
    with pytest.raises(ValueError, match="2 dimensions"):
        sr.matrix_rank(da.ones(5))


def test_progress_shows_the_passes(capsys):
    sr.matrix_rank(in_blocks(design(M, (20, 4))), progress=True)
    assert "pass 2" in capsys.readouterr().err


@pytest.mark.parametrize("kind", [sp.csr_array, sp.csr_array.toarray])
def test_other_functions_compute_the_array(kind):
    A = design(300, (20, 4))
    blocks = in_blocks(A, kind=kind)
    assert sr.rrge(blocks).rank == len(sr.independent_rows(blocks)) == 23
    assert sr.select(blocks, prefer="first").reduced.compute().shape == (300, 23)
    assert sr.lstsq(blocks, da.ones(300, chunks=70)).residual_norm < 1e-12


def test_single_precision_is_remembered_when_computing():
    A = np.outer(np.arange(1, 50) / 7, np.arange(1, 9) / 3).astype(np.float32)
    assert sr.rrge(in_blocks(A)).rank == sr.matrix_rank(in_blocks(A)) == 1


@pytest.mark.parametrize("shape", [(10**12, 10), (10**6, 10**6)])
def test_dense_array_that_cannot_fit_is_refused_early(shape):
    with pytest.raises(MemoryError, match="only matrix_rank"):
        sr.rrge(da.ones(shape, chunks=((100, shape[0] - 100), (10, shape[1] - 10))))


def test_sparse_array_that_cannot_fit_is_counted_and_not_fetched(monkeypatch):
    monkeypatch.setattr("sparse_rrge._memory.memory_limit", lambda: 70e6)
    monkeypatch.setattr(chunks, "memory_limit", lambda: 70e6)
    monkeypatch.delattr(chunks.Chunks, "gather")
    with pytest.raises(MemoryError, match="Dask array"):
        sr.rrge(in_blocks(design(200_000, 8 * (9,))))
