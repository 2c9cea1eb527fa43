"""`sparse-rrge rank`."""

import argparse
import io
import warnings
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import numpy as np
import scipy.sparse as sp

import sparse_rrge as sr
from sparse_rrge.cli._names import Names
from sparse_rrge.cli._options import (
    add_common_options,
    add_matrix_file,
    rank_options,
    read_matrix_file,
)
from sparse_rrge.cli._report import Report, count
from sparse_rrge.io._errors import printable
from sparse_rrge.io._output import check_destination

SUMMARY = "print the rank, the gap and the dependent rows and columns"

# The text report lists this many dependent rows, and as many columns: about a line of each.
MAX_LISTED = 10
PICTURE_SUFFIXES = (".png", ".pdf", ".svg")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--plot",
        metavar="PICTURE",
        type=_picture_path,
        help="draw the pattern and the gap in a .png, .pdf or .svg file (needs matplotlib)",
    )
    add_common_options(parser)
    add_matrix_file(parser)


def run(arguments: argparse.Namespace) -> Report:
    if arguments.plot:
        from sparse_rrge.plot import rank_figure  # fails before the work if matplotlib is missing

        check_destination(arguments.plot)

    A, rows, columns = read_matrix_file(arguments)
    result = sr.rrge(A, maxvol=False, scale=arguments.scale, **rank_options(arguments))
    if (arguments.tol, arguments.rtol, arguments.scale) == (None, None, None):
        _doubt_units(A.matrix, result)
    file = None
    if arguments.plot:
        figure = rank_figure(A, result, title=printable(Path(arguments.file).name))
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing from")  # one for each character
            figure.savefig(picture := io.BytesIO(), format=arguments.plot.suffix[1:].lower())
        file = str(arguments.plot), picture.getvalue()

    fields = {
        "shape": A.matrix.shape,
        "nonzeros": A.matrix.count_nonzero(),
        "rank": result.rank,
        "nullity": columns.size - result.rank,
        "left_nullity": rows.size - result.rank,
        "tol": result.tol,
        "gap": result.gap,
        "ambiguous": result.ambiguous,
        "dependent_rows": result.dependent_rows,
        "dependent_row_labels": rows.labels_of(result.dependent_rows),
        "dependent_columns": result.dependent_cols,
        "dependent_column_labels": columns.labels_of(result.dependent_cols),
    }
    doubt = (
        f"the rank is ambiguous: a singular value is close to the tolerance {result.tol:.3g} "
        f"({_gap(result)}); choose one with --tol or --rtol"
    )
    doubts = (doubt,) if result.ambiguous else ()
    return Report(_lines(A.matrix, result, rows, columns), fields, doubts, file=file)


def _doubt_units(A: sp.sparray, result: sr.RRGEResult) -> None:
    """Ask about the longest dependent line under the tolerance, which warns if units are to blame.

    A tall matrix has dependent rows of any length, so there only the columns are suspect.
    """
    m, n = A.shape
    if result.rank == min(m, n) or not result.tol:
        return
    squares = abs(A).astype(float)
    squares.data = (squares.data / result.tol) ** 2
    for axis in (0,) if m > n else (0, 1):
        dependent = result.dependent_rows if axis else result.dependent_cols
        sizes = squares.sum(axis=axis)[dependent]
        sizes[sizes >= 1] = 0
        if sizes.any():
            with suppress(sr.NumericalError):  # the rank stands without the coefficients
                line = dependent[sizes.argmax()]
                result.explain_row(line) if axis else result.explain_column(line)
            return


def _lines(A: sp.sparray, result: sr.RRGEResult, rows: Names, columns: Names) -> Iterator[str]:
    table = {
        "shape": f"{rows.size} x {columns.size}, {count(A.count_nonzero(), 'nonzero')}",
        "rank": f"{result.rank} (ambiguous)" if result.ambiguous else result.rank,
        "nullity": columns.size - result.rank,
        "left nullity": rows.size - result.rank,
        "tolerance": f"{result.tol:.3g}",
        "gap": _gap(result),
        "dependent rows": _first(result.dependent_rows, rows),
        "dependent columns": _first(result.dependent_cols, columns),
    }
    for heading, value in table.items():
        yield f"{heading:<19}{value}"


def _gap(result: sr.RRGEResult) -> str:
    """Those of σ_r and σ_r+1 that exist."""
    estimates = [
        f"sigma_{k} ~ {value:.3g}"
        for k, value in enumerate(result.gap, result.rank)
        if 1 <= k <= min(result.shape)
    ]
    return ", ".join(estimates) or "none"


def _first(indices: np.ndarray, names: Names) -> str:
    if len(indices) == 0:
        return "none"
    listed = ", ".join(names.short(i) for i in indices[:MAX_LISTED])
    more = f" and {len(indices) - MAX_LISTED} more" if len(indices) > MAX_LISTED else ""
    return listed + more + names.index_note()


def _picture_path(text: str) -> Path:
    path = Path(text)
    if path.suffix.lower() not in PICTURE_SUFFIXES:
        raise argparse.ArgumentTypeError(f"{text} must end in {', '.join(PICTURE_SUFFIXES)}")
    return path
