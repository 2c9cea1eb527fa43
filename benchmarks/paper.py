"""Repeat the experiment of the paper's section 6, and write paper.md's tables and its figure.

The matrices are not part of the package. The paper took its own from the SJSU Singular Matrix
Database, and most of ours are from the SuiteSparse Matrix Collection: see "Data" in docs/paper.md.
"""

import argparse
import os
import sys
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import files
import numpy as np
from matplotlib.figure import Figure
from numpy.typing import NDArray
from scipy.linalg import svdvals
from tqdm import tqdm

import sparse_rrge as sr
from sparse_rrge.io import read_matrix

EPS = float(np.finfo(float).eps)
BLOCKS = ("ranks", "conditioning", "pivots", "cost")

# The paper's settings and, for each ρ, its counts in Table 1. It needs no last bucket.
LARGEST_SHORT_SIDE = 1000
RHOS = (2.0, 1.1)
CONDITIONING_EDGES = (1e-1, 1e-2, 1e-3)
CONDITIONING_LABELS = ("(0.1, 1]", "(0.01, 0.1]", "(0.001, 0.01]", "0.001 or less")
CONDITIONING_IN_PAPER = {2.0: (252, 60, 15, 0), 1.1: (255, 69, 3, 0)}
PIVOT_EDGES = (1.05, 1.5, 4.0, 5.0)
PIVOT_LABELS = ("[1, 1.05)", "[1.05, 1.5)", "[1.5, 4)", "[4, 5)", "5 or more")
PIVOTS_IN_PAPER = {2.0: (325, 2, 0, 0, 0), 1.1: (159, 124, 37, 7, 0)}
# Its counts in the text and under Figure 1, for ρ = 2.
MATRICES_IN_PAPER, DIFFERENT_IN_PAPER, FULL_RANK_IN_PAPER = 327, 56, 7


@dataclass(frozen=True)
class Run:
    """Algorithm 1 on one m x n matrix with m ≤ n, beside its SVD."""

    name: str
    m: int
    n: int
    sigma: NDArray[np.float64]
    svd_rank: int
    rho: float
    rank: int
    pivots: int
    conditioning: float  # σ_r(A11) / σ_r(A)

    def sigma_ratio(self, offset: int) -> float:
        """σ_(r + offset) / σ_(s + offset), or NaN where either is zero or does not exist."""
        padded = np.r_[self.sigma, 0]
        ours, theirs = (padded[rank + offset - 1] for rank in (self.rank, self.svd_rank))
        return float(ours / theirs) if ours > 0 and theirs > 0 else np.nan


def run_matrix(name: str, A: NDArray[Any]) -> Iterator[Run]:
    """Yield a run for each ρ, unless A has full rank."""
    m, n = A.shape
    sigma = svdvals(A)
    svd_rank = int(np.sum(sigma >= n * EPS * sigma[0]))
    if svd_rank == m:
        return
    for rho in RHOS:
        f = sr.rrge(A, beta=n * EPS * np.abs(A).max(), rho=rho, start="logical", method="dense")
        conditioning = svdvals(A[np.ix_(f.rows, f.cols)])[-1] / sigma[f.rank - 1]
        yield Run(name, m, n, sigma, svd_rank, rho, f.rank, f.stats.pivots, conditioning)


def run_folder(folder: Path) -> list[Run]:
    runs: list[Run] = []
    for name, path in tqdm(files.matrix_files(folder).items(), unit=" matrices", disable=None):
        A = read_matrix(path)
        if A.nnz and min(A.shape) <= LARGEST_SHORT_SIDE:
            runs += run_matrix(name, (A if A.shape[0] <= A.shape[1] else A.T).toarray())
    if not runs:
        raise ValueError(
            f"{folder} has no rank-deficient matrix with min(m, n) <= {LARGEST_SHORT_SIDE}"
        )
    return runs


def share(count: int, total: int) -> str:
    return f"{count} ({count / total:.1%})" if count else "0"


def bucket_table(
    title: str,
    labels: Sequence[str],
    buckets: Iterable[tuple[float, int]],
    in_paper: dict[float, Any],
) -> str:
    """Count the (ρ, bucket) pairs, and set the paper's counts beside them."""
    counts = {rho: [0] * len(labels) for rho in RHOS}
    for rho, bucket in buckets:
        counts[rho][bucket] += 1
    header, columns = [title], [list(labels)]
    for rho in RHOS:
        for source, column in (("here", counts[rho]), ("paper", in_paper[rho])):
            header.append(f"ρ = {rho:g}, {source}")
            columns.append([share(count, sum(column)) for count in column])
    return files.table(header, zip(*columns, strict=True))


def conditioning_table(runs: list[Run]) -> str:
    buckets = [(run.rho, sum(run.conditioning <= e for e in CONDITIONING_EDGES)) for run in runs]
    return bucket_table("σ_r(A11) / σ_r(A)", CONDITIONING_LABELS, buckets, CONDITIONING_IN_PAPER)


