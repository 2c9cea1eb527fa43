from unittest import mock

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sparse_rrge.io import read_labelled
from sparse_rrge.io._table import blocks

A = np.array([[0, 1.5, 0], [2, 0, -1]])
PLAIN = "0,1.5,0\n2,0,-1\n"
HEADED = "a,b,c\n" + PLAIN
LABELLED = ",a,b,c\nx,0,1.5,0\ny,2,0,-1\n"
ROWS, COLUMNS = ["x", "y"], ["a", "b", "c"]


@pytest.fixture
def read(tmp_path):
    def read(content, name="a.csv", **options):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_labelled(tmp_path / name, **options)

    return read


LAYOUTS = [
    (PLAIN, None, None),
    (HEADED, None, COLUMNS),
    (LABELLED, ROWS, COLUMNS),
    ("name" + LABELLED, ROWS, COLUMNS),
    (LABELLED[1:], ROWS, COLUMNS),
    (LABELLED.partition("\n")[2], ROWS, None),
]
CHANGES = {
    "none": lambda text: text,
    "semicolons": lambda text: text.replace(",", ";"),
    "decimal commas": lambda text: text.replace(",", ";").replace(".", ","),
    "quoted decimal commas": lambda text: text.replace("1.5", '"1,5"'),
    "tabs": lambda text: text.replace(",", "\t"),
    "bars": lambda text: text.replace(",", "|"),
    "spaces": lambda text: text.replace(",", "   "),
    "padding": lambda text: text.replace(",", " , "),
    "declared": lambda text: "sep=:\n" + text.replace(",", ":"),
    "title": lambda text: "Results\n\n" + text,
    "padded title": lambda text: "Results,,\n,,\n" + text,
    "comments": lambda text: "# made today\n" + text + "# end\n",
    "matlab comments": lambda text: "% made today\n" + text.replace(",", "\t") + "% end\n",
    "trailing delimiters": lambda text: text.replace("\n", ",\n"),
    "blank lines": lambda text: text.replace("\n", "\r\r\n"),
    "fortran": lambda text: text.replace("1.5", "0.15D+01"),
    "minus sign": lambda text: text.replace("-", "\N{MINUS SIGN}"),
    "utf-16": lambda text: text.encode("utf-16"),
}


@pytest.mark.parametrize("change", CHANGES)
@pytest.mark.parametrize(("text", "rows", "columns"), LAYOUTS)
def test_every_layout_in_every_spelling(read, text, rows, columns, change):
    if change == "trailing delimiters" and text == LABELLED[1:]:
        text = text.replace("c\n", "c\r")  # a padded header could as well lack its last name
    table = read(CHANGES[change](text))
    assert np.array_equal(table.matrix.toarray(), A)
    assert (table.row_labels, table.column_labels) == (rows, columns)


@pytest.mark.parametrize("index", [True, False])
@pytest.mark.parametrize("values", [A, A != 0, A * (1 - 2j)])
def test_what_pandas_writes(read, values, index):
    table = read(pd.DataFrame(values, columns=["a,1", 'b"', "c\nd"]).to_csv(index=index))
    assert np.array_equal(table.matrix.toarray(), values)
    assert table.column_labels == ["a,1", 'b"', "c\nd"]
    assert table.row_labels == (["0", "1"] if index else None)


