import os
import stat

import numpy as np
import pytest
import scipy.io
import scipy.sparse as sp
from saving import write_matrix

from sparse_rrge.io import read_labelled
from sparse_rrge.io._arrays import AS_ARRAY
from sparse_rrge.io._output import atomic_output
from sparse_rrge.io._write import check_output

A = np.array([[0.1, 0], [0, -2], [1e-300, 3]])


def test_other_programs_read_what_is_written(tmp_path):
    readers = {
        "a.mtx.gz": lambda path: scipy.io.mmread(path, **AS_ARRAY).toarray(),
        "a.npz": lambda path: sp.load_npz(path).toarray(),
        "a.npy": np.load,
        "a.mat": lambda path: scipy.io.loadmat(path, **AS_ARRAY)["A"].toarray(),
        "a.csv.bz2": lambda path: np.loadtxt(path, delimiter=","),
        "a.TSV": lambda path: np.loadtxt(path, delimiter="\t"),
    }
    for name, reader in readers.items():
        write_matrix(tmp_path / name, sp.csr_array(A))
        assert np.array_equal(reader(str(tmp_path / name)), A)


def test_names_stay_text(tmp_path):
    write_matrix(tmp_path / "a.csv", A, ["=1+1", " @x", "a\n1,2"], ['say "x"', "-é"])
    assert (tmp_path / "a.csv").read_text(encoding="utf-8-sig").splitlines() == [
        '"","say ""x""","\'-é"',
        '"\'=1+1",0.1,0.0',
        '"\' @x",0.0,-2.0',
        '"a 1,2",1e-300,3.0',
    ]
    assert read_labelled(tmp_path / "a.csv").column_labels == ['say "x"', "-é"]


@pytest.mark.parametrize("rows", [None, ["1", "2", "3"]])
@pytest.mark.parametrize("columns", [None, ["2020", "2021"]])
def test_names_that_look_like_numbers_come_back_as_names(tmp_path, rows, columns):
    write_matrix(tmp_path / "a.csv", A, rows, columns)
    table = read_labelled(tmp_path / "a.csv")
    assert (table.row_labels, table.column_labels) == (rows, columns)
    assert np.array_equal(table.matrix.toarray(), A)


def test_a_bad_output_is_refused_before_any_work(tmp_path):
    for name in ("a.xlsx", "a", "a.npz.gz"):
        with pytest.raises(ValueError, match="the extension names no format"):
            check_output(tmp_path / name)
    with pytest.raises(FileNotFoundError, match="folder does not exist"):
        check_output(tmp_path / "missing" / "a.mtx")
    (tmp_path / "folder.mtx").mkdir()
    with pytest.raises(IsADirectoryError):
        check_output(tmp_path / "folder.mtx")


def test_what_a_format_cannot_hold_is_refused(tmp_path):
    with pytest.raises(ValueError, match="cannot hold a 0 x 3 matrix"):
        write_matrix(tmp_path / "a.csv", np.zeros((0, 3)))
    for name in ("a.npy", "a.csv"):
        with pytest.raises(ValueError, match="over the limit"):
            write_matrix(tmp_path / name, sp.csc_array((10**9, 10**5)))
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("failure", [KeyboardInterrupt(), OSError(28, "No space left on device")])
def test_a_failure_leaves_the_old_file_and_nothing_else(tmp_path, failure):
    def fail():
        with atomic_output(tmp_path / "a") as file:
            file.write(b"new")
            raise failure

    (tmp_path / "a").write_text("old")
    with pytest.raises(type(failure)):
        fail()
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("a", "old")]


@pytest.mark.skipif(os.name != "posix", reason="links and modes are POSIX")
def test_a_link_stays_a_link_and_the_mode_is_kept(tmp_path):
    (tmp_path / "a").write_text("old")
    (tmp_path / "a").chmod(0o640)
    (tmp_path / "link").symlink_to("a")
    with atomic_output(tmp_path / "link") as file:
        file.write(b"new")
    assert (tmp_path / "link").is_symlink()
    assert (tmp_path / "a").read_text() == "new"
    assert stat.S_IMODE((tmp_path / "a").stat().st_mode) == 0o640


@pytest.mark.skipif(os.name != "posix", reason="named pipes are POSIX")
def test_a_pipe_is_written_and_not_replaced(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    with open(os.open(tmp_path / "pipe", os.O_RDONLY | os.O_NONBLOCK), "rb") as pipe:
        with atomic_output(tmp_path / "pipe") as file:
            file.write(b"new")
        assert pipe.read() == b"new"
