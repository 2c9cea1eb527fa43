"""Turn comparisons into the tables of performance.md and of the README."""

import os
import platform
from collections.abc import Sequence
from importlib import metadata
from importlib.util import find_spec
from pathlib import Path
from statistics import geometric_mean

import files
import numpy as np
from comparison import Comparison
from solvers import OURS, RANK
from timing import Timing

MISSING = "–"

# Below this, library code that is paged in on first use outweighs a solver's own arrays.
LEAST_MEMORY_FOR_A_RATIO = 20 * 10**6


def digits(value: float, most: int = 3) -> str:
    """So many significant digits at most, and never an exponent."""
    return np.format_float_positional(value, precision=most, fractional=False, trim="-")


def time_cell(timing: Timing) -> str:
    return {
        "done": digits(timing.seconds),
        "timed out": f"> {digits(timing.seconds)}",
        "wrong": f"{digits(timing.seconds)}, wrong rank ({timing.rank})",
        "failed": "failed",
    }[timing.outcome]


def time_table(comparisons: Sequence[Comparison]) -> str:
    rows = ([c.name, *map(time_cell, (c.peer, *c.ours.values()))] for c in comparisons)
    return files.table(["Seconds", "SuiteSparseQR", *OURS], rows)


def speed_table(comparisons: Sequence[Comparison]) -> str:
    header = ["Call", "Mean speed-up", "Faster on", "Worst case", "Stopped", "Failed"]
    return files.table(header, ([call, *_speed_cells(comparisons, call)] for call in OURS))


def _speed_cells(comparisons: Sequence[Comparison], call: str) -> list[object]:
    outcomes = [c.ours[call].outcome for c in comparisons]
    counts = [outcomes.count("timed out"), outcomes.count("failed") + outcomes.count("wrong")]
    known = [(speedup, c) for c in comparisons if (speedup := c.speedup(call))]
    if not known:
        return [MISSING, MISSING, MISSING, *counts]
    mean = geometric_mean(speedup for speedup, _ in known)
    faster = sum(speedup > 1 and c.ours[call].outcome == "done" for speedup, c in known)
    least, worst = min(known, key=lambda pair: pair[0])
    bound = "< " if worst.ours[call].outcome == "timed out" else ""
    case = f"{bound}{digits(least, 2)}× ({worst.name})"
    return [f"{digits(mean, 2)}×", f"{faster / len(comparisons):.0%}", case, *counts]


def peer_summary(comparisons: Sequence[Comparison]) -> str:
    outcomes = [c.peer.outcome for c in comparisons]
    judged = sum(c.checked and c.peer.rank is not None for c in comparisons)
    return (
        f"SuiteSparseQR's rank was wrong on {outcomes.count('wrong')} of the {judged} that could "
        f"be checked. It was stopped on {outcomes.count('timed out')}, and failed on "
        f"{outcomes.count('failed')}."
    )


def memory_summary(comparisons: Sequence[Comparison]) -> str:
    ratios = {
        c.name: ours / peer
        for c in comparisons
        if (ours := c.ours[RANK].memory) and (peer := c.peer.memory)
        if max(ours, peer) >= LEAST_MEMORY_FOR_A_RATIO
    }
    if not ratios:
        return "No matrix took enough memory for a comparison."
    worst = max(ratios, key=ratios.__getitem__)
    return (
        f"The peak memory of {RANK} is {digits(geometric_mean(ratios.values()), 2)} times "
        f"SuiteSparseQR's in the geometric mean, and {digits(ratios[worst], 2)} times at worst "
        f"({worst}), over the {len(ratios)} matrices on which either takes "
        f"{LEAST_MEMORY_FOR_A_RATIO // 10**6} MB."
    )


def setting(comparisons: Sequence[Comparison], least: int) -> str:
    return (
        f"Beside SuiteSparseQR's factorization, on {len(comparisons)} real matrices with {least:,} "
        f"nonzeros or more, {'with' if find_spec('sksparse') else 'without'} CHOLMOD installed:"
    )


def machine() -> str:
    """One paragraph on the hardware, the libraries, and the settings that affect BLAS."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    hardware = [_proc_field("cpuinfo", "model name") or platform.machine(), f"{cores} cores"]
    if memory := _proc_field("meminfo", "MemTotal"):
        hardware.append(f"{int(memory.split()[0]) / 2**20:.0f} GiB")
    software = [platform.system(), f"Python {platform.python_version()}"]
    for package in ("numpy", "scipy", "scikit-sparse", "sparseqr"):
        try:
            software.append(f"{package} {metadata.version(package)}")
        except metadata.PackageNotFoundError:
            software.append(f"no {package}")
    prefixes = ("OPENBLAS_", "OMP_", "MKL_")
    software += [f"`{k}={v}`" for k, v in sorted(os.environ.items()) if k.startswith(prefixes)]
    return f"{', '.join(hardware)}. {', '.join(software)}."


def _proc_field(file: str, field: str) -> str:
    path = Path("/proc", file)
    lines = path.read_text().splitlines() if path.exists() else []
    return next((line.partition(":")[2].strip() for line in lines if line.startswith(field)), "")