def test_header_that_numpy_writes_as_a_comment(tmp_path):
    np.savetxt(tmp_path / "a.csv", A, delimiter=",", header="a,b,c")
    table = read_labelled(tmp_path / "a.csv")
    assert np.array_equal(table.matrix.toarray(), A)
    assert table.column_labels == COLUMNS


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("5", [[5]]),
        ("my values\n1\n2\n", [[1], [2]]),
        ("1,2\n3,4\n", [[1, 2], [3, 4]]),
        ("1,2,3\n2,4,6\n", [[1, 2, 3], [2, 4, 6]]),
        ("0,1\n1,0\n", [[0, 1], [1, 0]]),
        (",0,1\n0,5,6\n", [[5, 6]]),
        ("1.234,5;2,5\n", [[1234.5, 2.5]]),
        ('"1,234.5",2.5\n', [[1234.5, 2.5]]),
        ("1,5;2,5\n", [[1.5, 2.5]]),
        ("1 234,5;1'000\n", [[1234.5, 1000]]),
        ("1,234\t0,5\n", [[1.234, 0.5]]),
        ("Results, 2024\na,b,c\n1,2,3\n", [[1, 2, 3]]),
        ("Export of today\na,b\n1,2\n", [[1, 2]]),
        ("#1,2,3\n#2,4,5\n", [[2, 3], [4, 5]]),
    ],
)
def test_small_and_odd_tables(read, text, expected):
    assert np.array_equal(read(text).matrix.toarray(), expected)


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        ("1,234\t5\n", {"decimal": ","}, [[1.234, 5]]),
        ("1,234\t5\n", {"decimal": "."}, [[1234, 5]]),
        ("1.234;5\n", {"decimal": ","}, [[1234, 5]]),
        ("1.234;2,5\n", {"decimal": ","}, [[1234, 2.5]]),
        ("0,1\n0.5,1.5\n", {"header": True}, [[0.5, 1.5]]),
        ("0,1\n0.5,1.5\n", {"header": False}, [[0, 1], [0.5, 1.5]]),
        ("a,2020\n1,2\n", {"header": True}, [[1, 2]]),
        ("id,a\n1,5\n", {"row_labels": True}, [[5]]),
        ("id,a\n1,5\n", {"row_labels": False}, [[1, 5]]),
        ("1,5\nx,6\n", {"row_labels": True}, [[5], [6]]),
        ("1:2\n", {"delimiter": ":"}, [[1, 2]]),
    ],
)
def test_an_ambiguous_table_is_refused_until_an_option_settles_it(read, text, options, expected):
    (name,) = options
    with pytest.raises(ValueError, match=rf"a.csv, line \d: .*--{name.replace('_', '-')}"):
        read(text)
    assert np.array_equal(read(text, **options).matrix.toarray(), expected)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (PLAIN + "1,2\n", "line 3: the table has 3 columns, but this row has 2"),
        (PLAIN + "1,2,3,4\n", "line 3: .* this row has 4"),
        ("1,2\n" + PLAIN, "line 1: .* this row has 2"),
        ("w,1\nx,1,2\ny,3,4\n", "line 1: .* this row has 2"),
        ("1,,2\n" + PLAIN, "line 1: column 2 is empty"),
        (",5,7\n" + PLAIN, "line 1: column 1 is empty"),
        ("1,2,\n3,4,\n" + "5,6,7\n", "line 1: column 3 is empty, a missing value"),
        ("a,b,c\n1,2,\n3,4,\n", r"line 2: column 3 \('c'\) is empty"),
        (",a,b\nx,1,2\ny,NA,4\n", r"line 3: 'NA' in column 2 \('a'\) is a missing value"),
        ("a,x,1.5\nb,y,2\n", "line 1: .*--format triplets"),
        ("NA,NA,NA\n" + PLAIN, "line 1: 'NA' in column 1 is a missing value"),
        (PLAIN + "1,nan,2\n", "line 3: 'nan' in column 2 is a missing value"),
        (PLAIN + "1,1e999,2\n", "line 3: '1e999' in column 2 is not a finite number"),
        (PLAIN + "1,1_0,2\n", "line 3: '1_0' in column 2 is not a number"),
        ("1,x,3\n" + PLAIN, "line 1: this row mixes numbers with text such as 'x'"),
        ("a,b,c\n", "line 1: there are no rows of numbers"),
        ("a,b,c,d\n" + PLAIN, "line 1: the header has 4 cells"),
        (PLAIN + '"1,2,3\n', "line 3: a quotation mark is never closed"),
        (",,\n", "the table has no rows"),
    ],
)
def test_damage_is_named_with_its_line(read, text, message):
    with pytest.raises(ValueError, match=message):
        read(text)


def test_rows_beyond_those_that_settle_the_layout_are_checked(read):
    assert read(PLAIN * 300).matrix.shape == (600, 3)
    with pytest.raises(ValueError, match="line 601"):
        read(PLAIN * 300 + "1,x,2\n")


def test_labels_in_a_code_page(read):
    with pytest.warns(UserWarning, match="a.csv: .* read as cp1252; if names such as 'é'"):
        assert read("é,€\n1,2\n".encode("cp1252")).column_labels == ["é", "€"]
    assert read("ж,я\n1,2\n".encode("cp1251"), encoding="cp1251").column_labels == ["ж", "я"]
    with pytest.raises(ValueError, match="line 2: the text is not valid utf-8"):
        read(b"1\n\xff\n", encoding="utf8")


@pytest.mark.parametrize(
    "options",
    [{"format": "xls"}, {"decimal": ";"}, {"delimiter": ",,"}, {"encoding": "zlib"}, {"header": 0}],
)
def test_a_bad_option_is_named(read, options):
    with pytest.raises((ValueError, TypeError), match=next(iter(options))):
        read(PLAIN, **options)


FRAME = pd.DataFrame({"const": 1, "a": [1, 0, 1, 0, 0, 1], "b": [0, 1, 0, 1, 1, 0], "x": 0.5})


