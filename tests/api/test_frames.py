import tracemalloc
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp
from oracle import dense

import sparse_rrge as sr
from sparse_rrge._input import check_matrix, frames

TYPES = [
    *[bool, "boolean", np.uint8, int, "Int64", float, "Float64", complex, object],
    *[
        pd.SparseDtype(bool),
        pd.SparseDtype(float, 0),
        pd.SparseDtype(int, 1),
        pd.SparseDtype(float),
    ],
]


@pytest.fixture
def pl():
    return pytest.importorskip("polars")


def single_and_exact(income):
    rng = np.random.default_rng(0)
    return {
        "const": np.ones(200),
        "female": rng.integers(0, 2, 200),
        "income": rng.integers(10**6, 10**7, 200).astype(income),
        "hours": rng.integers(10, 60, 200).astype(np.float32),
    }


@pytest.mark.parametrize("density", [0.05, 0.6])
def test_columns_of_every_type_keep_their_values_and_places(density, monkeypatch):
    monkeypatch.setattr(frames, "BLOCK_CELLS", 100)
    rng = np.random.default_rng(0)
    types = [kind for kind in TYPES for _ in range(3)]
    A = 1 * (rng.random((50, len(types))) < density)
    table = pd.DataFrame(A).astype(dict(enumerate(types)))
    before = table.copy()
    converted = check_matrix(table).array
    assert sp.issparse(converted) == (density < 0.1)
    assert np.array_equal(dense(converted), A)
    assert sr.matrix_rank(table, scale="columns") == np.linalg.matrix_rank(A)
    pd.testing.assert_frame_equal(table, before)


def test_arrow_and_decimal_columns():
    pytest.importorskip("pyarrow")
    table = pd.DataFrame({"a": [1, 0], "b": [True, False], "c": [0.5, 2], "d": [Decimal("1.5"), 0]})
    table = table.astype({"a": "int64[pyarrow]", "b": "bool[pyarrow]", "c": "float32[pyarrow]"})
    checked = check_matrix(table)
    assert checked.array.tolist() == [[1, 1, 0.5, 1.5], [0, 0, 2, 0]]
    assert checked.precision == np.finfo(np.float32).eps


@pytest.mark.parametrize("shape", [(0, 0), (0, 2), (2, 0)])
def test_an_empty_frame(shape):
    for kind in (float, "Int64", object, pd.SparseDtype(float, 0)):
        s = sr.select(pd.DataFrame(np.zeros(shape)).astype(kind), "columns")
        assert s.reduced.shape == (shape[0], 0)


@pytest.mark.parametrize("sparse", [True, False])
def test_dummies_beside_a_full_column_do_not_go_dense(sparse):
    rng = np.random.default_rng(0)
    raw = pd.DataFrame({"g": pd.Categorical(np.arange(10000) % 500), "x": rng.random(10000)})
    table = pd.get_dummies(raw, sparse=sparse)
    tracemalloc.start()
    try:
        converted = check_matrix(table).array
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert converted.nnz == 20000
    assert peak < table.size * 8 / 5


@pytest.mark.parametrize(
    ("column", "error", "cause"),
    [
        ([1, None], ValueError, r"A\[1, 1\] \(row 'y', column 'age'\) is missing"),
        (pd.array([1, None], "Int64"), ValueError, r"column 'age'\) is missing"),
        (pd.array([True, None], "boolean"), ValueError, r"column 'age'\) is missing"),
        (np.array([1, None]), ValueError, r"column 'age'\) is missing"),
        ([1, np.inf], ValueError, r"column 'age'\) is infinite"),
        (pd.arrays.SparseArray([1, np.nan]), ValueError, r"column 'age' .*fillna\(0\)"),
        (pd.Categorical([1, 2]), TypeError, r"categorical.*get_dummies\(A, columns=\['age'\]"),
        (["1", "2"], TypeError, r"column 'age'\) is '1'.*get_dummies"),
        (pd.to_datetime(["2020", "2021"]), TypeError, "column 'age' holds values of type datetime"),
    ],
)
def test_a_bad_column_is_named(column, error, cause):
    with pytest.raises(error, match=cause):
        sr.matrix_rank(pd.DataFrame({"const": 1, "age": column}, index=["x", "y"]))


