"""The sample files are what their script writes, and what they claim to be."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import scipy.io
import scipy.sparse as sp

from sparse_rrge.io._arrays import AS_ARRAY

DATA = Path(__file__).resolve().parents[1] / "data"


def read(name):
    return sp.coo_array(scipy.io.mmread(DATA / name, **AS_ARRAY)).toarray()


def test_committed_files_are_what_the_script_writes(tmp_path):
    subprocess.run([sys.executable, "-W", "error", DATA / "generate.py", tmp_path], check=True)
    written = {path.name: path.read_text() for path in tmp_path.iterdir()}
    assert sorted(written) == ["network.mtx", "regression.csv", "transport.mps", "transport.mtx"]
    assert written == {name: (DATA / name).read_text() for name in written}


@pytest.mark.parametrize(
    ("name", "shape", "rank"), [("transport.mtx", (6, 9), 5), ("network.mtx", (16, 24), 15)]
)
def test_matrix_has_the_rank_in_its_comment(name, shape, rank):
    assert read(name).shape == shape
    assert np.linalg.matrix_rank(read(name)) == rank
    assert f"Rank {rank}." in (DATA / name).read_text()


def test_dummies_adding_up_to_the_intercept_is_the_only_collinearity():
    X = np.loadtxt(DATA / "regression.csv", delimiter=",", skiprows=1)
    assert np.array_equal(X[:, 1:5].sum(axis=1), X[:, 0])
    assert (X.shape[1], np.linalg.matrix_rank(X)) == (7, 6)


def test_transport_model_has_the_same_matrix_and_is_feasible():
    highspy = pytest.importorskip("highspy")
    solver = highspy.Highs()
    solver.setOptionValue("output_flag", False)
    assert solver.readModel(str(DATA / "transport.mps")) == highspy.HighsStatus.kOk
    model = solver.getLp()
    matrix = model.a_matrix_
    A = sp.csc_array((matrix.value_, matrix.index_, matrix.start_))
    assert np.array_equal(A.toarray(), read("transport.mtx"))
    assert model.row_names_ == [f"{kind}{i}" for kind in ("SUPPLY", "DEMAND") for i in (1, 2, 3)]
    assert (
        list(model.row_lower_) == list(model.row_upper_) == [7000, 12400, 7100, 13700, 5800, 7000]
    )
    solver.run()
    assert solver.getModelStatus() == highspy.HighsModelStatus.kOptimal
