"""Threads share results and free them, and forked children carry on where the parent was."""

import gc
import os
import pickle
import subprocess
import sys
import threading
import types
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import scipy.sparse as sp
from oracle import dense, largest, low_rank
from scipy.sparse.linalg import SuperLU

import sparse_rrge as sr
from sparse_rrge import gallery

THREADS = 4


def run(program, *arguments):
    """What a new Python prints."""
    command = [sys.executable, "-c", program, *arguments]
    done = subprocess.run(command, capture_output=True, text=True, timeout=300)
    assert done.returncode == 0, done.stderr
    return done.stdout


def at_once(function):
    """What each of several threads gets, when they start together and switch often."""
    barrier, interval = threading.Barrier(THREADS), sys.getswitchinterval()

    def start(_):
        barrier.wait()
        return function()

    sys.setswitchinterval(1e-5)
    try:
        with ThreadPoolExecutor(THREADS) as pool:
            return list(pool.map(start, range(THREADS)))
    finally:
        sys.setswitchinterval(interval)


def in_worker(function, *arguments, **options):
    with ThreadPoolExecutor(1) as pool:
        return pool.submit(function, *arguments, **options).result()


def check_shared(A, **options):
    full = dense(A)

    def read():
        errors = [0.0]
        for i in f.dependent_rows[:20]:
            indices, coefficients = f.explain_row(i)
            errors.append(largest(coefficients @ full[indices] - full[i]))
        errors.append(largest(A[:, f.cols] @ f.column_coefficients() - A[:, f.dependent_cols]))
        first = f.tableau.column(0)[: f.rank]
        errors.append(largest(full[:, f.cols] @ first - full[:, f.dependent_cols[0]]))
        return max(errors), f.gap, f.certificate, pickle.loads(pickle.dumps(f)).rank

    f = sr.rrge(A, **options)
    alone = read()
    for _ in range(3):
        f = sr.rrge(A, **options)  # a fresh one, so that the threads also meet in its caches
        for error, *rest in at_once(read):
            assert error < 1e-9 * largest(A)
            assert tuple(rest) == alone[1:]


@pytest.mark.parametrize("dtype", [float, complex])
def test_threads_share_a_result(method, dtype):
    check_shared(low_rank(150, 140, 110, density=0.05, dtype=dtype), method=method)


def test_threads_share_the_result_for_a_mesh(backend):
    check_shared(sp.csc_array(sp.block_diag([gallery.laplacian(12, 2)] * 5)), backend=backend)


def reachable(root):
    """The objects that `root` keeps alive, short of code."""
    seen, waiting = {}, [root]
    while waiting:
        item = waiting.pop()
        if id(item) not in seen and not isinstance(item, type | types.ModuleType):
            seen[id(item)] = item
            if isinstance(item, np.ndarray):
                waiting.append(item.base)
            elif isinstance(item, types.FunctionType):
                waiting += item.__closure__ or ()
            else:
                waiting += gc.get_referents(item)
    return seen.values()


RESULTS = {
    "rough": lambda A: sr.rrge(A, backend="splu", maxvol=False),
    "full": lambda A: sr.rrge(A, backend="splu"),
    "given rank": lambda A: sr.rrge(A, rank=300, backend="splu"),
    "unpickled": lambda A: pickle.loads(pickle.dumps(sr.rrge(A, backend="splu"))),
    "tableau": lambda A: sr.rrge(A, backend="splu").tableau,
    "fit": lambda A: sr.lstsq(A, np.ones(A.shape[0]), backend="splu"),
}


@pytest.mark.parametrize("name", RESULTS)
def test_a_result_keeps_nothing_that_only_its_worker_could_free(name):
    result = in_worker(RESULTS[name], gallery.markov_generator(24, 2))
    assert not [item for item in reachable(result) if isinstance(item, SuperLU)]


def test_a_result_outlives_the_thread_that_made_it(backend):
    L = gallery.laplacian(25, 2)
    f = in_worker(sr.rrge, L, backend=backend, maxvol=False)
    assert f.gap == sr.rrge(L, backend=backend, maxvol=False).gap
    assert np.allclose(f.tableau.column(0)[: f.rank], -1)  # the columns of L add up to zero
    assert f.explain_row(f.dependent_rows[0])[1].tolist() == [-1] * 624


DROPPED_ELSEWHERE = """
import resource, sys, sparse_rrge as sr
from concurrent.futures import ThreadPoolExecutor
from sparse_rrge import gallery
L, sizes = gallery.laplacian(70, 2), []
with ThreadPoolExecutor(1) as pool:
    for _ in range(25):
        held = [sr.rrge(L, backend=sys.argv[1], maxvol=False)]
        pool.submit(held.clear).result()
        pool.submit(sr.rrge, L, backend=sys.argv[1], maxvol=False).result()
        sizes.append(int(open("/proc/self/statm").read().split()[1]) * resource.getpagesize())
print(sizes[-1] - sizes[4])
"""


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
@pytest.mark.skipif("ASAN_OPTIONS" in os.environ, reason="the sanitizer holds on to freed memory")
def test_a_result_is_freed_in_whichever_thread_drops_it(backend):
    """The 40 factors that are measured take over 40 MB."""
    assert int(run(DROPPED_ELSEWHERE, backend)) < 15_000_000


FORKS = """
import multiprocessing, sys, sparse_rrge as sr
from sparse_rrge import gallery
L = gallery.laplacian(14, 3)  # large enough for CHOLMOD to start its threads
inherited = sr.rrge(L, backend=sys.argv[1], maxvol=False)

def work(backend):
    fresh = sr.rrge(L, backend=backend)
    sums = [f.explain_row(f.dependent_rows[0])[1].sum() for f in (fresh, inherited)]
    assert abs(inherited.tableau.row(0)[0] + 1) < 1e-9
    return fresh.rank, fresh.stats.backend, *map(int, sums)

with multiprocessing.get_context("fork").Pool(1) as pool:
    print(*pool.apply_async(work, sys.argv[1:]).get(120))
print(*work(sys.argv[1]))
"""


@pytest.mark.skipif(sys.platform != "linux", reason="forks")
def test_a_forked_worker_makes_results_and_uses_those_of_its_parent(backend):
    assert run(FORKS, backend).splitlines() == [f"2743 {backend} -2743 -2743"] * 2


OTHER_USE = """
import multiprocessing, sys, scipy.sparse as sp, sparse_rrge as sr
from sksparse import cholmod
from sparse_rrge import gallery
L = gallery.laplacian(14, 3)

def ours():
    return sr.matrix_rank(L), sr.matrix_rank(L - 0.1 * sp.eye_array(14**3))

def theirs():
    cholmod.cholesky(sp.csc_matrix(L), 1.0)

in_parent, in_child = (globals()[name] for name in sys.argv[1:])
before = in_parent()
with multiprocessing.get_context("fork").Pool(1) as pool:
    print(*(pool.apply_async(in_child).get(120) or before))
"""


@pytest.mark.skipif(sys.platform != "linux", reason="forks")
@pytest.mark.usefixtures("with_cholmod")
@pytest.mark.parametrize("order", ["ours theirs", "theirs ours"])
def test_a_program_may_use_cholmod_itself_on_the_other_side_of_a_fork(order):
    assert run(OTHER_USE, *order.split()) == "2743 2744\n"
