from contextlib import contextmanager

import numpy as np
import pytest
import scipy.sparse as sp

from sparse_rrge.io import read_matrix

h5py = pytest.importorskip("h5py")

A = np.array([[0, 3.5, 0], [2, 0, 0]])


@contextmanager
def matlab_file(path):
    with h5py.File(path, "w", userblock_size=512) as file:
        yield file
    with open(path, "r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")


def mark(node, kind, **attributes):
    node.attrs.update(MATLAB_class=np.bytes_(kind), **attributes)
    return node


def stored(values):
    if values.dtype.kind == "c":
        return np.rec.fromarrays([values.real, values.imag], names="real,imag")
    return values.astype("u1") if values.dtype == bool else values


def put(group, name, matrix):
    kind = {"?": "logical", "f": "single", "F": "single"}.get(matrix.dtype.char, "double")
    if not sp.issparse(matrix):
        return mark(group.create_dataset(name, data=stored(matrix.T)), kind)
    node = mark(group.create_group(name), kind, MATLAB_sparse=np.uint64(matrix.shape[0]))
    node["jc"] = matrix.indptr.astype("u8")
    if matrix.nnz:
        node["ir"], node["data"] = matrix.indices.astype("u8"), stored(matrix.data)
    return node


@pytest.mark.parametrize("form", [np.array, sp.csc_array])
@pytest.mark.parametrize("matrix", [A, A * 0, A > 0, A * 1j, np.float32(A), np.complex64(A - 1j)])
def test_every_class(tmp_path, form, matrix):
    with matlab_file(tmp_path / "a.mat") as file:
        put(file, "M", form(matrix))
        put(file, "b", np.ones((3, 1)))
        mark(file.create_dataset("text", data=np.ones((4, 4), "u2")), "char")
    found = read_matrix(tmp_path / "a.mat")
    assert np.array_equal(found.toarray(), matrix)
    assert found.dtype == (float if matrix.dtype == bool else matrix.dtype)


def test_structures_and_empty_arrays(tmp_path):
    with matlab_file(tmp_path / "a.mat") as file:
        problem = mark(file.create_group("Problem"), "struct")
        put(problem, "A", sp.csc_array(A))
        put(problem, "B", A.T)
        problem["itself"] = problem
        mark(file.create_dataset("E", data=np.uint64([0, 3])), "double", MATLAB_empty=1)
    assert np.array_equal(read_matrix(tmp_path / "a.mat").toarray(), A)
    assert np.array_equal(read_matrix(tmp_path / "a.mat", variable="Problem.B").toarray(), A.T)
    assert read_matrix(tmp_path / "a.mat", variable="E").shape == (0, 3)


@pytest.mark.parametrize(
    ("variable", "message"),
    [
        ("wild", "row index 7 is outside"),
        ("huge", "over the limit"),
        ("elsewhere", "lies in other files"),
        ("link", "no matrix 'link'"),
    ],
)
def test_the_file_is_not_trusted(tmp_path, variable, message):
    with matlab_file(tmp_path / "b.mat") as file:
        put(file, "A", A)
    with matlab_file(tmp_path / "a.mat") as file:
        put(file, "wild", sp.csc_array(A))["ir"][0] = 7
        mark(file.create_dataset("huge", (10**7, 10**7), "f8", chunks=(8, 8)), "double")
        outside = [(str(tmp_path / "b.mat"), 0, 32)]
        mark(file.create_dataset("elsewhere", (2, 2), "f8", external=outside), "double")
        file["link"] = h5py.ExternalLink(str(tmp_path / "b.mat"), "A")
    with pytest.raises(ValueError, match=message):
        read_matrix(tmp_path / "a.mat", variable=variable)
