"""Refuse work that cannot fit, before the system has to end the process for it."""

import os
import sys
from contextlib import suppress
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
    limits = [sys.maxsize]
    if sys.platform != "win32":
        import resource

        limits.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
        limits.append(resource.getrlimit(resource.RLIMIT_AS)[0])
        for path in CONTAINER_LIMITS:
            with suppress(OSError, ValueError):
                limits.append(int(Path(path).read_text()))
    return min(limit for limit in limits if limit > 0)
