"""The arguments that commands share, and what they stand for."""

import argparse
import math
from typing import Any

from sparse_rrge.cli._names import Names
from sparse_rrge.io import read_labelled
from sparse_rrge.io._types import Labelled

READING_OPTIONS = ("format", "encoding", "delimiter", "decimal", "header", "row_labels", "variable")


def add_common_options(parser: argparse.ArgumentParser) -> None:
    tolerances = parser.add_mutually_exclusive_group()
    tolerances.add_argument(
        "--tol", type=tolerance, help="singular values up to this count as zero"
    )
    tolerances.add_argument(
        "--rtol",
        type=tolerance,
        help="the same, relative to the largest singular value (default: max(m, n) * eps)",
    )
    parser.add_argument("--json", action="store_true", help="print the report as one JSON object")


def add_matrix_file(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--scale",
        choices=("columns", "rows", "both"),
        help="these have arbitrary units: judge the rank with them brought to one size",
    )
    parser.add_argument(
        "file",
        metavar="FILE",
        help="a Matrix Market, CSV, TSV, SMS, Rutherford-Boeing, MPS, LP, .npz, .npy, .mat, .xlsx "
        "or Parquet file, or - for standard input",
    )
    group = parser.add_argument_group("reading FILE", "Each is detected unless it is given.")
    group.add_argument("--format", help="the file's format, such as csv or triplets")
    group.add_argument("--encoding", help="the encoding of a text file, such as cp1252")
    group.add_argument("--delimiter", help="what separates the cells of a table (\\t for a tab)")
    group.add_argument("--decimal", help="the decimal mark of a table: . or ,")
    switch = argparse.BooleanOptionalAction
    group.add_argument("--header", action=switch, help="whether a table has column labels")
    group.add_argument("--row-labels", action=switch, help="whether a table has row labels")
    group.add_argument(
        "--variable", help="which matrix or sheet to take from a file that holds several"
    )


def read_matrix_file(arguments: argparse.Namespace) -> tuple[Labelled, Names, Names]:
    """The matrix in FILE, with the names of its rows and of its columns."""
    options = {name: getattr(arguments, name) for name in READING_OPTIONS}
    read = read_labelled(arguments.file, **options)
    m, n = read.matrix.shape
    return read, Names("row", m, read.row_labels), Names("column", n, read.column_labels)


def rank_options(arguments: argparse.Namespace) -> dict[str, Any]:
    """The keywords that every call into the library gets."""
    return {"tol": arguments.tol, "rtol": arguments.rtol, "progress": arguments.progress}


def tolerance(text: str) -> float:
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not 0 <= value < math.inf:
        raise argparse.ArgumentTypeError(f"must be a finite number of at least 0, not {text!r}")
    return value
