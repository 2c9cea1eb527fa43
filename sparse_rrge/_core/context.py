"""What every step of one computation shares: options, random probes, counts and progress."""

from collections import deque
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

from sparse_rrge._cached import cached_property
from sparse_rrge._kernels import draw

Task = TypeVar("Task")
Outcome = TypeVar("Outcome")


@dataclass
class Context:
    backend: str = "auto"
    workers: int = 1
    seed: int | np.random.Generator = 0
    bar: Any = None  # a tqdm, if progress is shown
    pivots: int = 0
    factorizations: int = 0
    solves: int = 0
    chance: float = 0.0  # that any probe so far has understated a norm
    draws: int = 0

    @cached_property
    def rng(self) -> np.random.Generator:
        return np.random.default_rng(self.seed)

    def uniform(self, rows: int, columns: int, bound: float) -> np.ndarray:
        """Between ±bound. To make a generator from a seed would cost more than a small rank."""
        self.draws += 1
        seed = self.seed if isinstance(self.seed, int) else int(self.rng.random() * 2**53)
        draw.uniform(seed % 2**64, self.draws, bound, values := np.empty(rows * columns))
        return values.reshape(rows, columns)

    def begin(self, stage: str) -> None:
        if self.bar is not None:
            self.bar.set_description_str(stage)

    def count_pivots(self, pivots: int) -> None:
        self.pivots += pivots
        if self.bar is not None:
            self.bar.update(pivots)

    def map(self, function: Callable[[Task], Outcome], tasks: Iterable[Task]) -> list[Outcome]:
        """Spread short independent tasks over the workers. Ctrl-C drops those not yet begun."""
        waiting, outcomes = deque(enumerate(tasks)), {}
        helpers = min(self.workers, len(waiting)) - 1
        if helpers <= 0:
            return [function(task) for _, task in waiting]

        def work() -> None:
            try:
                while entry := _next(waiting):
                    outcomes[entry[0]] = function(entry[1])
            finally:
                waiting.clear()

        # A thread can take milliseconds to wake, so the caller does not wait for one.
        with ThreadPoolExecutor(helpers) as pool:
            try:
                futures = [pool.submit(work) for _ in range(helpers)]
                work()
            finally:
                waiting.clear()
        for future in futures:
            future.result()
        return [outcomes[index] for index in range(len(outcomes))]


def _next(waiting: deque[Task]) -> Task | None:
    try:
        return waiting.popleft()
    except IndexError:
        return None
