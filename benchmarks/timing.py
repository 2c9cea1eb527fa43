"""Time one call, and take its peak memory, in a process of its own that can be stopped."""

import multiprocessing
import time
from collections.abc import Callable
from dataclasses import dataclass
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any, Literal

# Enough for a call of a millisecond to meet a quiet moment.
MOST_REPEATS = 200

# Children of a fork server start quickly, yet inherit no freed memory that would hide their own.
if "forkserver" in multiprocessing.get_all_start_methods():
    CONTEXT: Any = multiprocessing.get_context("forkserver")
    # Each child imports the running script, and with it these. Those not installed are skipped.
    CONTEXT.set_forkserver_preload(
        [
            *("scipy.sparse.csgraph", "scipy.sparse.linalg", "statistics", "tqdm"),
            *("sparse_rrge.gallery", "sparse_rrge.io", "sksparse.cholmod", "sparseqr"),
        ]
    )
else:
    CONTEXT = multiprocessing.get_context("spawn")


@dataclass(frozen=True)
class Timing:
    """After a time-out, `seconds` is the limit, which is a lower bound and no measurement."""

    outcome: Literal["done", "timed out", "wrong", "failed"]
    seconds: float = float("nan")
    rank: int | None = None
    memory: int | None = None  # the most bytes that the first call added; known on Linux only
    cause: str = ""


def measure(
    set_up: Callable[..., Callable[[], int]], *arguments: Any, limit: float, budget: float
) -> Timing:
    """Return the best time of the call that `set_up(*arguments)` returns.

    The first call may take `limit` seconds. More follow while they fit into `budget` seconds.
    """
    receiver, sender = CONTEXT.Pipe(duplex=False)
    child = CONTEXT.Process(target=_child, args=(sender, set_up, arguments, budget))
    child.start()
    sender.close()
    try:
        if (failure := receiver.recv()) is not None:
            return failure
        if not receiver.poll(limit):
            return Timing("timed out", limit)
        timing = receiver.recv()
        while timing.outcome == "done" and receiver.poll(limit + budget):
            if (better := receiver.recv()) is None:
                break
            timing = better
        return timing
    except EOFError:
        child.join()
        return Timing("failed", cause=f"the process ended with status {child.exitcode}")
    finally:
        child.kill()
        child.join()
        receiver.close()


def _child(
    sender: Connection,
    set_up: Callable[..., Callable[[], int]],
    arguments: tuple[Any, ...],
    budget: float,
) -> None:
    """Send None when set up, the first timing, the best timing, and None again; or a failure."""
    try:
        call = set_up(*arguments)
        before = _peak_memory(reset=True)
        sender.send(None)
        rank, seconds = _timed(call)
        after = _peak_memory(reset=False)
        memory = None if before is None or after is None else after - before
        sender.send(Timing("done", seconds, rank, memory))
        times = [seconds]
        while len(times) < MOST_REPEATS and sum(times) + min(times) <= budget:
            times.append(_timed(call)[1])
        sender.send(Timing("done", min(times), rank, memory))
        sender.send(None)
    except Exception as error:
        sender.send(Timing("failed", cause=f"{type(error).__name__}: {error}"))


def _timed(call: Callable[[], int]) -> tuple[int, float]:
    start = time.perf_counter()
    return call(), time.perf_counter() - start


def _peak_memory(reset: bool) -> int | None:
    """The process's peak resident bytes, after `reset` has brought them down to the present."""
    try:
        if reset:
            Path("/proc/self/clear_refs").write_text("5")  # see proc(5)
        status = Path("/proc/self/status").read_text()
    except OSError:
        return None
    fields = status.partition("VmHWM:")[2].split()
    return 1024 * int(fields[0]) if fields else None
