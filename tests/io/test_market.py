import bz2
import gzip
import io
import lzma
import re

import numpy as np
import pytest
import scipy.io
import scipy.sparse as sp
from hypothesis import given
from hypothesis import strategies as st

from sparse_rrge.io import read_matrix
from sparse_rrge.io._market import clean, entries

A = np.array([[0, 1.5, 0, 0], [0, 0, 1, 0], [0, 1.5, 1, 0], [-2, 0, 0, 1]])
TEXT = (
    "%%MatrixMarket matrix coordinate real general\n% by Zoë\n4 4 6\n"
    "1 2 1.5\n2 3 1\n3 2 1.5\n3 3 1\n4 1 -2\n4 4 1\n"
)


@pytest.fixture
def read(tmp_path):
    def read(content, name="a.mtx", **options):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_matrix(tmp_path / name, **options)

    return read


SPELLINGS = {
    **{e: TEXT.encode(e) for e in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "latin-1")},
    "upper case": TEXT.upper(),
    "crlf": TEXT.replace("\n", "\r\n"),
    "cr": TEXT.replace("\n", "\r"),
    "blank lines": TEXT.replace("\n", "\n \n\n"),
    "tabs": TEXT.replace(" ", "\t"),
    "title": "My matrix\n\n" + TEXT,
    "no last line end": TEXT[:-1],
    "dos end": TEXT + "\x1a",
    "comments": TEXT.replace("3 3 1\n", "% note\n3 3 1 % another\n"),
    "fortran": TEXT.replace("1.5", "0.15D+01"),
    "fortran without letter": TEXT.replace("1.5", "0.15+001"),
    "plus": TEXT.replace("1.5", "+1.5"),
    "real indices": TEXT.replace("4 1 -2", "4.0e+00 1.0 -2"),
    "integer that is not": TEXT.replace("real", "integer"),
    "repeated position": TEXT.replace("4 4 6", "4 4 7").replace("4 1 -2", "4 1 -3\n4 1 1"),
    "gzip": gzip.compress(TEXT.encode()),
    "bzip2": bz2.compress(TEXT.encode()),
    "xz": lzma.compress(TEXT.encode()),
}


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_every_spelling_gives_the_same_matrix(read, spelling):
    matrix = read(SPELLINGS[spelling])
    assert isinstance(matrix, sp.csc_array)
    assert matrix.dtype == np.float64
    assert np.array_equal(matrix.toarray(), A)