@pytest.mark.parametrize(
    ("frame", "options"),
    [
        (FRAME.rename_axis("case"), {"row_labels": True}),
        (FRAME.set_axis(pd.Index([3, 4, 9, 20, 21, 40], name="firm")), {"row_labels": True}),
        (FRAME.set_axis(pd.Index([5, 1, 0, 3, 2, 4], name="case")), {"row_labels": True}),
        (FRAME.set_axis(pd.Index([70, 5, 9, 2, 1, 8], name="firm_id")), {"row_labels": True}),
        (FRAME.set_axis(pd.Index(list("NSNSNS"), name="region")), {"row_labels": True}),
        (FRAME.astype(int).set_axis(range(4), axis=1), {"header": True}),
        (FRAME.astype(int).set_axis(range(2000, 2020, 5), axis=1), {"header": True}),
        (FRAME.astype(float).set_axis([10, 20, 50, 90], axis=1), {"header": True}),
        (FRAME.set_axis([400.5, 400.6, 400.7, 400.8], axis=1), {"header": True}),
        (pd.get_dummies([3, 5, 9, 40, 5]), {"header": True}),
        (FRAME.set_axis(pd.Index(np.arange(6) / 10, name="time")), {"row_labels": True}),
    ],
)
def test_what_pandas_writes_just_like_data_is_doubted_until_an_option_settles_it(
    read, frame, options
):
    (name,) = options
    text = frame.to_csv(index=name == "row_labels")
    with pytest.warns(UserWarning, match=f"a.csv.*{frame.index.name or ''}.*{name}=True") as told:
        read(text)
    assert [warning.filename for warning in told] == [__file__]
    assert np.array_equal(read(text, **options).matrix.toarray(), frame)


LEVELS = pd.MultiIndex.from_product([["a", "b"], [1, 2]])


@pytest.mark.parametrize(
    ("text", "doubt"),
    [
        (FRAME.to_csv(header=False), "the first column .* may be an index"),
        (FRAME.set_index([np.arange(6) // 2, np.arange(6) % 2]).to_csv(), "another index"),
        (FRAME.reset_index(names="Unnamed: 0").to_csv(), "another index"),
        (FRAME.set_axis(LEVELS, axis=1).to_csv(), "line 2: .* second header under 'a'"),
        (FRAME.set_axis(LEVELS, axis=1).to_csv(index=False), "line 2: .* second header"),
    ],
)
def test_an_index_or_a_level_that_is_read_as_numbers_is_doubted(read, text, doubt):
    with pytest.warns(UserWarning, match=doubt):
        read(text)


@pytest.mark.parametrize("spell", [str, "{:.9g}".format, "{:.18e}".format])
def test_single_precision_is_known_by_its_digits(read, spell):
    def text(values):
        return "".join(",".join(map(spell, row)) + "\n" for row in values)

    values = np.random.default_rng(0).standard_normal((10, 5))
    with pytest.warns(UserWarning, match="single precision.*--rtol"):
        assert read(text(values.astype("f4"))).matrix.dtype == np.float64
    for exact in (values, values.round(4), (values * 128).round() / 128, (values * 1e7).round()):
        assert np.allclose(read(text(exact)).matrix.toarray(), exact)


@pytest.mark.parametrize(
    "options",
    [{}, {"index": False}, {"sep": ";", "decimal": ","}, {"sep": "\t"}, {"quoting": 2}],
    ids=str,
)
def test_ordinary_tables_are_not_read_cell_by_cell(read, monkeypatch, options):
    monkeypatch.setattr(blocks, "BLOCK_CELLS", 20)
    monkeypatch.setattr(blocks, "_block", lambda rows, *_: blocks.Block([], np.zeros((0, 4))))
    frame = FRAME.assign(a=FRAME.a > 0, x=[-1e-30, 2.5, 0, 1e30, 0.1, 7]).rename("r{}".format)
    assert np.array_equal(read(frame.to_csv(**options)).matrix.toarray(), frame.astype(float))


CELLS = st.sampled_from(
    [
        *"0017",
        "2.5",
        "2,5",
        "1,234",
        "1.234",
        "-1e3",
        "True",
        "1True",
        "nan",
        "",
        " 3 ",
        "x",
        "#",
        '"4"',
        '"a\nb"',
    ]
)


@settings(max_examples=300)
@given(
    st.lists(st.lists(CELLS, min_size=2, max_size=3), max_size=2),
    st.sampled_from(",;\t "),
    st.booleans(),
)
@pytest.mark.filterwarnings("ignore::UserWarning")
def test_numpy_reads_a_block_as_the_cells_would_be_read(
    tmp_path_factory, rows, delimiter, labelled
):
    def outcome():
        try:
            table = read_labelled(path, delimiter=delimiter, header=False, row_labels=labelled)
        except ValueError:
            return None
        return table.matrix.toarray().tolist(), table.row_labels

    path = tmp_path_factory.getbasetemp() / "blocks.csv"
    path.write_text("".join(delimiter.join(row) + "\n" for row in [["1", "2"]] * 2 + rows))
    with mock.patch.object(blocks, "_plain_block", return_value=None):
        expected = outcome()
    for cells in (1, 100):
        with mock.patch.object(blocks, "BLOCK_CELLS", cells):
            assert outcome() == expected
