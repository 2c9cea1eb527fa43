from decimal import Decimal

import numpy as np
import pandas as pd
import pytest

from sparse_rrge.io import read_labelled

pytest.importorskip("pyarrow")

FRAME = pd.DataFrame(
    {
        "n": pd.array([1, 0], "Int8"),
        "yes": [True, False],
        "x": [0.1, -2e-30],
        "price": [Decimal("0.30"), Decimal("12.25")],
    }
)


@pytest.fixture
def read(tmp_path):
    def read(frame, **options):
        frame.to_parquet(tmp_path / "a")
        return read_labelled(tmp_path / "a", **options)

    return read


@pytest.mark.parametrize(
    ("frame", "labels"),
    [
        (FRAME, None),
        (FRAME.set_axis(["p", "q"]), ["p", "q"]),
        (FRAME.set_axis(pd.MultiIndex.from_arrays([["p", "p"], [7, 3]])), ["p, 7", "p, 3"]),
        (FRAME.set_axis(pd.Index(["p", "q"], name="name")).reset_index(), ["p", "q"]),
    ],
)
def test_columns_of_any_numeric_type_with_their_labels(read, frame, labels):
    found = read(frame)
    assert np.array_equal(found.matrix.toarray(), FRAME.astype(float))
    assert (found.row_labels, found.column_labels) == (labels, list(FRAME))


def test_single_precision_is_kept_unless_other_columns_are_exact(read):
    assert read(FRAME.astype("f4")).matrix.dtype == np.float32
    with pytest.warns(UserWarning, match="'x' has single precision"):
        assert read(FRAME.astype({"x": "f4"})).matrix.dtype == np.float64


def test_a_first_column_of_repeating_text_does_not_vanish_in_silence(read):
    frame = pd.DataFrame({"region": ["N", "N"], "x": [1, 2]})
    with pytest.warns(UserWarning, match="'region'"):
        assert read(frame).matrix.shape == (2, 1)
    assert read(frame, row_labels=True).row_labels == ["N", "N"]


def test_a_table_may_list_entries(read):
    found = read(pd.DataFrame({"a": ["p", "q"], "b": [2, 1], "v": [0.1, 3]}), format="triplets")
    assert (found.matrix.toarray().tolist(), found.row_labels) == ([[0, 0.1], [3, 0]], ["p", "q"])


@pytest.mark.parametrize(
    ("column", "message"),
    [
        ([1.0, None], "'bad' has a missing or infinite value in row 2"),
        (pd.array([None, True], "boolean"), "'bad' has a missing or infinite value in row 1"),
        ([np.inf, 1], "'bad' has a missing or infinite value in row 1"),
        (["a", "b"], "'bad' is .*string, not numbers"),
        (pd.Categorical([1, 2]), "'bad' is categorical"),
    ],
)
def test_a_column_without_numbers_is_named(read, column, message):
    with pytest.raises(ValueError, match=message):
        read(FRAME.assign(bad=column))
