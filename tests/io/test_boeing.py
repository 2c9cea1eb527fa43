import numpy as np
import pytest
import scipy.io
import scipy.sparse as sp

from sparse_rrge.io import read_matrix


def text(kind="rua", values=" 1.50E+00-2.00E+00 3.00E+00", format="(3E9.2)", rows="122"):
    """Entries at (1, 1), (2, 1) and (2, 2), in fields that touch."""
    return f"A title\n 3 1 1 1\n{kind}  2  2  3  0\n(3I1) (3I1) {format}\n134\n{rows}\n{values}\n"


@pytest.fixture
def read(tmp_path):
    def read(content):
        (tmp_path / "a").write_text(content)
        return read_matrix(tmp_path / "a").toarray().tolist()

    return read


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        (text(), [[1.5, 0], [-2, 3]]),
        (text("RSA"), [[1.5, -2], [-2, 3]]),
        (text("rza", " 0.-2. 0.", "(3F3.0)"), [[0, 2], [-2, 0]]),
        (text("ira", " 4-5 6", "(3I2)"), [[4, 0], [-5, 6]]),
        (text("psa", "", ""), [[1, 1], [1, 1]]),
        (text("cha", "1. 0. 2. 3.\n4. 0.", "(4F3.0)"), [[1, 2 - 3j], [2 + 3j, 4]]),
        (text("csa", "1. 0. 2. 3.\n4. 0.", "(4F3.0)"), [[1, 2 + 3j], [2 + 3j, 4]]),
        (text(values=" 1.50D+01-2.00-100 3.00E 00", format="(1P,3D9.2)"), [[15, 0], [-2e-100, 3]]),
        (text(values=" 1.5 -.2\n  3.", format="(2(1X,F3.1))"), [[1.5, 0], [-0.2, 3]]),
        (text().replace("\n", "\r\n\r\n"), [[1.5, 0], [-2, 3]]),
    ],
)
def test_every_type_and_symmetry(read, content, expected):
    assert read(content) == expected


def test_right_hand_sides_are_passed_over(read):
    content = text().replace(" 3 1 1 1", " 4 1 1 1 1").replace("\n134", " (2F3.0)\nF  1  0\n134")
    assert read(content + " 7. 8.\n") == [[1.5, 0], [-2, 3]]


@pytest.mark.parametrize(
    ("values", "format"), [("150 200 300", "(3F4.2)"), ("15. 20. 30.", "(1P3F4.0)")]
)
def test_implied_decimals_and_scale_factors_follow_fortran_with_a_warning(read, values, format):
    with pytest.warns(UserWarning, match="line 7: by Fortran's rules .* is 1.5"):
        assert read(text(values=values, format=format)) == [[1.5, 0], [2, 3]]


def test_what_scipy_writes(tmp_path):
    rng = np.random.default_rng(0)
    A = rng.standard_normal((30, 30)) * (rng.random((30, 30)) < 0.2)
    scipy.io.hb_write(tmp_path / "a.hb", sp.csc_matrix(A))
    assert np.array_equal(read_matrix(tmp_path / "a.hb").toarray(), A)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (text("rue"), "line 3: elemental"),
        (text("rsa").replace("2  2  3", "3  2  3"), "line 3: a symmetric matrix must be square"),
        (text().replace("2  2  3", "2  2  30000000000"), "line 3: .* over the limit"),
        (text(format="(3A9)"), "line 4: the Fortran format '.3A9.' is not understood"),
        (text(rows="132"), "line 6: the row index 3 is outside"),
        (text().replace("134", "314"), "pointers do not rise"),
        (text(values=""), "ends before value 1 of 3"),
        (text(values=" 1.50E+00"), "line 7: expected 3 fields"),
        (text(values="1. NaN 2."), "line 7: 'NaN' is not a finite number"),
        (text() + " 4.00E+00\n", "line 8: there are more entries"),
    ],
)
def test_damage_is_named(read, content, message):
    with pytest.raises(ValueError, match=message):
        read(content)
