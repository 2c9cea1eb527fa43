"""A picture of a matrix's rank: where its dependent rows and columns are, and how clear the gap is.

Needs matplotlib, which the `plot` extra installs.
"""

import math
import sys
from typing import Any

import numpy as np
import scipy.sparse as sp

from sparse_rrge import RRGEResult, rrge
from sparse_rrge._input import Lines, check_matrix

try:
    from matplotlib.axes import Axes
    from matplotlib.axis import Axis
    from matplotlib.colors import to_rgb
    from matplotlib.figure import Figure
    from matplotlib.patches import Patch
    from matplotlib.ticker import MaxNLocator
except ImportError as error:
    raise ImportError("plotting needs matplotlib: pip install matplotlib") from error

__all__ = ["rank_figure"]

# Inches, and dots to the inch.
SIZE, DPI = (10, 6), 130
# Entries are gathered into at most this many cells a side. A cell is then over two pixels wide, so
# none is lost in drawing, and the cost of drawing does not depend on the matrix.
MAX_CELLS = 256
# The margins are coarser, so that a single dependent row makes a mark that catches the eye.
MARGIN_CELLS = 100
# The opacity of the emptiest occupied cell: a lone entry stays visible beside a dense block.
FAINTEST = 0.45
# An axis has room for this many labels, of this many characters.
MOST_LABELS, LABEL_LENGTH = 30, 20
# Grey, and the vermilion and blue of Okabe and Ito, which colour-blind readers can tell apart.
BASIS_COLOR, ROW_COLOR, COLUMN_COLOR = "#404040", "#D55E00", "#0072B2"


def rank_figure(
    A: Any,
    result: RRGEResult | None = None,
    *,
    title: str | None = None,
    figure: Figure | None = None,
) -> Figure:
    """Draw the sparsity pattern of `A`, its dependent rows and columns, and its gap.

    Parameters
    ----------
    A : sparse array or matrix, array_like, DataFrame or labelled matrix
        Labels are written along the axes: all of them if they fit, and else the dependent first.
    result : RRGEResult, optional
        What `sparse_rrge.rrge` returned for `A`. Computed with the default tolerance if left out.
    title : str, optional
        Shown as it is, above the shape and the rank.
    figure : matplotlib.figure.Figure, optional
        An empty figure to draw in. Pass ``plt.figure()`` to show the picture with pyplot.

    Returns
    -------
    matplotlib.figure.Figure
        Save it with ``savefig``.
    """
    checked = check_matrix(A)
    matrix = sp.csc_array(checked.array)
    if result is None:
        result = rrge(A, maxvol=False)
    elif not isinstance(result, RRGEResult):
        raise TypeError(f"result must come from rrge, but is a {type(result).__name__}")
    elif result.shape != matrix.shape:
        raise ValueError(f"A has shape {matrix.shape}, but the result is for {result.shape}")

    if figure is None:
        figure = Figure(figsize=SIZE, dpi=DPI)
    figure.set_layout_engine("constrained")
    axes = figure.subplot_mosaic(
        [["columns", ".", ".", "gap"], ["pattern", "rows", ".", "gap"]],
        width_ratios=[40, 1, 1, 12],
        height_ratios=[1, 32],
    )
    _draw_pattern(axes["pattern"], matrix, result)
    _draw_labels(axes["pattern"].yaxis, checked.lines[0], result.dependent_rows, ROW_COLOR)
    _draw_labels(axes["pattern"].xaxis, checked.lines[1], result.dependent_cols, COLUMN_COLOR)
    _draw_margins(axes["rows"], axes["columns"], result)
    _draw_gap(axes["gap"], result)

    m, n = matrix.shape
    # Without a tolerance the size of A11 need not be the rank of A, nor the rest dependent.
    size, inside, outside = (
        ("submatrix of order", "chosen", "other")
        if result.tol is None
        else ("rank", "independent", "dependent")
    )
    heading = f"{m:,} × {n:,}, {np.count_nonzero(matrix.data):,} nonzeros, {size} {result.rank:,}"
    figure.suptitle(f"{title}\n{heading}" if title else heading, parse_math=False, usetex=False)
    figure.legend(
        handles=[
            Patch(color=BASIS_COLOR, label=f"{inside} rows and columns"),
            Patch(color=ROW_COLOR, label=f"{outside} rows: {m - result.rank:,}"),
            Patch(color=COLUMN_COLOR, label=f"{outside} columns: {n - result.rank:,}"),
        ],
        loc="outside lower center",
        ncols=3,
        frameon=False,
    )
    return figure


def _draw_pattern(axes: Axes, A: sp.csc_array, result: RRGEResult) -> None:
    m, n = A.shape
    height, width = _cell_count(m, MAX_CELLS), _cell_count(n, MAX_CELLS)
    stored = A.data != 0
    rows = A.indices[stored]
    cols = np.repeat(np.arange(n), np.diff(A.indptr))[stored]
    cells = _cell_of(rows, m, height) * width + _cell_of(cols, n, width)
    counts = np.bincount(cells, minlength=height * width)

    image = np.empty((height * width, 4))
    image[:, :3] = to_rgb(BASIS_COLOR)
    marks = [
        (cells[np.isin(rows, result.dependent_rows)], ROW_COLOR),
        (cells[np.isin(cols, result.dependent_cols)], COLUMN_COLOR),
    ]
    for marked, color in sorted(marks, key=lambda mark: -len(mark[0])):  # the rarer goes on top
        image[marked, :3] = to_rgb(color)
    image[:, 3] = _opacity(np.log1p(counts))

    _show(axes, image.reshape(height, width, 4), A.shape)
    axes.set(xlabel="column (from 0)", ylabel="row (from 0)")
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_locator(MaxNLocator(6, integer=True, min_n_ticks=1))
        axis.set_major_formatter(lambda index, _: f"{round(index):,}")


