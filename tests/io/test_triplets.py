import numpy as np
import pandas as pd
import pytest

from sparse_rrge.io import read_labelled

A = [[2, 0], [0, 0], [0, -1.5]]


@pytest.fixture
def read(tmp_path):
    def read(content, name="a.txt", **options):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_labelled(tmp_path / name, **options)

    return read


@pytest.mark.parametrize(
    "text",
    [
        "1 1 2\n3 2 -1.5\n",
        "0,0,2\n2,1,-1.5\n",
        "i;j;x\n1;1;2\n3;2;-1,5\n",
        "Entries\n\n# a remark\nstate\tnext\trate\n1\t1\t2\n3\t2\t-1.5\n",
        "  1.0e+00  1.0e+00  2.0e+00\n  3.0e+00  2.0e+00 -0.15D+01\n",
        "value,col,row\n2,1,1\n-1.5,2,3\n",
        '"j" "i" "x"\n"1" 1 1 2\n"2" 2 3 -1.5\n',
        "1 1 0.5\n3 2 -1.5\n1 1 1.5\n",
        ",row,col,value\n0,1,1,2\n1,3,2,-1.5\n",
        '"","i","j","x"\n"1",1,1,2\n"2",3,2,-1.5\n',
        '"i" "j" "x"\n"1" 1 1 2\n"2" 3 2 -1.5\n',
    ],
)
def test_triplets_in_every_spelling(read, text):
    found = read(text, format="triplets")
    assert (found.matrix.toarray().tolist(), found.row_labels) == (A, None)


def test_an_edge_is_one_however_often_it_is_listed(read):
    text = "# A graph\n# FromNodeId\tToNodeId\n0\t1\n1\t0\n0\t1\n"
    assert read(text, format="triplets").matrix.toarray().tolist() == [[0, 1], [1, 0]]


@pytest.mark.parametrize(
    "text",
    [
        "a;b;n\né;x;1,5\nu;x;2,5\né;y;3,5\n",
        "a\tb\tn\né\tx\t1,5\nu\tx\t2,5\né\ty\t3,5\n",
        "n,to,from\n1.5,x,é\n2.5,x,u\n3.5,y,e\N{COMBINING ACUTE ACCENT}\n",
    ],
)
def test_named_triplets_in_every_spelling(read, text):
    found = read(text, format="triplets")
    assert (found.row_labels, found.column_labels) == (["é", "u"], ["x", "y"])
    assert found.matrix.toarray().tolist() == [[1.5, 3.5], [2.5, 0]]


def test_headings_of_entries_are_doubted_beside_an_index(read):
    with pytest.warns(UserWarning, match="--format triplets"):
        read('"","i","j","x"\n"1",1,1,2\n"2",3,2,-1.5\n')


def test_names_become_labels(read):
    found = read("species,reaction,n\nH2,burn,-2\nO2,burn,-1\nH2,make,1\n", format="triplets")
    assert (found.row_labels, found.column_labels) == (["H2", "O2"], ["burn", "make"])
    assert found.matrix.toarray().tolist() == [[-2, 1], [-1, 0]]
    found = read("x 2 5\ny 1 6\n", format="triplets")
    assert (found.row_labels, found.column_labels) == (["x", "y"], None)
    assert found.matrix.toarray().tolist() == [[0, 5], [6, 0]]
    assert read("from,to\na,b\nb,c\n", format="triplets").row_labels == ["a", "b"]


@pytest.mark.parametrize(
    ("text", "message", "shape"),
    [
        ("4 5 3\n1 1 1\n2 2 1\n3 3 1\n", "read as the size, 4 x 5", (4, 5)),
        ("1 1 1\n2 2 1\n1O 3 1\n", "line 3: the rows are read as names", (3, 3)),
        ("who,whom\na,b\n", "may be a header", (2, 2)),
    ],
)
def test_a_guess_is_named(read, text, message, shape):
    with pytest.warns(UserWarning, match=message):
        assert read(text, format="triplets").matrix.shape == shape


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1 1 1\n2.5 1 1\n", "line 2: '2.5' is neither the number nor the name of a row"),
        ("1 1 1\n1 -1 1\n", "line 2: '-1' is neither"),
        ("1,1,1\n2,,1\n", "line 2: the column is missing"),
        ("1,1,1\n2,2,x\n", "line 2: 'x' in column 3 is not a number"),
        ("1 1 1\n2 2 1\n3 3\n", "line 3: the table has 3 columns"),
        ("1 1 1 1\n", "two or three columns"),
        ("1 1e15 1\n", "over the limit"),
        ("i,j,x\n", "no entries"),
    ],
)
def test_damaged_triplets(read, text, message):
    with pytest.raises(ValueError, match=message):
        read(text, format="triplets")


@pytest.mark.parametrize("columns", [["a", "b", "c"], ["a", "b"]])
@pytest.mark.parametrize("header", [True, False])
def test_a_table_that_looks_like_entries_is_read_whole_with_a_warning(read, columns, header):
    frame = pd.DataFrame({"a": [1, 2, 2, 4, 5], "b": [3, 1, 2, 5, 5], "c": 0.5})[columns]
    text = frame.to_csv(index=False, header=header)
    with pytest.warns(UserWarning, match="--format triplets"):
        assert np.array_equal(read(text).matrix.toarray(), frame)
    assert read(text, format="csv").matrix.shape == frame.shape
    assert read(text, format="triplets").matrix.shape == (5, 5)


def test_a_design_of_three_columns_is_not_doubted(read):
    assert read("1,0,2.5\n1,1,3\n1,0,4\n1,1,7\n1,5,1\n").matrix.shape == (5, 3)


@pytest.mark.parametrize("value", ["-1.5", "-3/2"])
@pytest.mark.parametrize("name", ["a.sms", "a"])
def test_sms(read, name, value):
    text = f"3 3 M\n1 1 2\n3 2 {value}\n0 0 0\n"
    assert read(text, name).matrix.toarray().tolist() == [[*row, 0] for row in A]
    assert read("2 5 M\n0 0 0", name).matrix.shape == (2, 5)


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("1 1 2\n", "line 2: the file ends without the line '0 0 0'"),
        ("3 1 2\n0 0 0\n", r"line 2: \(3, 1\) is outside the 2 x 2 matrix"),
        ("0 0 0\n1 1 2\n0 0 0\n", "line 3: the matrix has ended"),
        ("1 1 1/0\n0 0 0\n", "line 2: '1/0' is not a finite number"),
        ("1 1\n0 0 0\n", "line 2: expected a row, a column and a value"),
    ],
)
def test_damaged_sms(read, body, message):
    with pytest.raises(ValueError, match=message):
        read("2 2 M\n" + body, "a.sms")
