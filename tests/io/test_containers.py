import gzip
import io
import pickle
import struct
import sys
import tarfile
import zipfile
import zlib

import numpy as np
import pytest
import scipy.io
import scipy.sparse as sp

from sparse_rrge.io import _limits, read_matrix

A = np.array([[0, 3, 0, 0], [0, 0, 1, 0], [0, 3, 1, 0], [2, 0, 0, 1], [0, 0, 0, 0], [5, 0, 0, 0]])
TYPES = [
    (np.int8, np.float64),
    (np.uint64, np.float64),
    (bool, np.float64),
    (np.float32, np.float32),
    (np.float64, np.float64),
    (np.complex64, np.complex64),
    (np.complex128, np.complex128),
]


def market(value):
    return b"%%%%MatrixMarket matrix array real general\n1 1\n%d\n" % value


def pack(path, members):
    with tarfile.open(path, "w:gz") as archive:
        for name, data in members.items():
            info = tarfile.TarInfo(name)
            info.size = len(data)
            archive.addfile(info, io.BytesIO(data))
    return path


@pytest.mark.parametrize(("stored", "expected"), TYPES)
def test_binary_files_keep_single_precision_and_widen_the_rest(tmp_path, stored, expected):
    array = (A * (1 + 2j if np.dtype(stored).kind == "c" else 1)).astype(stored)
    np.save(tmp_path / "c.npy", array)
    np.save(tmp_path / "f.npy", np.asfortranarray(array, array.dtype.newbyteorder(">")))
    np.savez_compressed(tmp_path / "dense.npz", A=array, b=np.ones(6))
    sp.save_npz(tmp_path / "sparse.npz", sp.csr_array(array))
    scipy.io.savemat(tmp_path / "dense.mat", {"M": array, "b": np.ones(6), "note": "text"})
    scipy.io.savemat(tmp_path / "sparse.mat", {"M": sp.csc_matrix(array)})
    for path in tmp_path.iterdir():
        matrix = read_matrix(path)
        assert matrix.dtype == expected
        assert np.array_equal(matrix.toarray(), array)


@pytest.mark.parametrize("form", ["csr", "csc", "coo", "dia", "bsr"])
def test_every_sparse_npz_format(tmp_path, form):
    matrix = sp.bsr_array(A, blocksize=(3, 2)) if form == "bsr" else sp.coo_array(A).asformat(form)
    sp.save_npz(tmp_path / "a.npz", matrix)
    assert np.array_equal(read_matrix(tmp_path / "a.npz").toarray(), A)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"indices": [0, 2]}, "column index 2 is outside"),
        ({"indices": [-1, 1]}, "column index -1 is outside"),
        ({"indices": [0.0, 1.0]}, "not 2 whole numbers"),
        ({"indptr": [0, 2, 1]}, "pointers do not rise"),
        ({"indptr": [0, 1, 9]}, "pointer index 9"),
        ({"indptr": [0, 2]}, "2 index pointers where 3"),
        ({"shape": [2, 2**40]}, "over the limit"),
        ({"data": [1, np.nan]}, "row 2, column 2 .* nan"),
        ({"data": ["a", "b"]}, "not numbers"),
        ({"format": "lil"}, "'lil' is unknown"),
        ({"format": "coo"}, "lacks its array 'row'"),
    ],
)
def test_the_arrays_of_a_sparse_npz_are_not_trusted(tmp_path, change, message):
    arrays = {"format": "csr", "shape": [2, 2], "data": [1, 1], "indices": [0, 1]}
    np.savez(tmp_path / "a.npz", **{**arrays, "indptr": [0, 1, 2], **change})
    with pytest.raises(ValueError, match=message):
        read_matrix(tmp_path / "a.npz")


def test_pickled_objects_are_refused(tmp_path):
    np.save(tmp_path / "a.npy", sp.csr_matrix(A))
    np.savez(tmp_path / "a.npz", A=np.array([[None]]))
    (tmp_path / "a.pkl").write_bytes(pickle.dumps(A))
    for path in tmp_path.iterdir():
        with pytest.raises(ValueError, match="never loaded"):
            read_matrix(path)


@pytest.mark.parametrize("shape", [(3,), (2, 2, 2)])
def test_an_array_must_have_two_dimensions(tmp_path, shape):
    np.save(tmp_path / "a.npy", np.ones(shape))
    with pytest.raises(ValueError, match="two dimensions"):
        read_matrix(tmp_path / "a.npy")


