"""Time the package on real matrices beside SuiteSparseQR, and on generated special cases.

It rewrites the figures in performance.md and in the README. The exit status is 1 if the package
failed on a matrix or gave a wrong rank.
"""

import argparse
import math
import sys
import textwrap
from collections.abc import Sequence
from pathlib import Path

import files
import presentation
import problems
import solvers
import special
from comparison import Comparison, compare
from tqdm import tqdm

from sparse_rrge.io import read_matrix

BLOCKS, README_BLOCK = ("real", "special", "sparsity"), "speed"
# With fewer nonzeros, a time says more of Python than of the method.
LEAST_NONZEROS = 10_000
DEFAULT_LIMIT = 20.0


def argument_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("folders", nargs="*", type=Path, metavar="FOLDER", help="of .mtx, .mtx.gz and .npz files")
    add("--ranks", nargs="+", type=Path, default=[], metavar="TSV", help="name, file, low, high")
    add("--special", action="store_true", help="only the special cases and the null spaces")
    add("--models", nargs="+", default=["iJO1366"], metavar="NAME", help="for the null spaces")
    add("--only", nargs="+", metavar="WORD", help="only names that hold a WORD; needs --output")
    add("--limit", type=float, default=DEFAULT_LIMIT, help="seconds a call (default: %(default)g)")
    add("--quick", action="store_true", help="tiny special cases; needs --output")
    add("--output", type=Path, help="folder to write to, in place of the documentation")
    return parser


def compare_all(chosen: Sequence[problems.Problem], limit: float) -> list[Comparison]:
    if not solvers.has_spqr():
        raise ValueError("real matrices are timed beside SuiteSparseQR: pip install sparseqr")
    comparisons = []
    for name, path, ranks in tqdm(chosen, unit=" matrices", disable=None):
        if (A := read_matrix(path)).nnz >= LEAST_NONZEROS:
            comparisons.append(compare(name, A, ranks or problems.ranks_by_svd(A), limit))
    if not comparisons:
        raise ValueError(f"no chosen matrix has {LEAST_NONZEROS} nonzeros or more")
    return comparisons


def publish(page: Path, name: str, *paragraphs: str) -> None:
    wrapped = (p if p.startswith("|") else textwrap.fill(p, 100) for p in paragraphs)
    files.update_page(page, {name: "\n\n".join(wrapped)})


def benchmark(options: argparse.Namespace) -> list[str]:
    """Measure, print and write each part in turn. Return the package's faults."""
    page = (options.output or files.DOCS) / "performance.md"
    readme = (options.output or files.DOCS.parent) / "README.md"
    # A page that cannot take the result should fail before the work.
    blank = files.read_page(page, BLOCKS)
    files.read_page(readme, [README_BLOCK])
    found, faults = problems.find(options.folders, options.ranks), []
    files.write_whole(page, blank.encode())

    if not options.special:
        chosen = [p for p in found if any(word in p.name for word in options.only or [""])]
        comparisons = compare_all(chosen, options.limit)
        headline = (
            presentation.setting(comparisons, LEAST_NONZEROS),
            presentation.speed_table(comparisons),
            presentation.peer_summary(comparisons),
        )
        details = presentation.memory_summary(comparisons), presentation.machine()
        publish(page, "real", *headline, *details)
        publish(readme, README_BLOCK, *headline)
        print(presentation.time_table(comparisons), *headline, *details, "", sep="\n\n", flush=True)
        faults += [fault for comparison in comparisons for fault in comparison.faults()]
    if options.special or not options.only:
        cases = list(special.cases(special.QUICK if options.quick else special.FULL, options.limit))
        print(table := special.case_table(cases), end="\n\n")
        publish(page, "special", table, presentation.machine())
        faults += special.faults(cases)
        if models := [problem for problem in found if problem.name in options.models]:
            print(table := special.sparsity_table(models))
            publish(page, "sparsity", table)
    return faults


def main(argv: Sequence[str] | None = None) -> int:
    parser = argument_parser()
    options = parser.parse_args(argv)
    if (options.quick or options.only) and not options.output:
        parser.error("a trial with --quick or --only needs --output, to keep it out of the manual")
    if not 0 < options.limit < math.inf:
        parser.error(f"--limit must be a positive number of seconds, not {options.limit}")
    if not (options.folders or options.special):
        parser.error("name a folder of matrices, or ask for --special")
    try:
        faults = benchmark(options)
    except (OSError, ValueError) as error:
        parser.error(str(error))
    for fault in faults:
        print(fault, file=sys.stderr)
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())
