"""`matrix_rank` of a regression design in row blocks, on a Dask cluster on this machine.

It runs one worker beside two, ten times the rows, and a matrix past 2³¹ nonzeros, and prints a
table with the passes, the time and the bytes of each run. It needs the `dask` extra.
"""

import argparse
import pickle
import resource
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path
from unittest import mock

import dask
import dask.array as da
import numpy as np
import scipy.sparse as sp
from distributed import Client, LocalCluster

import sparse_rrge as sr
from sparse_rrge._input.chunks import Chunks

# Levels that occur once, in the last block; and the entries in a row.
RARE, ROW_LENGTH = 50, 5
LEVELS, ROWS, BLOCKS = (20_000, 2000, 30), 500_000, 16
QUICK_LEVELS, QUICK_ROWS, QUICK_BLOCKS = (200, 20, 3), 5000, 2
HEADER = (
    "Workers",
    "Rows",
    "Nonzeros",
    "Passes",
    "In passes, s",
    "In the caller, s",
    "To each worker, MB",
    "From each block, MB",
    "To the caller, MB",
    "Caller's peak, MB",
)


def block(k, rows, levels, last):
    """Three factors and two covariates, which factors absorb. The last block has rare levels, and
    one row that sets the second covariate apart."""
    rng, starts = np.random.default_rng(k), np.cumsum([0, *levels])
    n = starts[-1] + RARE + 2
    indices, data = np.empty((rows, ROW_LENGTH), np.int32), np.ones((rows, ROW_LENGTH))
    for j, size in enumerate(levels):
        indices[:, j] = rng.integers(starts[j], starts[j] + size, rows, np.int32)
    indices[:, 3:] = n - 2, n - 1
    data[:, 3], data[:, 4] = indices[:, 2] % 7 + 1, indices[:, 1] % 5 + 1
    if last:
        indices[:RARE, 0] = starts[-1] + np.arange(RARE)
        data[-1, -1] = -4  # not a large entry, so only the pricing finds it
    indptr = np.arange(0, indices.size + 1, ROW_LENGTH, dtype=np.int32)
    return sp.csr_array((data.ravel(), indices.ravel(), indptr), (rows, n))


def design(count, rows, levels):
    shape, meta = (rows, sum(levels) + RARE + 2), sp.csr_array((0, 0))
    blocks = (dask.delayed(block)(k, rows, levels, k == count - 1) for k in range(count))
    return da.concatenate([da.from_delayed(part, shape, meta=meta) for part in blocks])


def size_of(value):
    return len(pickle.dumps(value, pickle.HIGHEST_PROTOCOL))


def metered(totals):
    """`Chunks.reduce`, which adds its time and the bytes that it may move to `totals`."""
    reduce = Chunks.reduce

    def metered_reduce(chunks, task, merge):
        def first(block):
            result = task(block)
            return result, size_of(result)

        def then(parts):
            results, sizes = zip(*parts, strict=True)
            return merge(results), sum(sizes)

        start = time.perf_counter()
        result, size = reduce(chunks, first, then)
        seconds = time.perf_counter() - start
        totals.update(passes=1, seconds=seconds, out=size_of(task), up=size, back=size_of(result))
        return result

    return metered_reduce


def run(workers, count, rows, levels):
    """One row of the table."""
    A, totals = design(count, rows, levels), Counter()
    with (
        tempfile.TemporaryDirectory() as folder,
        LocalCluster(
            host="127.0.0.1",
            n_workers=workers,
            threads_per_worker=1,
            memory_limit="1GB",
            dashboard_address=None,
            scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
            local_directory=Path(folder),
            silence_logs=50,
        ) as cluster,
        Client(cluster) as client,
        mock.patch.object(Chunks, "reduce", metered(totals)),
    ):
        client.run(sr.matrix_rank, [[1]])  # the import is not timed
        start = time.perf_counter()
        rank = sr.matrix_rank(A)
        seconds = time.perf_counter() - start
    if rank != A.shape[1] - 3:
        sys.exit(f"{count} blocks: rank {rank}, expected {A.shape[1] - 3}")
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    megabytes = (totals["out"] / 1e6, totals["up"] / count / 1e6, totals["back"] / 1e6)
    return (
        *(f"{x:,}" for x in (workers, A.shape[0], A.shape[0] * ROW_LENGTH, totals["passes"])),
        *(f"{x:.1f}" for x in (totals["seconds"], seconds - totals["seconds"], *megabytes)),
        f"{peak / (1e6 if sys.platform == 'darwin' else 1e3):.0f}",
    )


def main(arguments=None):
    parser = argparse.ArgumentParser(description=__doc__)
    size = parser.add_mutually_exclusive_group()
    size.add_argument("--short", action="store_true", help="leave out the run past 2³¹ nonzeros")
    size.add_argument("--quick", action="store_true", help="one tiny run, to try the script")
    options = parser.parse_args(arguments)
    runs = [(1, BLOCKS), (2, BLOCKS), (2, 10 * BLOCKS), (2, 2**31 // (ROWS * ROW_LENGTH) + 1)]
    runs = [(*counts, ROWS, LEVELS) for counts in runs[: 3 if options.short else 4]]
    print(f"| {' | '.join(HEADER)} |\n|{' ---: |' * len(HEADER)}", flush=True)
    for case in [(1, QUICK_BLOCKS, QUICK_ROWS, QUICK_LEVELS)] if options.quick else runs:
        print(f"| {' | '.join(run(*case))} |", flush=True)


if __name__ == "__main__":
    main()