@pytest.mark.parametrize("compressed", [False, True])
@pytest.mark.parametrize("matrix", [A * 1.0, A * 1j, A > 0, A * 0.0])
def test_the_collection_keeps_its_matrix_in_problem_a(tmp_path, matrix, compressed):
    problem = {
        "name": "a",
        "aux": {"C": np.eye(2)},
        "A": sp.csc_matrix(matrix),
        "b": np.ones((6, 2)),
    }
    scipy.io.savemat(tmp_path / "a.mat", {"Problem": problem}, do_compression=compressed)
    assert np.array_equal(read_matrix(tmp_path / "a.mat").toarray(), matrix)
    assert read_matrix(tmp_path / "a.mat", variable="Problem.aux.C").shape == (2, 2)


@pytest.mark.parametrize("version", ["4", "5", "npz"])
def test_one_of_several_matrices_must_be_named(tmp_path, version):
    path = tmp_path / ("a.npz" if version == "npz" else "a.mat")
    if version == "npz":
        np.savez(path, P=A, Q=A.T)
    else:
        scipy.io.savemat(path, {"P": A * 1.0, "Q": sp.csc_matrix(A.T * 1.0)}, format=version)
    with pytest.raises(ValueError, match=r"'P', 'Q'; choose one with .*--variable"):
        read_matrix(path)
    with pytest.raises(ValueError, match="no matrix 'R' in it, only 'P', 'Q'"):
        read_matrix(path, variable="R")
    assert np.array_equal(read_matrix(path, variable="P").toarray(), A)
    assert np.array_equal(read_matrix(path, variable="Q").toarray(), A.T)


def test_a_row_index_in_a_mat_file_is_checked(tmp_path):
    path = tmp_path / "a.mat"
    scipy.io.savemat(path, {"A": sp.csc_matrix(([1.0], ([77], [0])), shape=(99, 2))})
    path.write_bytes(path.read_bytes().replace(struct.pack("i", 77), struct.pack("i", 99)))
    with pytest.raises(ValueError, match=r"a\.mat, A: the row index 99 is outside"):
        read_matrix(path)


def test_an_archive_of_the_collection_gives_its_main_matrix(tmp_path):
    members = {"a/a_b.mtx": market(1), "a/._a.mtx": b"\0", "a/a.mtx": market(2), "a/a.txt": b"x"}
    path = pack(tmp_path / "renamed.tar.gz", members)
    assert read_matrix(path).toarray() == 2
    assert read_matrix(path, variable="a_b").toarray() == 1


