"""Refuse work that cannot fit, before the system has to end the process for it."""

import os
import sys
from contextlib import suppress
from functools import cache
from pathlib import Path

# Nothing smaller is worth the look at the system's limits.
SMALL = 2**26
CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def require_memory(size: float, purpose: str) -> None:
    """Raise MemoryError if `size` bytes are more than this process could ever have."""
    if size > SMALL and size > (limit := memory_limit()):
        raise MemoryError(
            f"{purpose} would take about {size / 1e9:.3g} GB, "
            f"and {limit / 1e9:.3g} GB is all there is"
        )


def memory_limit() -> int:
    """The machine's memory, or the process's limit if that is less."""
    limits = [machine_memory() or sys.maxsize]
    if sys.platform != "win32":
        import resource

        limits.append(resource.getrlimit(resource.RLIMIT_AS)[0])
    return min(limit for limit in limits if limit > 0)


@cache
def machine_memory() -> int | None:
    """The bytes that this machine, or this container, has; None if the system does not tell."""
    sizes = []
    with suppress(AttributeError, OSError, ValueError):
        sizes.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
    for path in CONTAINER_LIMITS:
        with suppress(OSError, ValueError):
            sizes.append(int(Path(path).read_text()))
    return min((size for size in sizes if size > 0), default=None)
