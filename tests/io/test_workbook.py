import numpy as np
import pandas as pd
import pytest

from sparse_rrge.io import read_labelled

openpyxl = pytest.importorskip("openpyxl")

FRAME = pd.DataFrame({"const": 1, "yes": [True, False], "x": [0.1, -2e-30]}, index=["p", "q"])


@pytest.fixture
def path(tmp_path):
    return tmp_path / "a.xlsx"


@pytest.fixture
def read(path):
    def read(*rows, **options):
        book = openpyxl.Workbook()
        for row in rows:
            book.active.append(row)
        book.save(path)
        return read_labelled(path, **options)

    return read


@pytest.mark.parametrize("place", [{}, {"startrow": 3, "startcol": 2}])
@pytest.mark.parametrize("index", [True, False])
@pytest.mark.parametrize("names", [list(FRAME), ["2019", "2020", "2021"]])
def test_what_pandas_writes(path, place, index, names):
    FRAME.set_axis(names, axis=1).to_excel(path, index=index, **place)
    found = read_labelled(path)
    assert np.array_equal(found.matrix.toarray(), FRAME.astype(float))
    assert (found.row_labels, found.column_labels) == (["p", "q"] if index else None, names)


def test_a_title_may_reach_into_the_margin(read):
    found = read(["Results"], [], [None, "a", "b"], [None, 1, 2.5])
    assert (found.matrix.toarray().tolist(), found.column_labels) == ([[1, 2.5]], ["a", "b"])


def test_a_sheet_must_be_named_if_several_have_numbers(path):
    with pd.ExcelWriter(path) as writer:
        pd.DataFrame({"About": ["Made today"]}).to_excel(writer, sheet_name="notes", index=False)
        FRAME.to_excel(writer, sheet_name="one")
    assert read_labelled(path).matrix.shape == (2, 3)
    with pd.ExcelWriter(path, mode="a") as writer:
        FRAME.T.to_excel(writer, sheet_name="two")
    with pytest.raises(ValueError, match=r"'one', 'two'; choose one with .*--variable"):
        read_labelled(path)
    assert read_labelled(path, variable="two").row_labels == list(FRAME)


def test_a_sheet_may_list_entries(read):
    found = read(["i", "j", "x"], [1, 2, 0.5], [2, 1, 3], format="triplets")
    assert found.matrix.toarray().tolist() == [[0, 0.5], [3, 0]]


@pytest.mark.parametrize(
    ("cell", "message"),
    [
        (None, r"Sheet, line 3: column 2 \('b'\) is empty"),
        ("#DIV/0!", "line 3: '#DIV/0!' .* is a missing value"),
        ("=A3*2", "line 3: the formula in B3 has never been calculated"),
    ],
)
def test_a_cell_without_a_number_is_named(read, cell, message):
    with pytest.raises(ValueError, match=message):
        read(["a", "b"], [1, 2], [3, cell])


def test_a_truncated_workbook_is_named(path):
    FRAME.to_excel(path)
    path.write_bytes(path.read_bytes()[:-50])
    with pytest.raises(ValueError, match=r"a\.xlsx: .* damaged or truncated"):
        read_labelled(path)
