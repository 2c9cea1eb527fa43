"""Run SuiteSparseQR and each of our calls on one matrix, and check the ranks."""

from dataclasses import dataclass, replace

import scipy.sparse as sp
import solvers
from problems import default_tolerance
from timing import Timing, measure

# The seconds of one call's repeats, and the most that the peer gets. They set the length of a run.
BUDGET, PEER_LIMIT = 0.1, 8.0
# The second orientation is stopped at this multiple of the first one's time, plus these seconds.
# The margin covers a first call that is slower than its repeats.
GRACE = 1.5, 0.1


@dataclass(frozen=True)
class Comparison:
    name: str
    peer: Timing
    ours: dict[str, Timing]
    checked: bool = True  # whether the right ranks were known, for the peer too

    def speedup(self, call: str) -> float | None:
        """The peer's time over ours. A stopped call counts with its limit, a fault not at all."""
        if self.peer.outcome == "failed" or self.ours[call].outcome in ("wrong", "failed"):
            return None
        return self.peer.seconds / self.ours[call].seconds

    def faults(self) -> list[str]:
        """Our wrong ranks and failures, in words."""
        return [f"{call} on {self.name}: {t.cause}" for call, t in self.ours.items() if t.cause]


def checked(timing: Timing, ranks: range | None) -> Timing:
    if timing.outcome != "done" or ranks is None or timing.rank in ranks:
        return timing
    expected = f"{ranks[0]}" if len(ranks) == 1 else f"{ranks[0]} to {ranks[-1]}"
    return replace(timing, outcome="wrong", cause=f"rank {timing.rank}, expected {expected}")


def time_spqr(A: sp.csc_array, limit: float) -> Timing:
    """The faster of A and its transpose. The tall one goes first, as the likelier to win."""
    tol, timings = default_tolerance(A), []
    for B in sorted([A, A.T], key=lambda B: B.shape[1]):
        timings.append(measure(solvers.spqr, B, tol, limit=limit, budget=BUDGET))
        if timings[-1].outcome == "done":
            limit = min(limit, GRACE[0] * timings[-1].seconds + GRACE[1])
    order = ("done", "timed out", "failed")
    return min(timings, key=lambda timing: (order.index(timing.outcome), timing.seconds))


def compare(name: str, A: sp.csc_array, ranks: range | None, limit: float) -> Comparison:
    """The peer's binding is real only. It gets the moduli of a complex A, and is not judged."""
    real = A.dtype.kind != "c"
    peer = checked(
        time_spqr(A if real else abs(A), min(limit, PEER_LIMIT)), ranks if real else None
    )
    ours = {
        call: checked(measure(solvers.ours, call, A, limit=limit, budget=BUDGET), ranks)
        for call in solvers.OURS
    }
    return Comparison(name, peer, ours, real and ranks is not None)