def pivot_table(runs: list[Run]) -> str:
    buckets = [(run.rho, sum(run.pivots / run.rank >= e for e in PIVOT_EDGES)) for run in runs]
    return bucket_table("pivots / r", PIVOT_LABELS, buckets, PIVOTS_IN_PAPER)


def rank_table(runs: list[Run]) -> str:
    different = [run for run in runs if run.rank != run.svd_rank]
    rows: list[tuple[str, object, object]] = [
        ("Matrices", len(runs), MATRICES_IN_PAPER),
        ("r ≠ s", share(len(different), len(runs)), share(DIFFERENT_IN_PAPER, MATRICES_IN_PAPER)),
        ("r = m", sum(run.rank == run.m for run in runs), FULL_RANK_IN_PAPER),
    ]
    for label, offset in (("σ_r / σ_s", 0), ("σ_r+1 / σ_s+1", 1)):
        ratios = [ratio for run in different if not np.isnan(ratio := run.sigma_ratio(offset))]
        if ratios:
            span = f"{min(ratios):.2g} to {max(ratios):.2g}"
            rows.append((f"{label} where r ≠ s", span, "plotted only"))
    return files.table([f"ρ = {RHOS[0]:g}", "Here", "Paper"], rows)


def elimination_cost(m: int, n: int, steps: int) -> int:
    """The entries that complete pivoting searches and updates: what is left at each step."""
    return sum((m - k) * (n - k) for k in range(steps))


def cost_table(runs: list[Run]) -> str:
    costs = {
        "This package / LU of [A, βI]": lambda run: (
            run.pivots * run.m * run.n / elimination_cost(run.m, run.n + run.m, run.m)
        ),
        "The paper's array / LU of [A, βI]": lambda run: (
            run.pivots * run.m * (run.n + run.m) / elimination_cost(run.m, run.n + run.m, run.m)
        ),
        "This package / r steps of LU of A": lambda run: (
            run.pivots * run.m * run.n / elimination_cost(run.m, run.n, run.rank)
        ),
    }
    rows = []
    for label, cost in costs.items():
        for rho in RHOS:
            ratios = [cost(run) for run in runs if run.rho == rho]
            figures = (f"{ratio:.2f}" for ratio in np.percentile(ratios, [0, 50, 100]))
            rows.append([label, f"{rho:g}", *figures])
    return files.table(["Operations", "ρ", "Least", "Median", "Most"], rows)


def figure_1(runs: list[Run]) -> Figure:
    different = sorted((r for r in runs if r.rank != r.svd_rank), key=lambda r: r.sigma_ratio(0))
    figure = Figure(figsize=(8, 4.5), layout="constrained")
    axes = figure.subplots()
    axes.axhline(1, color="gray", linewidth=0.8)
    labels = (r"$\sigma_r\,/\,\sigma_s$", r"$\sigma_{r+1}\,/\,\sigma_{s+1}$")
    for offset, (marker, label) in enumerate(zip("+o", labels, strict=True)):
        ratios = [run.sigma_ratio(offset) for run in different]
        axes.plot(ratios, marker, fillstyle="none", label=label)
    names = [run.name for run in different]
    axes.set_xticks(range(len(names)), names, rotation=90, fontsize=8, parse_math=False)
    axes.set(yscale="log", title="Matrices whose rank r differs from the SVD's rank s")
    axes.legend()
    return figure


def reproduce(folder: Path, output: Path) -> str:
    """Write the page and the figure into `output`, and return the tables."""
    page = output / "paper.md"
    files.read_page(page, BLOCKS)  # A page that cannot take the result should fail before the work.
    runs = run_folder(folder)
    first = [run for run in runs if run.rho == RHOS[0]]
    tables = rank_table(first), conditioning_table(runs), pivot_table(runs), cost_table(runs)
    files.save_figure(figure_1(first), output / "paper.png")
    files.update_page(page, dict(zip(BLOCKS, tables, strict=True)))
    return "\n\n".join(tables)


def main(argv: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    corpus = os.environ.get("SPARSE_RRGE_CORPUS")
    parser.add_argument(
        "folder",
        nargs="?",
        type=Path,
        default=Path(corpus, "matrices") if corpus else None,
        help="of Matrix Market files (default: $SPARSE_RRGE_CORPUS/matrices)",
    )
    parser.add_argument(
        "--output", type=Path, default=files.DOCS, help="folder to write to (default: docs)"
    )
    options = parser.parse_args(argv)
    if options.folder is None:
        parser.error("give a folder of matrices, or set SPARSE_RRGE_CORPUS")
    try:
        print(reproduce(options.folder, options.output))
    except (OSError, ValueError) as error:
        parser.error(str(error))
    return 0


if __name__ == "__main__":
    sys.exit(main())
