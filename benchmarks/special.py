"""Generated cases that real matrices do not cover, and the sparsity of null spaces."""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import NamedTuple

import files
import numpy as np
import scipy.sparse as sp
import solvers
from comparison import checked
from presentation import MISSING, digits, time_cell
from problems import Matrix, Problem
from timing import Timing, measure

import sparse_rrge as sr
from sparse_rrge import gallery
from sparse_rrge.io import read_matrix

BUDGET = 1.5
UNITS = (1, 100, 10_000)
# Of exporter, importer, product and year, each pair here is a factor.
PAIRS = ((0, 1), (0, 3), (1, 3), (2, 3))


class Sizes(NamedTuple):
    dense: tuple[int, int, int]  # rows, columns and rank
    interacted: tuple[int, tuple[int, ...]]  # rows, and the levels of each variable
    fitted: tuple[int, tuple[int, ...]]


FULL = Sizes((2000, 3000, 1500), (4_000_000, (100, 100, 200, 20)), (100_000, (15_000, 3950, 50)))
QUICK = Sizes((20, 30, 15), (2000, (4, 4, 5, 3)), (200, (15, 4, 2)))


class Case(NamedTuple):
    title: str
    ours: Timing
    beside: str
    other: Timing


def gaussian_product(m: int, n: int, rank: int) -> np.ndarray:
    random = np.random.default_rng(0)
    return random.standard_normal((m, rank)) @ random.standard_normal((rank, n))


def interacted(rows: int, levels: Sequence[int], unit: float | None) -> sp.csc_array:
    """The dummies of `PAIRS`; with a unit, two Gaussian covariates of that size too."""
    random = np.random.default_rng(0)
    level = [random.integers(count, size=rows, dtype=np.intc) for count in levels]
    columns, n = [], 0
    for i, j in PAIRS:
        columns.append(n + level[i] * levels[j] + level[j])
        n += levels[i] * levels[j]
    values = np.ones((rows, len(PAIRS) + (2 if unit else 0)))
    if unit:
        columns += [np.full(rows, n, np.intc), np.full(rows, n + 1, np.intc)]
        values[:, -2:], n = unit * random.standard_normal((rows, 2)), n + 2
    indptr = np.arange(0, values.size + 1, len(columns), dtype=np.intc)
    arrays = values.ravel(), np.column_stack(columns).ravel(), indptr
    return sp.csr_array(arrays, (rows, n)).tocsc()


def interacted_rank(levels: Sequence[int]) -> int:
    """Of the dummies, given rows enough: the mean, the main effects and the interactions."""
    free = [count - 1 for count in levels]
    return 1 + sum(free) + sum(free[i] * free[j] for i, j in PAIRS)


def _on(solver: Callable[[Matrix], solvers.Call], make: Callable[[], Matrix]) -> solvers.Call:
    """The matrix is made in the process that times it, which spares a copy."""
    return solver(make())


def cases(sizes: Sizes, limit: float) -> Iterator[Case]:
    def timed(solver: Callable, make: Callable[[], Matrix], rank: int | None) -> Timing:
        timing = measure(_on, solver, make, limit=limit, budget=BUDGET if sizes is FULL else 0)
        return checked(timing, None if rank is None else range(rank, rank + 1))

    matrix_rank, lstsq = (partial(solvers.ours, name) for name in (solvers.RANK, "`lstsq`"))
    for kind, (m, n, rank) in (("Dense", sizes.dense), ("Small", (50, 100, 40))):
        make = partial(gaussian_product, m, n, rank)
        ours, numpys = timed(matrix_rank, make, rank), timed(solvers.svd, make, rank)
        yield Case(f"{kind}, {m}×{n} of rank {rank}", ours, "`numpy.linalg.matrix_rank`", numpys)

    rows, levels = sizes.interacted
    rank = interacted_rank(levels)
    dummies = timed(matrix_rank, partial(interacted, rows, levels, None), rank)
    for unit in UNITS:
        ours = timed(matrix_rank, partial(interacted, rows, levels, unit), rank + 2)
        title = f"Four interacted factors, {rows:,} rows, two covariates of size {unit:,}"
        yield Case(title, ours, "The dummies alone", dummies)

    rows, levels = sizes.fitted
    make, rank = partial(gallery.fixed_effects, rows, levels), sum(levels) - len(levels) + 1
    title, ours = f"`lstsq`, fixed effects, {rows:,}×{sum(levels):,}", timed(lstsq, make, rank)
    yield Case(title, ours, "Its rank", timed(matrix_rank, make, rank))
    yield Case(title, ours, "LSMR with scaled columns", timed(solvers.scaled_lsmr, make, None))


def faults(found: Sequence[Case]) -> list[str]:
    return [f"{c.title}: {t.cause}" for c in found for t in (c.ours, c.other) if t.cause]


def case_table(found: Sequence[Case]) -> str:
    rows = []
    for title, ours, beside, other in found:
        done = ours.outcome == other.outcome == "done"
        ratio = digits(ours.seconds / other.seconds) if done else MISSING
        rows.append([title, beside, time_cell(ours), time_cell(other), ratio])
    return files.table(["Case", "Beside", "Seconds", "Its seconds", "Ratio of times"], rows, 2)


def sparsity_table(models: Sequence[Problem]) -> str:
    rows = []
    for model in models:
        A = read_matrix(model.path)
        bounded, free = sr.null_space(A), sr.null_space(A, rho=math.inf)
        largest = digits(abs(free.data).max(initial=0))
        shape = "{}×{}".format(*bounded.shape)
        rows.append([model.name, shape, f"{bounded.nnz:,}", f"{free.nnz:,}", largest])
    header = ["Model", "Null basis", "Nonzeros", "With `rho=inf`", "Its largest entry"]
    return files.table(header, rows)