def test_a_right_hand_side_may_be_a_series_or_a_frame():
    b = pd.Series([1, 2], dtype="Int64", name="wage")
    assert sr.lstsq(np.eye(2), b).x.tolist() == [1, 2]
    assert sr.lstsq(np.eye(2), b.to_frame()).x.tolist() == [[1], [2]]
    with pytest.raises(TypeError, match="'wage' of b is categorical"):
        sr.lstsq(np.eye(2), b.astype("category"))


def test_only_single_precision_columns_bring_their_errors_to_the_tolerance(method):
    table = pd.DataFrame(single_and_exact(int))
    assert sr.matrix_rank(table, method=method) == 4
    table["third"] = table["hours"] / np.float32(3)
    assert sr.matrix_rank(table, method=method) == 4
    assert sr.matrix_rank(table.astype(float), method=method, scale="columns") == 5


def test_exact_columns_under_the_errors_of_another_are_announced(method):
    table = pd.DataFrame(single_and_exact(np.float32))
    for call in (sr.matrix_rank, sr.independent_columns):
        with pytest.warns(sr.ScaleWarning, match="'income' is held in less than double") as told:
            call(table, method=method)
        assert len(told) == 1
    assert sr.matrix_rank(table, scale="columns", method=method) == 4


def test_they_are_announced_in_scaled_units_too():
    time = 10**10 + np.arange(200)
    table = pd.DataFrame(single_and_exact(int)).assign(time=time)
    with pytest.warns(sr.ScaleWarning, match="convert it to double"):
        assert sr.matrix_rank(table, scale="columns") == 4
    assert sr.matrix_rank(table.astype(float), scale="columns") == 5


def test_polars_is_answered_in_polars(pl):
    table = pl.DataFrame({"g": list("abcabc"), "x": [1.5, 2, 3, 5, 8, 13]}).to_dummies("g")
    table = table.with_columns(
        const=1, big=pl.col("x") > 0, price=pl.col("x").cast(pl.Decimal(9, 2))
    )
    s = sr.select(table, "columns", prefer="first")
    assert str(s) == "const = g_a + g_b + g_c\nbig = g_a + g_b + g_c\nprice = x"
    assert s.reduced.equals(table.drop("const", "big", "price"))
    rows = sr.select(table, "rows", prefer="first")
    assert (rows.reduced.equals(table.head(4)), rows.kept_labels) == (True, None)
    assert sr.lstsq(table, table["x"]).residual_norm < 1e-12


def test_polars_single_precision(pl):
    x = np.random.default_rng(0).random(30, np.float32)
    assert sr.matrix_rank(pl.DataFrame({"x": x, "y": x / np.float32(3)})) == 1
    assert sr.matrix_rank(pl.DataFrame(single_and_exact(int))) == 4


def test_a_bad_polars_column_is_named(pl):
    for column, error, cause in [
        (pl.Series([True, None]), ValueError, r"\(column 'g'\) is missing"),
        (pl.Series(["a", "b"], dtype=pl.Categorical), TypeError, r"categorical.*to_dummies\('g'\)"),
        (pl.Series(["1", "2"]), TypeError, "column 'g' of A is text"),
        (pl.Series([1, 2]).cast(pl.Date), TypeError, "column 'g' holds values of type Date"),
    ]:
        with pytest.raises(error, match=cause):
            sr.matrix_rank(pl.DataFrame({"g": column}))
    with pytest.raises(TypeError, match=r"A.collect\(\)"):
        sr.matrix_rank(pl.LazyFrame({"g": [1]}))


def test_pydata_sparse():
    sparse = pytest.importorskip("sparse")
    A = np.array([[1, 2, 0], [2, 4, 0]])
    s = sr.select(sparse.COO.from_numpy(A), "columns", prefer="first")
    assert (type(s.reduced), s.reduced.todense().tolist()) == (sparse.COO, [[1], [2]])
    assert sr.matrix_rank(sparse.DOK.from_numpy(A)) == 1
    assert sr.matrix_rank(sparse.COO.from_numpy(A, fill_value=2)) == 1
    with pytest.raises(ValueError, match="2 dimensions, not 3"):
        sr.matrix_rank(sparse.zeros((2, 2, 2)))
