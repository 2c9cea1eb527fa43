"""Time lp.remove_redundant_rows beside HiGHS's presolve, and write the tables of lp.md.

The exit status is 1 if the package failed on a model or ran out of time.
"""

import argparse
import math
import sys
from collections.abc import Callable, Sequence
from importlib import metadata
from pathlib import Path
from statistics import geometric_mean
from typing import Any, NamedTuple

import files
import numpy as np
import scipy.sparse as sp
from presentation import MISSING, digits, machine, time_cell
from timing import Timing, measure
from tqdm import tqdm

from sparse_rrge import lp

SUFFIXES = (".mps", ".mps.gz", ".lp", ".lp.gz")
# The seconds of the repeats of one call on one model.
BUDGET = 0.5
DEFAULT_LIMIT = 60.0
# The page lists this many models: those on which the package is slowest.
LISTED = 12


class Run(NamedTuple):
    """`ours.rank` holds the number of dropped rows."""

    name: str
    equalities: int
    ours: Timing
    highs: Timing


def read(path: Path) -> Any:
    import highspy

    solver = highspy.Highs()
    solver.setOptionValue("output_flag", False)
    if solver.readModel(str(path)) == highspy.HighsStatus.kError:
        raise ValueError(f"HiGHS cannot read {path}")
    return solver


def equations(path: Path) -> tuple[sp.csr_array, np.ndarray]:
    model = read(path).getLp()
    a, shape = model.a_matrix_, (model.num_row_, model.num_col_)
    A = sp.csc_array((a.value_, a.index_, a.start_), shape, dtype=float).tocsr()
    rows = np.flatnonzero(np.equal(model.row_lower_, model.row_upper_))
    return A[rows], np.array(model.row_lower_)[rows]


def our_call(A: sp.csr_array, b: np.ndarray) -> Callable[[], int]:
    return lambda: len(lp.remove_redundant_rows(A, b).dropped)


def highs_call(path: Path) -> Callable[[], int]:
    solver = read(path)

    def call() -> int:
        solver.clearSolver()
        solver.presolve()
        return 0  # fetching the presolved model would count towards its time

    return call


def runs_of(folder: Path, words: Sequence[str] | None, limit: float) -> list[Run]:
    """One for each model that has equality rows."""
    paths = [path for path in sorted(folder.glob("*")) if path.name.endswith(SUFFIXES)]
    paths = [path for path in paths if not words or any(word in path.name for word in words)]
    runs = []
    for path in tqdm(paths, unit=" models", disable=None):
        A, b = equations(path)
        if len(b):
            ours = measure(our_call, A, b, limit=limit, budget=BUDGET)
            highs = measure(highs_call, path, limit=limit, budget=BUDGET)
            runs.append(Run(Path(path.name.removesuffix(".gz")).stem, len(b), ours, highs))
    if not runs:
        raise ValueError(f"{folder} has no such model with equality rows ({', '.join(SUFFIXES)})")
    return runs


def summary(runs: Sequence[Run]) -> str:
    done = [run for run in runs if run.ours.outcome == run.highs.outcome == "done"]
    ratios = [run.ours.seconds / run.highs.seconds for run in done]
    cells = {
        "Models that both finished": f"{len(done)} of {len(runs)}",
        "Rows dropped": sum(run.ours.rank or 0 for run in done),
        "Seconds in all": digits(sum(run.ours.seconds for run in done)),
        "HiGHS's seconds": digits(sum(run.highs.seconds for run in done)),
        "Time over HiGHS's, geometric mean": digits(geometric_mean(ratios)) if done else MISSING,
        "At worst": digits(max(ratios)) if done else MISSING,
    }
    return files.table(list(cells), [list(cells.values())], text_columns=0)


def times(runs: Sequence[Run]) -> str:
    rows = [
        (name, count, MISSING if ours.rank is None else ours.rank, *map(time_cell, (ours, highs)))
        for name, count, ours, highs in runs
    ]
    return files.table(["Model", "Equality rows", "Dropped", "Seconds", "HiGHS's seconds"], rows)


def benchmark(options: argparse.Namespace) -> list[str]:
    """Measure, print every model, and write the slowest. Return the package's faults."""
    page = (options.output or files.DOCS) / "lp.md"
    files.read_page(page, ["presolve"])  # one that cannot take the result fails before the work
    runs = runs_of(options.folder, options.only, options.limit)
    runs.sort(key=lambda run: -math.inf if run.ours.outcome == "failed" else -run.ours.seconds)
    print(times(runs), summary(runs), sep="\n\n")
    setting = f"{machine()} highspy {metadata.version('highspy')}."
    parts = setting, summary(runs), "The models that take longest:", times(runs[:LISTED])
    files.update_page(page, {"presolve": "\n\n".join(parts)})
    failed = [run for run in runs if run.ours.outcome != "done"]
    return [f"{run.name}: {run.ours.cause or run.ours.outcome}" for run in failed]


def main(argv: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("folder", type=Path, help="MPS or LP files, plain or gzipped")
    add("--only", nargs="+", metavar="WORD", help="the files whose names hold a WORD")
    add("--limit", type=float, default=DEFAULT_LIMIT, help="seconds a call (default: %(default)g)")
    add("--output", type=Path, help="folder to write to (default: docs)")
    options = parser.parse_args(argv)
    if not 0 < options.limit < math.inf:
        parser.error(f"--limit must be a positive number of seconds, not {options.limit}")
    try:
        faults = benchmark(options)
    except (ImportError, OSError, ValueError) as error:
        parser.error(str(error))
    for fault in faults:
        print(fault, file=sys.stderr)
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())
