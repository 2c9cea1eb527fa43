import gzip
import io
import tarfile
import zipfile
from functools import partial
from unittest import mock

import numpy as np
import pytest
import scipy.io
import scipy.sparse as sp
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays
from saving import write_matrix, write_without

from sparse_rrge.io import _limits, read_labelled, read_matrix
from sparse_rrge.io._models import read_model

A = np.array([[0, 1.5, 0], [2, 0, -1e-3]])
MODEL = b"""NAME m
ROWS
 N  obj
 E  r1
 L  r2
 E  r3
COLUMNS
    x         obj       1.0            r1        2.0
    M         'MARKER'                 'INTORG'
    y         r1        3.0
    M         'MARKER'                 'INTEND'
    z         r3        4.0            r2        5.0
RHS
    b         r1        6.0            r2        7.0
RANGES
    g         r2        0
BOUNDS
 UP u         y         8.0
QCMATRIX      r3
    x         x         1.0
ENDATA
"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("files")


def matrices(min_side):
    finite = {"allow_nan": False, "allow_infinity": False}
    shapes = array_shapes(min_dims=2, max_dims=2, min_side=min_side, max_side=4)
    return arrays(st.sampled_from("fdFD").map(np.dtype), shapes, elements=finite)


@given(matrices(0), st.sampled_from(["a.mtx", "a.mtx.gz", "a.npz", "a.npy", "a.mat"]))
def test_numbers_survive_a_round_trip(folder, matrix, name):
    write_matrix(folder / name, matrix)
    assert np.array_equal(read_matrix(folder / name).toarray(), matrix)


@pytest.mark.filterwarnings("ignore::UserWarning")
@given(matrices(1), st.sampled_from(["a.csv", "a.tsv"]), st.data())
def test_tables_survive_a_round_trip_with_any_labels(folder, matrix, name, data):
    label = st.text(" ,;|.\"#1aé\\-='", max_size=4).map(str.strip).filter(bool)
    labels = [data.draw(st.none() | st.lists(label, min_size=k, max_size=k)) for k in matrix.shape]
    write_matrix(folder / name, matrix, *labels)
    table = read_labelled(folder / name)
    assert np.array_equal(table.matrix.toarray(), matrix)
    assert [table.row_labels, table.column_labels] == labels


def saved(save, *arguments, **options):
    buffer = io.BytesIO()
    save(buffer, *arguments, **options)
    return buffer.getvalue()


def archive(buffer, name, data):
    member = tarfile.TarInfo(name)
    member.size = len(data)
    with tarfile.open(fileobj=buffer, mode="w") as tar:
        tar.addfile(member, io.BytesIO(data))
    buffer.truncate(3 * tarfile.BLOCKSIZE)


def zipped(buffer, members):
    with zipfile.ZipFile(buffer, "w") as file:
        for name, data in members.items():
            file.writestr(zipfile.ZipInfo(name), data)


def members(matrix):
    with zipfile.ZipFile(io.BytesIO(saved(sp.save_npz, matrix))) as file:
        return {name: file.read(name) for name in file.namelist()}


MARKET = saved(scipy.io.mmwrite, sp.coo_array(A))
PROBLEM = {"Problem": {"name": "a", "A": sp.csc_matrix(A * 1j), "b": A}}
SAMPLES = {
    "a.mtx": MARKET,
    "b.mtx": saved(scipy.io.mmwrite, np.array([[1, 2j], [-2j, 3]]), symmetry="hermitian"),
    "a.mtx.gz": gzip.compress(MARKET, mtime=0),
    "a.tar": saved(archive, "a/a.mtx", MARKET),
    "a.csv": b'Title\n,a,"b"\nx,1.5,0\ny,-2,1e3\n',
    "b.csv": "1,5;0\n2;3\n".encode("utf-16"),
    "a.mps": MODEL,
    "a.sms": b"3 2 M\n1 1 2\n3 2 -3/2\n0 0 0\n",
    "a.rb": b"Title\n 3 1 1 1\nrsa 2 2 2 0\n(3I2) (2I2) (1P2D9.2)\n"
    b" 1 3 3\n 1 2\n 1.50D+00-2.00D-01\n",
    "a.npy": saved(np.save, A),
    "a.npz": saved(zipped, members(sp.csr_array(A))),
    "a.mat": saved(scipy.io.savemat, PROBLEM),
    "b.mat": saved(scipy.io.savemat, PROBLEM, do_compression=True),
    "c.mat": saved(scipy.io.savemat, {"A": sp.csc_matrix(A)}, format="4"),
}
SPARSE_MEMBERS = [members(sp.coo_array(A).asformat(f)) for f in ("csc", "coo", "bsr", "dia")]
PIECES = st.binary(max_size=3) | st.sampled_from(
    [
        *(bytes([c]) for c in b'\n\r ,;"-.09e$*\xff'),
        b"9" * 12,
        b"nan",
        b"\xff\xff\xff\x7f",
        b"\0" * 4,
    ]
)
EDITS = st.lists(
    st.tuples(st.integers(0, 2000), st.sampled_from([None, None, 0, 1, 9, 2000]), PIECES),
    min_size=1,
    max_size=3,
)


def damage(data, edits):
    """Overwrite, insert, delete or truncate."""
    for position, removed, piece in edits:
        start = position % (len(data) + 1)
        data = data[:start] + piece + data[start + (len(piece) if removed is None else removed) :]
    return data


def outcome(read, path):
    """What a reader returns, or None after a clear error."""
    try:
        with mock.patch.object(_limits, "memory", return_value=2**26):  # keeps large claims quick
            return read(path)
    except ValueError as error:
        message = str(error)
    assert message.startswith(str(path))
    assert message.isprintable()
    return None


def check_matrix_or_clear_error(path):
    if (matrix := outcome(read_matrix, path)) is not None:
        matrix.check_format(full_check=True)
        assert np.isfinite(matrix.data).all()


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("name", SAMPLES)
@given(edits=EDITS)
def test_a_damaged_file_gives_a_matrix_or_a_clear_error(folder, name, edits):
    (folder / name).write_bytes(damage(SAMPLES[name], edits))
    check_matrix_or_clear_error(folder / name)


@given(st.sampled_from(SPARSE_MEMBERS), st.data(), EDITS)
def test_so_does_a_damaged_array_in_a_sound_archive(folder, parts, data, edits):
    name = data.draw(st.sampled_from(sorted(parts)))
    start = data.draw(st.sampled_from([0, parts[name].index(b"\n") + 1]))  # the header, or the data
    part = parts[name][:start] + damage(parts[name][start:], edits)
    (folder / "b.npz").write_bytes(saved(zipped, {**parts, name: part}))
    check_matrix_or_clear_error(folder / "b.npz")


@pytest.mark.filterwarnings("ignore::UserWarning")
@given(EDITS | st.just([]), st.sets(st.integers(0, 2)))
def test_the_copy_of_any_readable_model_lacks_just_the_dropped_rows(folder, edits, wanted):
    (folder / "in.mps").write_bytes(damage(MODEL, edits))
    if (old := outcome(read_model, folder / "in.mps")) is None:
        return
    dropped = wanted & set(old.equalities.tolist())
    kept = [i for i in range(len(old.row_names)) if i not in dropped]
    write_without(old, dropped, folder / "out.mps")
    new = read_model(folder / "out.mps")
    assert new.row_names == [old.row_names[i] for i in kept]
    assert new.column_names == old.column_names
    assert np.array_equal(new.matrix.toarray(), old.matrix.toarray()[kept])
    assert np.array_equal(new.rhs, old.rhs[kept])


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("sample", [b"i,j,x\n1,1,2.5\n3,2,-1\n", b"a b\nb c\n"])
@given(edits=EDITS)
def test_damaged_triplets_give_a_matrix_or_a_clear_error(folder, sample, edits):
    (folder / "t.txt").write_bytes(damage(sample, edits))
    if (matrix := outcome(partial(read_matrix, format="triplets"), folder / "t.txt")) is not None:
        matrix.check_format(full_check=True)