def test_an_error_in_an_archive_names_the_member(tmp_path):
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.writestr("m.csv", "1,2\n3,x\n")
    with pytest.raises(ValueError, match=r"a\.zip, m\.csv, line 2: "):
        read_matrix(tmp_path / "a.zip")


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.mat", b"MATLAB 7.3 MAT-file".ljust(600), "MATLAB 7.3"),
        ("a.mat", b"MATLAB 7.0 MAT-file".ljust(124) + b"\0\2IM", "MATLAB 7.3"),
        ("a.mat", b"# Created by Octave 9\n", "Octave's text format"),
        ("a.rb", b"anything\n", "Rutherford-Boeing"),
        ("a.xls", b"\xd0\xcf\x11\xe0", "save as .xlsx or CSV"),
        ("a.feather", b"ARROW1\0\0", "save the table as Parquet"),
        ("a.h5", b"\x89HDF\r\n", "other than MATLAB's"),
        ("a.mtx.gz", gzip.compress(market(1))[:-5], "damaged or truncated"),
        ("a.npz", b"", "empty"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_cannot_be_read_is_named(tmp_path, name, content, message):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(ValueError, match=f"{name}: .*{message}"):
        read_matrix(tmp_path / name)


def test_a_missing_file_is_an_os_error(tmp_path):
    with pytest.raises(FileNotFoundError, match=r"missing\.mtx"):
        read_matrix(tmp_path / "missing.mtx")


def test_claims_and_bombs_beyond_the_memory_are_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(_limits, "memory", lambda: 2**20)
    claim = 2**30
    (tmp_path / "bomb.csv.gz").write_bytes(gzip.compress(b"0\n" * 2**20))
    (tmp_path / "wide.mtx").write_text("%%MatrixMarket matrix coordinate real general\n1 999999 0")
    np.savez_compressed(tmp_path / "bomb.npz", A=np.zeros((500, 500)))
    with open(tmp_path / "claim.npy", "wb") as file:
        header = {"descr": "<f8", "fortran_order": False, "shape": (claim, claim)}
        np.lib.format.write_array_header_1_0(file, header)
    member = tarfile.TarInfo("a/a.mtx")
    member.size = claim
    (tmp_path / "claim.tar.gz").write_bytes(gzip.compress(member.tobuf()))
    element = zlib.compress(struct.pack("<II", 14, claim))
    top = b"MATLAB 5.0 MAT-file".ljust(124) + b"\0\1IM"
    (tmp_path / "claim.mat").write_bytes(top + struct.pack("<II", 15, len(element)) + element)
    for path in tmp_path.iterdir():
        with pytest.raises(ValueError, match="over the limit"):
            read_matrix(path)


def test_stored_truth_values_are_zero_or_one(tmp_path):
    matrix = sp.coo_matrix(([True, True, False], ([0, 0, 1], [0, 0, 1])))
    sp.save_npz(tmp_path / "a.npz", matrix)
    scipy.io.savemat(tmp_path / "a.mat", {"A": matrix.tocsc()})
    tagged = struct.pack("<HH", 2, 2) + b"\1\0"
    content = (tmp_path / "a.mat").read_bytes()
    assert content.count(tagged) == 1
    (tmp_path / "as_matlab.mat").write_bytes(content.replace(tagged, b"\x09" + tagged[1:]))
    for path in tmp_path.iterdir():
        assert read_matrix(path).toarray().tolist() == [[1, 0], [0, 0]]


def test_sparse_arrays_as_others_than_scipy_save_them(tmp_path):
    coo, path = sp.coo_array(A), tmp_path / "a.npz"
    layouts = [
        {"format": b"coo", "coords": [coo.row, coo.col], "data": coo.data},
        {"fill_value": 0, "coords": [coo.row, coo.col], "data": coo.data},
        {"row": coo.row, "col": coo.col, "data": coo.data},
    ]
    for axis, B in enumerate((coo.tocsr(), coo.tocsc())):
        arrays = {"data": B.data, "indices": B.indices, "indptr": B.indptr}
        layouts += [arrays, {**arrays, "compressed_axes": [axis]}]
    for arrays in layouts:
        np.savez(path, shape=A.shape, **arrays)
        assert np.array_equal(read_matrix(path).toarray(), A)
    np.savez(path, shape=A.shape, **{**layouts[1], "fill_value": 1})
    with pytest.raises(ValueError, match="not stored are not zero"):
        read_matrix(path)
    np.savez(path, shape=(6, 6), **layouts[3])
    with pytest.raises(ValueError, match="CSR or CSC"):
        read_matrix(path)


def test_the_limit_of_the_process_counts_as_the_memory(tmp_path, monkeypatch):
    resource = pytest.importorskip("resource")
    (tmp_path / "a.csv.gz").write_bytes(gzip.compress(b"0,0\n" * 2**20))
    monkeypatch.setattr(resource, "getrlimit", lambda kind: (2**23, 2**23))
    with pytest.raises(ValueError, match=f"over the limit of {2**21}"):
        read_matrix(tmp_path / "a.csv.gz")


def test_a_huge_line_is_refused_as_it_is_unpacked(tmp_path):
    (tmp_path / "a.csv.gz").write_bytes(gzip.compress(b"0," * 2**20, 1) * 2**11)
    with pytest.raises(ValueError, match="a line is over the limit"):
        read_matrix(tmp_path / "a.csv.gz")


def test_text_that_unpacks_to_far_too_much_is_refused_but_a_dense_array_is_not(
    tmp_path, monkeypatch
):
    monkeypatch.setattr(_limits, "FREELY_UNPACKED_BYTES", 2**16)
    text = b"0,0\n" * 2**16
    (tmp_path / "a.csv.gz").write_bytes(gzip.compress(text))
    pack(tmp_path / "a.tar.gz", {"a.csv": text})
    with zipfile.ZipFile(tmp_path / "a.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("a.csv", text)
    for path in tmp_path.iterdir():
        with pytest.raises(ValueError, match="unpack the file first"):
            read_matrix(path)
    np.savez_compressed(tmp_path / "a.npz", A=np.eye(300))
    assert read_matrix(tmp_path / "a.npz").nnz == 300


@pytest.mark.parametrize(
    ("name", "content", "module", "extra"),
    [
        ("a.mat", b"MATLAB 7.3 MAT-file".ljust(600), "h5py", "matlab"),
        ("a.parquet", b"PAR1\x15", "pyarrow", "parquet"),
        ("a.xlsx", b"PK\5\6".ljust(22, b"\0"), "openpyxl", "excel"),
        ("a.lp", b"min\n x\nst\n x = 1\nend\n", "highspy", "lp"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_missing_library_is_named_with_its_extra(
    tmp_path, monkeypatch, name, content, module, extra
):
    (tmp_path / name).write_bytes(content)
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(ImportError, match=rf"{name}: .* needs {module}.*\[{extra}\]"):
        read_matrix(tmp_path / name, format=name[2:])