@pytest.mark.parametrize("comment", ["", "% sends the file down the slow path\n"])
@pytest.mark.parametrize("form", [np.array, sp.coo_array])
@pytest.mark.parametrize(
    ("symmetry", "matrix"),
    [
        ("general", A[:3]),
        ("general", A[:, :3] * (1 + 2j)),
        ("symmetric", A + A.T),
        ("symmetric", (2 * (A + A.T)).astype(int)),
        ("skew-symmetric", A - A.T),
        ("hermitian", A + A.T + 1j * (A - A.T)),
    ],
)
def test_every_kind_that_scipy_writes_is_read(read, symmetry, matrix, form, comment):
    buffer = io.BytesIO()
    scipy.io.mmwrite(buffer, form(matrix), symmetry=symmetry)
    assert np.array_equal(read(buffer.getvalue().decode() + comment).toarray(), matrix)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("matrix coordinate pattern symmetric\n2 2 3\n1 2\n2 2\n2 2", [[0, 1], [1, 1]]),
        ("vector coordinate real general\n3 1\n2 5", [[0], [5], [0]]),
        ("vector array real general\n2\n4\n5", [[4], [5]]),
        ("matrix array real general\n0 3", np.zeros((0, 3))),
        ("matrix coordinate real general\n2 1 0", [[0], [0]]),
        ("matrix coordinate integer general\n1 1 1\n1 1 100000000000000000000", [[1e20]]),
    ],
)
def test_rare_kinds(read, text, expected):
    assert np.array_equal(read("%%MatrixMarket " + text, "any.txt").toarray(), expected)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (TEXT, " \n", "a.mtx: the file is empty"),
        ("4 4 1\n", "", "line 8: the file ends after 5 of the 6 entries that line 3 declares"),
        ("4 4 1\n", "4 4 1\n1 1 1\n", "line 10: there are more entries than the 6"),
        ("4 4 1\n", "5 4 1\n", "line 9: row 5 is outside the 4 x 4 matrix that line 3 declares"),
        ("4 4 1\n", "4 0 1\n", "line 9: column 0 is outside .* indices start at 1"),
        ("4 4 1\n", "4 4\n", "line 9: an entry has 3 fields"),
        ("4 4 1\n", "4 4 1 7\n", "line 9: an entry has 3 fields"),
        ("4 4 1\n", "4 3.5 1\n", "line 9: '3.5' cannot be a size or an index"),
        ("-2", "nan", "line 8: 'nan' is not a finite number"),
        ("-2", "1e999", "line 8: '1e999' is not a finite number"),
        *[("-2", w, "line 8: .* is not a number") for w in ("two", "2,5", "1.2.3", "1e", "1_0")],
        ("-2", "-\0", "line 8: a zero byte"),
        ("4 4 6", "4 4 900000000000", "line 3: .* over the limit of 2147418112"),
        ("4 4 6", "4 -4 6", "line 3: .* negative"),
        ("4 4 6", "4 4", "line 3: expected the numbers of rows, columns, entries"),
        ("real", "quaternion", "line 1: the banner has 'quaternion'"),
        ("%%MatrixMarket", "%", "line 1: the banner .* is missing"),
        ("general", "symmetric", r"both \(\d, \d\) and \(\d, \d\) are listed"),
        ("general\n% by Zoë\n4 4", "symmetric\n4 5", "line 2: a symmetric matrix must be square"),
    ],
)
def test_damage_is_named_with_its_line(read, old, new, message):
    with pytest.raises(ValueError, match=message):
        read(TEXT.replace(old, new))


def test_clean_files_are_not_read_line_by_line(read, monkeypatch):
    monkeypatch.delattr(entries, "_read_by_line")
    monkeypatch.setattr(clean, "PIECE_BYTES", 300)
    rng = np.random.default_rng(0)
    matrix = rng.normal(size=(30, 20)) * 10.0 ** rng.integers(-30, 30, (30, 20))
    for form in (np.array, sp.coo_array):
        buffer = io.BytesIO()
        scipy.io.mmwrite(buffer, form(matrix))
        assert np.array_equal(read(buffer.getvalue()).toarray(), matrix)
    for spelling in ("crlf", "tabs", "fortran", "no last line end"):
        assert np.array_equal(read(SPELLINGS[spelling]).toarray(), A)


NUMBER = r"-?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?"
FIELD = st.sampled_from(["7", "123456789", "-1.5e-3", ".5", "2.", "1E+4"]) | st.text(
    "01.eE+- \tx", max_size=5
)


@given(st.data(), st.sampled_from([(2, 0), (2, 1), (2, 2), (0, 1), (0, 2)]))
def test_the_proof_of_cleanliness_agrees_with_a_regular_expression(data, kind):
    indices, numbers = kind
    line = st.tuples(*[st.just("12") | FIELD] * indices, *[FIELD] * numbers).map(" ".join)
    good = " ".join(["34"] * indices + ["-0.125e+10"] * numbers)
    lines = (
        [good] * data.draw(st.integers(0, 9)) + data.draw(st.lists(line, max_size=2)) + ["", good]
    )
    pattern = "[ \t]*" + "[ \t]+".join([r"\d+"] * indices + [NUMBER] * numbers) + "[ \t]*"
    filled = [line for line in lines if line]
    expected = len(filled) if all(re.fullmatch(pattern, line) for line in filled) else None
    text = "".join(line + "\n" for line in lines).encode()
    assert clean.count_clean_lines(text, 0, indices, numbers) == expected
