import numpy as np
import pytest

from sparse_rrge.io import read_labelled
from sparse_rrge.io._models import copy_without, read_model

pytest.importorskip("highspy")

MODEL = """\
\\ A remark: x = 1
Minimize
 obj: x[1,a-b] + [ 2 größe ^ 2 ] / 2
Subject To
 a[0]: x[1,a-b] + 1e-11 größe = 1
 long: 2 x[1,a-b]  \\ and so on
   - 1e+16 größe
   = -2.50
 cap: größe <= 4
 also: x[1,a-b] = 7
Lazy Constraints 2
 lazy: größe = 3
Bounds
 -1 <= größe <= 9
End
"""
LONG = MODEL[MODEL.index(" long") : MODEL.index(" cap")]


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8"):
        (tmp_path / "a.lp").write_bytes(text.encode(encoding))
        return read_model(tmp_path / "a.lp")

    return read


def test_a_model_as_gurobi_spells_it(read, tmp_path, capfd):
    model = read(MODEL)
    assert model.row_names == ["a[0]", "long", "cap", "also", "lazy"]
    assert model.column_names == ["x[1,a-b]", "größe"]
    assert model.matrix.toarray().tolist() == [[1, 1e-11], [2, -1e16], [0, 1], [1, 0], [0, 1]]
    assert (model.equalities.tolist(), model.protected.tolist()) == ([0, 1, 3], [4])
    assert model.rhs.tolist() == [1, -2.5, 4, 7, 3]
    by_content = read_labelled((tmp_path / "a.lp").rename(tmp_path / "model"))
    assert np.array_equal(by_content.matrix.toarray(), model.matrix.toarray())
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize(("encoding", "end"), [("utf-8", "\n"), ("utf-16", "\r\n")])
def test_the_copy_differs_by_the_dropped_rows_alone(read, encoding, end):
    copy = copy_without(read(MODEL.replace("\n", end), encoding), [1, 3], "b.lp")
    expected = MODEL.replace(LONG, "").replace(" also: x[1,a-b] = 7\n", "")
    assert copy == expected.replace("\n", end).encode(encoding)


def test_a_copy_that_would_lose_a_column_is_refused(read):
    model = read("min\n x\nst\n a: x = 1\n b: x + 0 y = 1\nend\n")
    with pytest.raises(ValueError, match="no faithful copy"):
        copy_without(model, [1], "b.lp")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("End\n", "", "line 14: the file ends without End"),
        ("1e-11", "1e-13", "drops coefficients as small as 1e-13"),
        ("cap: größe", "cap: größe + 3", "line 9: .* a constant on the left"),
        ("cap: größe", "cap: [ größe ^ 2 ]", "HiGHS cannot read"),
    ],
)
def test_what_highs_would_lose_is_refused(read, old, new, message):
    with pytest.raises(ValueError, match=message):
        read(MODEL.replace(old, new))
