import pickle
from collections import namedtuple
from dataclasses import dataclass
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp
from oracle import dense, first_independent, low_rank

import sparse_rrge as sr

NAMES = ["const", "north", "south", "west", "age"]
A = np.array([[1, 1, 0, 0, 30], [1, 0, 1, 0, 41], [1, 0, 0, 1, 25], [1, 0, 0, 1, 58]])
TABLE = pd.DataFrame(A, list("abcd"), NAMES).astype({"north": bool, "age": "Int64"})
Named = namedtuple("Named", "matrix row_labels column_labels")


@dataclass(frozen=True)
class Frozen:
    matrix: object
    row_labels: object
    column_labels: object


def test_a_frame_is_answered_in_its_labels():
    s = sr.select(TABLE, "columns", prefer=["west", 0, "north"])
    assert (s.rank, s.kept.tolist(), s.dropped.tolist()) == (4, [0, 1, 3, 4], [2])
    assert (s.kept_labels, s.dropped_labels) == (["const", "north", "west", "age"], ["south"])
    pd.testing.assert_frame_equal(s.reduced, TABLE.drop(columns="south"))
    for line in ("south", 2, np.int8(2), np.str_("south")):
        assert [part.tolist() for part in s.explain(line)] == [[0, 1, 3], [1, -1, -1]]
    assert str(s) == "south = const - north - west"
    assert repr(s) == f"<Selection: kept 4 of 5 columns>\n{s}"
    assert str(pickle.loads(pickle.dumps(s))) == str(s)


def test_rows_have_labels_too():
    s = sr.select(TABLE.iloc[:, :4], "rows", prefer=pd.Index(["d"]))
    assert (str(s), s.reduced.index.tolist()) == ("c = d", ["a", "b", "d"])
    f = sr.rrge(TABLE.iloc[:, :4])
    assert f.explain_row("abcd"[f.dependent_rows[0]])[1].tolist() == [1]


@pytest.mark.parametrize(
    "kind",
    [Named, Frozen, lambda m, r, c: SimpleNamespace(matrix=m, row_labels=r, column_labels=c)],
)
def test_any_labelled_matrix_is_taken_and_given_back(kind):
    given = kind(sp.csc_array(A), None, NAMES)
    s = sr.select(given, "columns", prefer="first")
    assert (type(s.reduced), s.dropped_labels) == (type(given), ["west"])
    assert s.reduced.column_labels == s.kept_labels
    assert np.array_equal(dense(s.reduced.matrix), A[:, s.kept])
    assert given.matrix.shape[1] == len(given.column_labels) == 5
    assert sr.select(given, "rows").kept_labels is None
    assert sr.lstsq(given, A[:, 4]).rank == sr.matrix_rank(given) == 4
    with pytest.raises(ValueError, match="4 rows, but 5 labels"):
        sr.matrix_rank(kind(A, NAMES, None))


def test_a_frame_whose_columns_are_named_like_a_labelled_matrix_is_a_frame():
    assert sr.matrix_rank(pd.DataFrame(np.eye(3), columns=list(Named._fields))) == 3


@pytest.mark.parametrize("lines", ["rows", "columns"])
@pytest.mark.parametrize(
    "kind", [np.array, np.ma.array, sp.coo_array, sp.csr_matrix, sp.lil_array, sp.dok_matrix]
)
def test_the_reduced_matrix_is_a_copy_of_the_same_type(kind, lines):
    given = kind(A[:, :4].astype(np.int16))
    s = sr.select(given, lines)
    assert (type(s.reduced), s.reduced.dtype, s.kept_labels) == (type(given), np.int16, None)
    assert np.array_equal(dense(s.reduced), A[:, :4].take(s.kept, int(lines == "columns")))
    assert not np.shares_memory(dense(s.reduced), dense(given))


def test_explanations_one_by_one_and_all_at_once_give_the_dropped_lines(method):
    B = dense(low_rank(700, 12, 9))
    s = sr.select(B, "rows", method=method)
    C = s.coefficients()
    assert (C.format, C.shape) == ("csr", (691, 9))
    assert np.allclose(C @ B[s.kept], B[s.dropped])
    for i in s.dropped[::-7]:
        positions, coefficients = s.explain(i)
        assert np.allclose(coefficients @ B[positions], B[i])
        coefficients[:] = 0
        assert s.explain(i)[1].all()
    assert str(s).splitlines()[50:] == ["... and 641 more"]
    columns = sr.select(B, "columns", method=method)
    assert np.allclose(B[:, columns.kept] @ columns.coefficients(), B[:, columns.dropped])


