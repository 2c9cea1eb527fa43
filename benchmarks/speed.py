"""Time matrix_rank and rrge beside SuiteSparseQR and the SVD, and write performance.md's tables.

The exit status is 1 if the package failed on a matrix or gave a wrong rank.
"""

import argparse
import math
import sys
from collections.abc import Sequence
from pathlib import Path

import files
import presentation
import problems
import solvers
from comparison import compare
from tqdm import tqdm

BLOCKS = ("machine", "summary", "times", "memory")

# The seconds of one solver's repeats on one matrix. With the limit, they set the length of a run.
BUDGET = 1.5
DEFAULT_LIMIT = 10.0


def argument_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("folder", nargs="?", type=Path, help="Matrix Market files to time as well")
    add("--ranks", type=Path, metavar="TSV", help="their ranks, in the columns name, low and high")
    add("--only", nargs="+", metavar="WORD", help="these classes, and names that hold a WORD")
    add("--limit", type=float, default=DEFAULT_LIMIT, help="seconds a call (default: %(default)g)")
    add("--quick", action="store_true", help="tiny matrices, to try the script; needs --output")
    add("--output", type=Path, help="folder to write to (default: docs)")
    return parser


def chosen_problems(options: argparse.Namespace) -> list[problems.Problem]:
    chosen = problems.generated(options.quick)
    if options.folder:
        chosen += problems.from_folder(options.folder, options.ranks)
    if options.only:
        chosen = [p for p in chosen if any(w == p.kind or w in p.name for w in options.only)]
    if not chosen:
        raise ValueError(f"no class or matrix matches {' or '.join(options.only)}")
    return chosen


def benchmark(options: argparse.Namespace) -> list[str]:
    """Measure, write and print the results. Return the package's faults."""
    page = (options.output or files.DOCS) / "performance.md"
    files.read_page(page, BLOCKS)  # A page that cannot take the result should fail before the work.
    chosen = chosen_problems(options)
    if not solvers.has_spqr():
        print("SuiteSparseQR is left out; to time it, pip install sparseqr", file=sys.stderr)
    comparisons = [
        compare(problem, options.limit, 0 if options.quick else BUDGET)
        for problem in tqdm(chosen, unit=" matrices", disable=None)
    ]
    blocks = (
        presentation.machine(),
        presentation.summary_table(comparisons),
        presentation.time_table(comparisons),
        presentation.memory_table(comparisons),
    )
    print(*blocks, sep="\n\n")
    files.save_figure(presentation.plot(comparisons), page.with_suffix(".png"))
    files.update_page(page, dict(zip(BLOCKS, blocks, strict=True)))
    return [fault for comparison in comparisons for fault in comparison.faults()]


def main(argv: Sequence[str] | None = None) -> int:
    parser = argument_parser()
    options = parser.parse_args(argv)
    if options.quick and not options.output:
        parser.error("--quick needs --output, so that its figures stay out of the documentation")
    if options.ranks and not options.folder:
        parser.error("--ranks needs the folder that it describes")
    if not 0 < options.limit < math.inf:
        parser.error(f"--limit must be a positive number of seconds, not {options.limit}")
    try:
        faults = benchmark(options)
    except (OSError, ValueError) as error:
        parser.error(str(error))
    for fault in faults:
        print(fault, file=sys.stderr)
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())
