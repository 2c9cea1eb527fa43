import gzip
import shutil

import numpy as np
import pytest
from saving import write_without

from sparse_rrge.io import read_labelled
from sparse_rrge.io._models import read_model

FREE = """\
* a remark
NAME demo
OBJSENSE
    MAX
ROWS
 N cost
 E e1
 E e2
 L cap
 G closed
 E ranged
COLUMNS
    x cost 1 e1 1e-30
    x e2 0.10 cap 3
    m 'MARKER' 'INTORG'
    y e2 2
    m 'MARKER' 'INTEND'
    RHS closed 0.4D+01 e2 5
    RHS ranged 6
RHS
    b e2 7 cap 8.00
    b cost 2 closed 9
RANGES
    r closed 0 ranged 2
BOUNDS
 UP bnd y 4
 FR bnd x
QUADOBJ
    x x 2
ENDATA
"""
MATRIX = [[1e-30, 0, 0], [0.1, 2, 5], [3, 0, 0], [0, 0, 4], [0, 0, 6]]
WITHOUT_E2 = (
    FREE.replace(" E e2\n", "")
    .replace("e2 0.10 ", "")
    .replace("y e2 2", "y cost      0")
    .replace(" e2 5", "")
    .replace("e2 7 ", "")
)
FIXED = """\
NAME          SPACES
ROWS
 N  COST
 E  ROW 1
 E  ROW 2
COLUMNS
    COL A     ROW 1              1.5   ROW 2              2.5
    COL B     ROW 1               3.
RHS
              ROW 1               4.   ROW 2               5.
BOUNDS
 UP BND 1     COL B               6.
ENDATA
"""
SCENARIOS = """\
SCENARIOS 2
 NAME 0
 NAME dear
 COLUMNS
    x cost 3
 RHS
    b e2 4
 BOUNDS
    LO bnd y -1
"""
CONTINUED = """\
ROWS
 N  COST
 E  A
 E  B
COLUMNS
    X         A                    1
              B                    2
    Y         A                    3
RHS
    FIRST     A                    4
              B                    5
BOUNDS
 MI BND 1     X
ENDATA
"""


@pytest.fixture
def path(tmp_path):
    return tmp_path / "a.mps"


@pytest.fixture
def read(path):
    def read(text, encoding="utf-8"):
        path.write_bytes(text.encode(encoding))
        return read_model(path)

    return read


@pytest.mark.parametrize(
    "text",
    [
        FREE,
        "A title\n\n" + FREE.replace("\n", "\n\n"),
        FREE.lower().replace("rhs ", "RHS "),
        FREE.replace("\n    ", "\n").replace("\n ", "\n"),
        FREE.replace(" ", "\t"),
        FREE.replace("    b ", "    ").replace("bnd ", ""),
        FREE.replace("y e2 2", "y e2 2 $ a remark"),
    ],
    ids=["plain", "title", "lower", "unindented", "tabs", "nameless", "remark"],
)
def test_free_format(read, text):
    model = read(text)
    assert np.array_equal(model.matrix.toarray(), MATRIX)
    assert model.row_names == ["e1", "e2", "cap", "closed", "ranged"]
    assert model.column_names == ["x", "y", "RHS"]
    assert model.equalities.tolist() == [0, 1, 3]
    assert model.rhs.tolist() == [0, 7, 8, 9, 0]
    assert model.protected.tolist() == []


def test_fixed_format_keeps_its_columns_when_a_pair_moves(read, path):
    model = read(FIXED)
    assert (model.row_names, model.column_names) == (["ROW 1", "ROW 2"], ["COL A", "COL B"])
    assert np.array_equal(model.matrix.toarray(), [[1.5, 3], [2.5, 0]])
    write_without(model, [0], path)
    assert path.read_text().splitlines()[5:9] == [
        "    COL A     ROW 2              2.5",
        "    COL B     COST      0",
        "RHS",
        "              ROW 2               5.",
    ]


def test_a_model_is_a_labelled_matrix_under_any_name(tmp_path):
    (tmp_path / "model").write_text(FREE)
    table = read_labelled(tmp_path / "model")
    assert np.array_equal(table.matrix.toarray(), MATRIX)
    assert (table.row_labels[0], table.column_labels[0]) == ("e1", "x")


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "latin-1"])
def test_the_copy_differs_by_the_dropped_rows_alone(read, path, encoding, end):
    def spell(text):
        return text.replace("remark", "rémark").replace("\n", end)

    write_without(read(spell(FREE), encoding), [1], path)
    assert path.read_bytes() == spell(WITHOUT_E2).encode(encoding)


def test_the_copy_is_compressed_by_its_extension(read, tmp_path):
    write_without(read(FREE), [], tmp_path / "b.mps.gz")
    assert gzip.decompress((tmp_path / "b.mps.gz").read_bytes()).decode() == FREE
    assert read_model(tmp_path / "b.mps.gz").matrix.shape == (5, 3)


@pytest.mark.parametrize("kind", ["zip", "gztar"])
def test_a_model_in_an_archive(tmp_path, kind):
    (tmp_path / "in").mkdir()
    (tmp_path / "in" / "a.mps").write_text(FREE)
    model = read_model(shutil.make_archive(tmp_path / "packed", kind, tmp_path / "in"))
    assert np.array_equal(model.matrix.toarray(), MATRIX)


def test_highs_finds_the_same_columns_in_the_copy(read, path):
    highspy = pytest.importorskip("highspy")

    def columns_and_rows():
        solver = highspy.Highs()
        solver.setOptionValue("output_flag", False)
        assert solver.readModel(str(path)) != highspy.HighsStatus.kError
        lp = solver.getLp()
        columns = lp.col_names_, lp.col_cost_, lp.col_lower_, lp.col_upper_, lp.integrality_
        return list(zip(*columns, strict=True)), lp.row_names_

    model = read(FREE.replace("RHS ", "z "))
    columns, _ = columns_and_rows()
    write_without(model, model.equalities, path)
    assert columns_and_rows() == (columns, ["cap", "ranged"])