def test_the_tolerance_and_its_doubt_are_reported():
    with pytest.warns(sr.AmbiguousRankWarning):
        s = sr.select(np.diag([1, 1.1e-6]), "rows", 1e-6)
    assert (s.tol, s.ambiguous) == (1e-6, True)


@pytest.mark.parametrize(
    ("B", "text"),
    [
        ([[2, -5, 0]], "column[1] = -2.5*column[0]\ncolumn[2] = 0"),
        ([[1, 1j]], "column[1] = (0+1j)*column[0]"),
        (np.eye(2), "no column depends on the others"),
        (pd.DataFrame([[1, 2]]), "column[1] = 2*column[0]"),
        (pd.DataFrame([[1, -1]], columns=[2001, 2002]), "'2002' = -'2001'"),
    ],
)
def test_equations(B, text):
    assert str(sr.select(B, "columns", prefer="first")) == text


def test_a_long_equation_is_cut_short():
    text = str(sr.select(np.c_[np.eye(30), np.ones(30)], "columns", prefer="first"))
    assert text.endswith("column[19] + ... (30 terms in all)")


def test_an_integer_is_a_position_and_other_labels_are_found_as_they_are_or_by_their_text():
    years = pd.DataFrame([[1, 2]], columns=[1, 0])
    assert sr.independent_columns(years, prefer=[0]).tolist() == [0]
    assert sr.independent_columns(years, prefer=["0"]).tolist() == [1]
    pairs = years.set_axis(pd.MultiIndex.from_tuples([("x", 1), ("x", 2)]), axis=1)
    assert sr.select(pairs, "columns", prefer=[("x", 2)]).dropped_labels == [("x", 1)]


@pytest.mark.parametrize(
    ("B", "prefer", "error", "cause"),
    [
        (TABLE, ["east"], ValueError, "no column is labelled 'east'"),
        (TABLE, ["age", 4], ValueError, "column 'age' repeated"),
        (TABLE, "age", ValueError, "or a list"),
        (TABLE, {"age", "west"}, TypeError, "not set"),
        (TABLE, [True, False], TypeError, "not bool"),
        (TABLE, [10**30], ValueError, "out of range"),
        (TABLE[["age", "age"]], ["age"], ValueError, "2 columns are labelled 'age'"),
        (A, ["age"], TypeError, "have no labels"),
    ],
)
def test_a_bad_preference_is_named(B, prefer, error, cause):
    with pytest.raises(error, match=cause):
        sr.select(B, "columns", prefer=prefer)


def test_other_mistakes_are_named():
    with pytest.raises(ValueError, match="column 'age' is independent"):
        sr.select(TABLE, "columns").explain("age")
    with pytest.raises(ValueError, match='lines must be one of "columns", "rows"'):
        sr.select(TABLE, "cols")
    with pytest.raises(ValueError, match="rho must be"):
        sr.independent_rows(A, rho=np.nan)


@pytest.mark.parametrize("rho", [1.05, np.inf])
def test_rho_bounds_the_coefficients(rho, method):
    B = dense(low_rank(60, 50, 20))
    for M, kept in (
        (B, sr.independent_columns(B, rho=rho, method=method)),
        (B.T, sr.independent_rows(B, rho=rho, method=method)),
    ):
        assert np.linalg.matrix_rank(M[:, kept]) == len(kept) == 20
        assert abs(np.linalg.lstsq(M[:, kept], M, rcond=None)[0]).max() <= rho * 1.001
    N = sr.null_space(B, rho=rho, method=method)
    assert abs(N).max() <= rho * 1.001
    assert np.allclose(B @ N, 0)


def test_the_identity_block_lies_outside_the_preferred_lines(method):
    B, order = dense(low_rank(15, 25, 10)), np.random.default_rng(0).permutation(25)
    free = np.setdiff1d(order, first_independent(B, order))
    for N in (
        sr.null_space(B, prefer=order, method=method),
        sr.left_null_space(B.T, prefer=order, method=method),
    ):
        assert np.array_equal(dense(N)[free], np.eye(15))
        assert np.allclose(B @ N, 0)
    assert dense(sr.null_space(TABLE, prefer=["north", "south", "west"]))[0].tolist() == [1]


@pytest.mark.parametrize("option", [{"prefer": "first"}, {"rho": np.inf}, {"integer": True}])
def test_an_orthonormal_basis_has_no_other_shape(option):
    with pytest.raises(ValueError, match="orthonormal=True excludes"):
        sr.null_space(A, orthonormal=True, **option)
