"""Run every solver on one matrix, check the ranks, and say what the times allow us to conclude."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from statistics import geometric_mean

import numpy as np
import scipy.sparse as sp
import solvers
from problems import Matrix, Problem, default_tolerance, svd_is_feasible
from timing import Timing, measure

OURS = {"matrix_rank": solvers.matrix_rank, "rrge": solvers.rrge}
PEERS = ("SuiteSparseQR", "SVD")

# The second orientation is stopped this many seconds after it has lost to the first. The margin
# covers a first call that is slower than its repeats.
GRACE = 1.0


@dataclass(frozen=True)
class Speedup:
    """The peer's time over ours. `bound` is "", or ">" or "<" if one of them timed out."""

    value: float
    bound: str = ""


@dataclass(frozen=True)
class Comparison:
    kind: str
    name: str
    shape: tuple[int, int]
    nonzeros: int
    ranks: range | None  # those known to be right
    timings: dict[str, Timing]

    @property
    def peer(self) -> Timing | None:
        """The best of the peers that ran."""
        timings = [self.timings[name] for name in PEERS if name in self.timings]
        return best(timings) if timings else None

    def speedup(self, solver: str) -> Speedup | None:
        if self.peer is None:
            return None
        ours = self.timings[solver]
        bounds = {("done", "done"): "", ("timed out", "done"): ">", ("done", "timed out"): "<"}
        bound = bounds.get((self.peer.outcome, ours.outcome))
        return None if bound is None else Speedup(self.peer.seconds / ours.seconds, bound)

    def faults(self) -> list[str]:
        """Our wrong ranks and failures, in words."""
        return [
            f"{solver} on {self.name}: {timing.cause}"
            for solver in OURS
            if (timing := self.timings[solver]).outcome in ("wrong", "failed")
        ]


def best(timings: Iterable[Timing]) -> Timing:
    """The fastest right answer, or else the least that one could have taken, or else a fault."""
    order = ("done", "timed out", "wrong", "failed")
    return min(timings, key=lambda timing: (order.index(timing.outcome), timing.seconds))


def mean_speedup(speedups: list[Speedup]) -> Speedup | None:
    """The geometric mean: a bound if a term is one, and unknown if bounds point both ways."""
    bounds = {speedup.bound for speedup in speedups} - {""}
    if not speedups or len(bounds) > 1:
        return None
    return Speedup(geometric_mean(speedup.value for speedup in speedups), "".join(bounds))


def checked(timing: Timing, ranks: range | None) -> Timing:
    if timing.outcome != "done" or ranks is None or timing.rank in ranks:
        return timing
    expected = f"{ranks[0]}" if len(ranks) == 1 else f"{ranks[0]} to {ranks[-1]}"
    return replace(timing, outcome="wrong", cause=f"rank {timing.rank}, expected {expected}")


def time_spqr(A: Matrix, ranks: range | None, limit: float, budget: float) -> Timing:
    """The better of A and its transpose. The tall one goes first, as the likelier to win."""
    tol = default_tolerance(A)
    timings = []
    for B in sorted([A, A.T], key=lambda B: B.shape[1]):
        timings.append(checked(measure(solvers.spqr, B, tol, limit=limit, budget=budget), ranks))
        if timings[-1].outcome == "done":
            limit = min(limit, timings[-1].seconds + GRACE)
    return best(timings)


def compare(problem: Problem, limit: float, budget: float) -> Comparison:
    A, ranks = problem.make()
    direct = OURS | ({"SVD": solvers.svd} if svd_is_feasible(A) else {})
    timings = {
        name: checked(measure(solver, A, limit=limit, budget=budget), ranks)
        for name, solver in direct.items()
    }
    if sp.issparse(A) and solvers.has_spqr():
        timings["SuiteSparseQR"] = time_spqr(A, ranks, limit, budget)
    nonzeros = A.nnz if sp.issparse(A) else np.count_nonzero(A)
    return Comparison(problem.kind, problem.name, A.shape, int(nonzeros), ranks, timings)