def _draw_labels(axis: Axis, lines: Lines, dependent: np.ndarray, color: str) -> None:
    """Labels in place of indices. Where not all fit, dependent lines come first."""
    if lines.labels is None or lines.size == 0:
        return
    shown: list[int] = []
    room = math.ceil(lines.size / MOST_LABELS)
    for i in dependent.tolist():
        if not shown or i - shown[-1] >= room:
            shown.append(i)
    shown += [i for i in range(0, lines.size, room) if all(abs(i - j) >= room for j in shown)]
    if all(lines.label(i) is None for i in shown):
        return
    texts = [str(i if (label := lines.label(i)) is None else label) for i in shown]
    texts = ["".join(c if c.isprintable() else " " for c in text) for text in texts]
    texts = [t if len(t) <= LABEL_LENGTH else t[: LABEL_LENGTH - 1] + "…" for t in texts]
    angle = 90 if lines.noun == "column" else 0
    axis.set_ticks(shown, texts, rotation=angle, fontsize="small", parse_math=False, usetex=False)
    axis.set_label_text(lines.noun)
    for text, marked in zip(axis.get_ticklabels(), np.isin(shown, dependent), strict=True):
        if marked:
            text.set_color(color)


def _draw_margins(beside: Axes, above: Axes, result: RRGEResult) -> None:
    """Mark the dependent rows and columns outside the pattern, where empty ones show too."""
    m, n = result.shape
    _show(beside, _strip(result.dependent_rows, m, ROW_COLOR)[:, None], (m, 1))
    _show(above, _strip(result.dependent_cols, n, COLUMN_COLOR)[None], (1, n))
    for axes in (beside, above):
        axes.set(xticks=[], yticks=[])
        axes.spines[:].set(color="0.8", zorder=-1)  # behind a mark in the first or last cell


def _draw_gap(axes: Axes, result: RRGEResult) -> None:
    """σ_r, the tolerance and σ_r+1 by their logarithms, with zero drawn at the foot of the axis."""
    kept, lost = result.gap
    r, tol = result.rank, result.tol
    powers = [math.log10(value) for value in (kept, tol or 0, lost) if 0 < value < math.inf]
    low, high = min(powers, default=0), max(powers, default=0)
    margin = max(1, (high - low) / 8)
    foot = low - margin

    def level(value: float) -> float:
        return math.log10(min(value, sys.float_info.max)) if value > 0 else foot

    def label(text: str, x: float, value: float, above: bool) -> None:
        offset, side = ((0, 6), "bottom") if above else ((0, -7), "top")
        axes.annotate(
            text, (x, level(value)), offset, textcoords="offset points", ha="center", va=side
        )

    if tol is not None:
        axes.axhline(level(tol), color="0.5", linestyle="--", linewidth=1)
        axes.annotate(
            f"tol\n{tol:.1e}", (0.03, level(tol)), va="center", color="0.3", linespacing=2
        )
    if r > 0:
        axes.plot(0.66, level(kept), "o", color=BASIS_COLOR)
        label(f"$\\sigma_{{{r}}}$ ≈ {kept:.2g}", 0.66, kept, above=True)
    if r < min(result.shape):
        axes.plot(0.66, level(lost), "o" if lost > 0 else "v", color=BASIS_COLOR, fillstyle="none")
        label(f"$\\sigma_{{{r + 1}}}$ ≈ {lost:.2g}", 0.66, lost, above=False)

    axes.set(xlim=(0, 1.05), ylim=(foot - margin, high + margin), xticks=[])
    ticks = MaxNLocator(8, integer=True).tick_values(foot, high + margin)
    lowest = foot + margin / 2 if lost == 0 or tol == 0 else foot - margin  # zero has no power
    ticks = [tick for tick in ticks if lowest <= tick <= high + margin]
    axes.set_yticks(ticks, [f"$10^{{{round(tick)}}}$" for tick in ticks])
    axes.yaxis.tick_right()
    axes.set_title("gap: the rank is ambiguous" if result.ambiguous else "gap", fontsize="medium")


def _cell_count(length: int, most: int) -> int:
    return min(max(length, 1), most)


def _cell_of(indices: np.ndarray, length: int, cells: int) -> np.ndarray:
    return indices.astype(np.int64) * cells // max(length, 1)


def _opacity(weights: np.ndarray) -> np.ndarray:
    share = weights / (weights.max() or 1)
    return np.where(weights > 0, FAINTEST + (1 - FAINTEST) * share, 0)


def _strip(indices: np.ndarray, length: int, color: str) -> np.ndarray:
    """One RGBA value a cell, the stronger the more of `indices` fall into it."""
    cells = _cell_count(length, MAX_CELLS if length <= MAX_CELLS else MARGIN_CELLS)
    counts = np.bincount(_cell_of(indices, length, cells), minlength=cells)
    return np.column_stack([np.tile(to_rgb(color), (len(counts), 1)), _opacity(counts)])


def _show(axes: Axes, image: np.ndarray, shape: tuple[int, int]) -> None:
    extent = (-0.5, max(shape[1], 1) - 0.5, max(shape[0], 1) - 0.5, -0.5)
    axes.imshow(image, extent=extent, aspect="auto", interpolation="nearest")