@pytest.mark.parametrize("dropped", [[0], [0, 1]])
def test_columns_survive_in_a_model_without_an_objective(read, path, dropped):
    write_without(read("ROWS\n E a\n E b\nCOLUMNS\n x a 1\n y b 1\nENDATA\n"), dropped, path)
    model = read_model(path)
    assert model.column_names == ["x", "y"]
    assert model.matrix.shape == (2 - len(dropped), 2)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("ENDATA", "QCMATRIX e2\n    x x 1\nENDATA"),
        ("ENDATA", "ENDATA\nNAME again\nQSECTION e2\n    x x 1\nENDATA"),
        ("ENDATA", "INDICATORS\n IF e2 y 1\nENDATA"),
        ("RANGES", "    other e2 1\nRANGES"),
        (" E e2\n", "LAZYCONS\n E e2\nROWS\n"),
        (" E e2\n", "LAZYCONS 3\n E e2\nROWS\n"),
        ("ENDATA", "  QCMATRIX e2\n    x x 1\nENDATA"),
        ("ENDATA", SCENARIOS + "ENDATA"),
        ("QUADOBJ\n    x x 2\n", SCENARIOS),
        ("ENDATA", SCENARIOS.replace("\n    ", "\n").replace("\n ", "\n") + "ENDATA"),
    ],
)
def test_a_row_that_is_more_than_a_linear_equality_is_protected(read, path, old, new):
    model = read(FREE.replace(old, new))
    assert (model.equalities.tolist(), model.protected.tolist()) == ([0, 3], [1])
    with pytest.raises(ValueError, match="dropped, not 'e2'"):
        write_without(model, [1], path)


def test_an_infinite_right_hand_side_is_no_equality(read):
    assert read(FREE.replace("closed 9", "closed -1e30")).equalities.tolist() == [0, 1]


def test_a_value_for_an_undeclared_row_is_ignored_with_a_warning(read):
    with pytest.warns(UserWarning, match=r"a\.mps, line 16: .* ignored: 'e9'"):
        assert np.array_equal(read(FREE.replace("y e2 2", "y e2 2 e9 1")).matrix.toarray(), MATRIX)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (FREE, "", "the file is empty"),
        (FREE, "1,2\n", "not an MPS file"),
        ("ENDATA\n", "", "line 29: the file ends without ENDATA"),
        (" L cap", " X cap", "line 9: expected N, E, L or G"),
        (" L cap", " L e1", "line 9: the row 'e1' is declared twice"),
        ("y e2 2", "y e2", "line 16: expected a name and one or two pairs"),
        ("y e2 2", "y e2 nan", "line 16: 'nan' is not a finite number"),
        ("y e2 2", "y E2 2", "line 16: the row 'E2' is declared as 'e2'"),
        ("RHS ranged", "x ranged", "line 19: the column 'x' resumes"),
        ("e2 7", "e2 seven", "line 21: 'seven' is not a number"),
        ("bnd y 4", "bnd y nan", "line 26: 'nan' is not a number"),
        ("QUADOBJ", "CUBIC", "line 28: 'CUBIC' is no type of bound and no section"),
        ("ENDATA", "CUBIC e2\n x x 1\nENDATA", "line 30: 'CUBIC' is no known section"),
        ("ENDATA", " CUBIC\n x x 1\nENDATA", "line 30: 'CUBIC' is no known section"),
        ("ENDATA", "SOS\n S1 s\n x 1\nCUBIC e2\nENDATA", "line 33: 'CUBIC' is no known"),
        ("RANGES", "STAGES 2\nRANGES", "line 23: 'STAGES' is no known section"),
    ],
)
def test_damage_is_named_with_its_line(read, old, new, message):
    with pytest.raises(ValueError, match=rf"a\.mps.*{message}"):
        read(FREE.replace(old, new))


@pytest.mark.parametrize(
    ("old", "new", "line"), [("y e2 2", "y e2 2 e2 1", 16), ("b cost 2", "b e2 1", 22)]
)
def test_the_first_of_two_values_counts_and_the_row_is_protected(read, old, new, line):
    with pytest.warns(UserWarning, match=f"line {line}: two values .* in 'e2'"):
        model = read(FREE.replace(old, new))
    assert np.array_equal(model.matrix.toarray(), MATRIX)
    assert (model.rhs[1], model.protected.tolist()) == (7, [1])


def test_a_first_vector_is_kept_alive_where_a_second_would_take_its_place(read):
    model = read(FREE.replace("closed 0 ranged 2", "closed 0\n    second ranged 2"))
    assert model.protected.tolist() == [3]
    held = FREE.replace("closed 0 ranged 2", "closed 0 ranged 2\n    second cap 1")
    assert read(held).protected.tolist() == []


def test_a_blank_name_continues_the_line_above_and_inherits_its_name(read, path):
    model = read(CONTINUED)
    assert (model.matrix.toarray().tolist(), model.rhs.tolist()) == ([[1, 3], [2, 0]], [4, 5])
    write_without(model, [0], path)
    assert path.read_text().splitlines()[4:8] == [
        "    X         B                    2",
        "    Y         COST      0",
        "RHS",
        "    FIRST     B                    5",
    ]


def test_a_space_in_the_name_of_the_bounds_invents_no_column(read):
    text = CONTINUED.replace("              B                    2\n", "")
    assert read(text).column_names == ["X", "Y"]
