"""Turn comparisons into the tables and the plot of performance.md."""

import os
import platform
from importlib import metadata
from pathlib import Path

import files
import numpy as np
from comparison import OURS, PEERS, Comparison, Speedup, mean_speedup
from matplotlib.figure import Figure
from timing import Timing

MISSING = "–"
MEGABYTE = 10**6

# Below this, library code that is paged in on first use outweighs a solver's own arrays.
LEAST_MEMORY_FOR_A_RATIO = 20 * MEGABYTE


def digits(value: float) -> str:
    """Three significant digits at most, and never an exponent."""
    return np.format_float_positional(value, precision=3, fractional=False, trim="-")


def time_cell(timing: Timing | None) -> str:
    if timing is None:
        return MISSING
    return {
        "done": digits(timing.seconds),
        "timed out": f"> {digits(timing.seconds)}",
        "wrong": f"wrong rank ({timing.rank})",
        "failed": "failed",
    }[timing.outcome]


def speedup_cell(speedup: Speedup | None) -> str:
    return MISSING if speedup is None else f"{speedup.bound} {digits(speedup.value)}×".strip()


def rank_cell(comparison: Comparison) -> str:
    if (ranks := comparison.ranks) is not None:
        return f"{ranks[0]}" if len(ranks) == 1 else f"{ranks[0]} to {ranks[-1]}"
    found = sorted({t.rank for t in comparison.timings.values() if t.rank is not None})
    return f"{' or '.join(map(str, found))} (unchecked)" if found else MISSING


def memory_cells(comparison: Comparison) -> list[str]:
    timings = [comparison.peer, *(comparison.timings[solver] for solver in OURS)]
    peer, *ours = [t.memory if t and t.outcome == "done" else None for t in timings]
    sizes = [MISSING if size is None else f"{size / MEGABYTE:.0f}" for size in (peer, *ours)]
    ratios = [
        f"{size / peer:.2f}"
        if size and peer and max(size, peer) >= LEAST_MEMORY_FOR_A_RATIO
        else MISSING
        for size in ours
    ]
    return sizes + ratios


def summary_table(comparisons: list[Comparison]) -> str:
    groups = {c.kind: [d for d in comparisons if d.kind == c.kind] for c in comparisons}
    rows = []
    for kind, members in (groups | {"all": comparisons}).items():
        row = [kind, str(len(members))]
        for solver in OURS:
            known = [speedup for c in members if (speedup := c.speedup(solver))]
            partly = f" (of {len(known)})" if 0 < len(known) < len(members) else ""
            row.append(speedup_cell(mean_speedup(known)) + partly)
        rows.append(row)
    return files.table(["Class", "Matrices", *(f"Speed-up, `{solver}`" for solver in OURS)], rows)


def time_table(comparisons: list[Comparison]) -> str:
    header = ["Class", "Matrix", "Shape", "Nonzeros", "Rank", *(f"{peer}, s" for peer in PEERS)]
    header += [f"`{solver}`, s" for solver in OURS] + [f"Speed-up, `{solver}`" for solver in OURS]
    rows = [
        [c.kind, f"`{c.name}`", "{}×{}".format(*c.shape), c.nonzeros, rank_cell(c)]
        + [time_cell(c.timings.get(solver)) for solver in (*PEERS, *OURS)]
        + [speedup_cell(c.speedup(solver)) for solver in OURS]
        for c in comparisons
    ]
    return files.table(header, rows, text_columns=2)


def memory_table(comparisons: list[Comparison]) -> str:
    header = ["Matrix", "Peer, MB", *(f"`{solver}`, MB" for solver in OURS)]
    header += [f"`{solver}` / peer" for solver in OURS]
    return files.table(header, ([f"`{c.name}`", *memory_cells(c)] for c in comparisons))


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


def plot(comparisons: list[Comparison]) -> Figure:
    figure = Figure(figsize=(9, 1.4 + 0.3 * len(comparisons)), layout="constrained")
    axes = figure.subplots()
    axes.axvline(1, color="gray", linewidth=0.8)
    for solver, color, shift in zip(OURS, ("C0", "C1"), (-0.12, 0.12), strict=True):
        axes.plot([], [], "o", color=color, label=solver)
        for row, comparison in enumerate(comparisons):
            if speedup := comparison.speedup(solver):
                axes.plot(speedup.value, row + shift, speedup.bound or "o", color=color)
    names = [f"{c.kind}: {c.name}" for c in comparisons]
    axes.set_yticks(range(len(names)), names, fontsize=9, parse_math=False)
    axes.set(xscale="log", ylim=(len(names) - 0.5, -0.5))
    axes.set_xlabel("The peer's time over ours. A triangle is a bound, after a time-out.")
    axes.xaxis.set_major_formatter("{x:g}×")
    axes.grid(alpha=0.3)
    figure.legend(loc="outside upper right", ncols=2, frameon=False)
    return figure
