"""Whatever fails, or happens at the same time, the answer is right or there is none."""

import gc
import os
import signal
import subprocess
import sys
import threading
import tracemalloc
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
import scipy.sparse as sp
from oracle import low_rank

import sparse_rrge as sr
from sparse_rrge import gallery
from sparse_rrge._core.basis import factorization
from sparse_rrge._core.basis.backends import cholmod, splu
from sparse_rrge._core.errors import Singular

SIGMA = 10 ** (-np.arange(40) / 3)
NO_GAP = gallery.planted(50, 45, SIGMA, sweeps=4)
NORMALIZED = sp.hstack([gallery.markov_generator(15, 3), np.ones((15**3, 1))])
CALLS = {
    "product": (lambda: sr.rrge(low_rank(70, 90, 35), rho=1.1, method="sparse").rank, 35),
    "no gap": (lambda: sr.rrge(NO_GAP, 7e-6, method="sparse").rank, 16),
    "no gap, dense": (lambda: sr.rrge(NO_GAP, 7e-6, rho=1, method="dense").rank, 16),
    "given rank": (lambda: sr.rrge(NO_GAP, rank=20, method="sparse").rank, 20),
    "beta": (
        lambda: sr.rrge(low_rank(40, 40, 9), beta=1e-9, start="logical", method="sparse").rank,
        9,
    ),
    "Laplacian": (lambda: sr.rrge(gallery.laplacian(24, 2)).rank, 575),
    "chain": (lambda: sr.rrge(gallery.markov_generator(24, 2), rho=1.01).rank, 575),
    "near mesh": (lambda: sr.matrix_rank(NORMALIZED), 15**3),
    "order": (
        lambda: len(sr.independent_rows(low_rank(60, 30, 20), prefer="first", method="sparse")),
        20,
    ),
}


class Fault:
    """Counts the calls of the libraries that factorize, and fails those from `first` to `last`."""

    def __init__(self, monkeypatch, out_of_memory):
        self.calls, self.first, self.last = 0, 0, -1
        singular = RuntimeError("Factor is exactly singular")
        self.wrap(monkeypatch, splu, "splu", MemoryError() if out_of_memory else singular)
        self.wrap(
            monkeypatch,
            factorization,
            "DenseFactors",
            MemoryError() if out_of_memory else Singular(),
        )
        if library := cholmod.library():
            error = library.CholmodNotPositiveDefiniteError("failed")
            error = library.CholmodOutOfMemoryError("failed") if out_of_memory else error
            self.wrap(monkeypatch, library, "cholesky", error)
            if hasattr(library, "cho_factor"):
                self.wrap(monkeypatch, library, "cho_factor", error)

    def wrap(self, monkeypatch, module, name, error):
        original = getattr(module, name)

        def failing(matrix, *args, **options):
            factorizes = matrix.shape[0] > 0 and not (args and args[0] is True)
            self.calls += factorizes
            if factorizes and self.first <= self.calls <= self.last:
                raise error
            return original(matrix, *args, **options)

        monkeypatch.setattr(module, name, failing)


def sweep(fault, call, failures):
    """The outcome when `failures` factorizations fail, from the k-th on, for every k."""
    call()
    assert fault.calls > 0
    for k in range(1, fault.calls + 1):
        fault.calls, fault.first, fault.last = 0, k, k + failures - 1
        try:
            yield call()
        except (MemoryError, sr.NumericalError) as error:
            yield type(error)


@pytest.mark.parametrize("name", CALLS)
def test_one_singular_factorization_is_mended(name, monkeypatch):
    call, rank = CALLS[name]
    assert set(sweep(Fault(monkeypatch, out_of_memory=False), call, 1)) == {rank}


@pytest.mark.parametrize("name", CALLS)
def test_a_backend_that_keeps_failing_gives_an_error_or_the_rank(name, monkeypatch):
    call, rank = CALLS[name]
    outcomes = set(sweep(Fault(monkeypatch, out_of_memory=False), call, 10**9))
    assert outcomes <= {rank, sr.NumericalError}


@pytest.mark.parametrize("name", CALLS)
def test_a_factorization_without_memory_is_a_memory_error(name, monkeypatch):
    assert set(sweep(Fault(monkeypatch, out_of_memory=True), CALLS[name][0], 1)) == {MemoryError}


def test_calls_from_several_threads_agree_with_calls_in_turn():
    matrices = [gallery.chessboard(5, 5, 2), gallery.laplacian(25, 2), low_rank(300, 250, 99)] * 3

    def chosen(A):
        return sr.rrge(A).cols.tolist()

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(chosen, matrices)) == [chosen(A) for A in matrices]


@pytest.mark.skipif(sys.platform == "win32", reason="sends a POSIX signal")
def test_ctrl_c_ends_a_run_of_many_minutes():
    A = sp.csc_array(gallery.random_graph(200_000, 1_500_000))
    timer = threading.Timer(1.0, os.kill, (os.getpid(), signal.SIGINT))
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        timer.start()
        with pytest.raises(KeyboardInterrupt):
            sr.rrge(A)
    finally:
        timer.cancel()
        signal.signal(signal.SIGINT, before)


def test_a_call_frees_its_arrays_without_the_garbage_collector():
    A = gallery.curl(12)
    sr.rrge(A)
    gc.disable()
    tracemalloc.start()
    try:
        sr.rrge(A)
        left, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
        gc.enable()
    assert left < peak / 50


THOUSAND_CALLS = """
import resource, sparse_rrge as sr
from oracle import low_rank
A, peaks = low_rank(40, 36, 25, density=0.1), []
for calls in (100, 1000):
    assert {sr.rrge(A, method="sparse").rank for _ in range(calls)} == {25}
    peaks.append(int(open("/proc/self/statm").read().split()[1]) * resource.getpagesize())
print(peaks[1] - peaks[0])
"""


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
@pytest.mark.skipif("ASAN_OPTIONS" in os.environ, reason="the sanitizer holds on to freed memory")
def test_a_thousand_calls_do_not_grow_the_process():
    command = [sys.executable, "-c", THOUSAND_CALLS]
    done = subprocess.run(command, cwd=Path(__file__).parents[2], capture_output=True, check=True)
    assert int(done.stdout) < 2_000_000
