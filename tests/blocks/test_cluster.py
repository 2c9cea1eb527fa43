"""Two worker processes on this machine, one of which dies."""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import scipy.sparse as sp
from designs import da, dask

import sparse_rrge as sr

distributed = pytest.importorskip("distributed")

ROWS, COUNT = 5000, 10


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    cluster = distributed.LocalCluster(
        host="127.0.0.1",
        n_workers=2,
        threads_per_worker=1,
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        local_directory=tmp_path_factory.mktemp("dask"),
        silence_logs=50,
    )
    with cluster, distributed.Client(cluster) as client:
        yield client


def design(folder, last=1.0):
    """A factor and a constant, which one late row sets apart. Block 5 kills its second maker."""

    def block(k):
        made = len(list(Path(folder).glob(f"{k}-*")))
        Path(folder, f"{k}-{made}-{os.getpid()}").touch()
        if (k, made) == (5, 1):
            os._exit(1)
        A = np.c_[np.eye(30)[np.arange(ROWS) % 30], np.ones((ROWS, 2))]
        if k == COUNT - 1:
            A[-1, -1] = last
        return sp.csr_array(A)

    meta = sp.csr_array((0, 0))
    parts = [da.from_delayed(dask.delayed(block)(k), (ROWS, 32), meta=meta) for k in range(COUNT)]
    return da.concatenate(parts)


def test_worker_that_dies_costs_time_only(client, tmp_path):
    kept = sr.independent_columns(design(str(tmp_path), 0.5), prefer="first")
    assert kept.tolist() == [*range(30), 31]
    assert len(list(tmp_path.glob("5-*"))) >= 3
    assert not list(tmp_path.glob(f"*-*-{os.getpid()}"))


def test_error_of_a_worker_reaches_the_caller(client, tmp_path):
    with pytest.raises(ValueError, match=rf"A\[{COUNT * ROWS - 1}, 31\] is NaN"):
        sr.matrix_rank(design(str(tmp_path), np.nan))


def test_benchmark_prints_passes_and_bytes():
    pytest.importorskip("resource")
    script = Path(__file__).parents[2] / "benchmarks" / "blocks.py"
    printed = subprocess.check_output([sys.executable, script, "--quick"], text=True)
    header, _, row = (line.strip("| ").split(" | ") for line in printed.splitlines())
    cells = dict(zip(header, row, strict=True))
    assert cells["Nonzeros"] == "50,000"
    assert 2 <= int(cells["Passes"]) <= 4
    assert float(cells["To the caller, MB"]) > 0
