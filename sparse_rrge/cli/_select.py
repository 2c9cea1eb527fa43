"""`sparse-rrge select`."""

import argparse
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

import sparse_rrge as sr
from sparse_rrge.cli._names import Names
from sparse_rrge.cli._options import (
    add_common_options,
    add_matrix_file,
    rank_options,
    read_matrix_file,
)
from sparse_rrge.cli._report import Report, count, destination
from sparse_rrge.io._write import check_output, encode_matrix

SUMMARY = "print a largest independent set of rows or columns, or write that submatrix"

# A dependent row or column, and the indices and coefficients of those that make it up.
Explanation = tuple[int, np.ndarray, np.ndarray]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    side = parser.add_mutually_exclusive_group(required=True)
    side.add_argument("--rows", action="store_true", help="select rows")
    side.add_argument("--columns", action="store_true", help="select columns")
    parser.add_argument(
        "-o",
        "--output",
        metavar="OUT",
        help="write the submatrix to this file, or - for standard output",
    )
    parser.add_argument(
        "--explain", action="store_true", help="show the others as combinations of those selected"
    )
    parser.add_argument(
        "--prefer",
        metavar="ORDER",
        help="which to keep: 'first', or labels or indices (from 0) with commas between them",
    )
    add_common_options(parser)
    add_matrix_file(parser)


def run(arguments: argparse.Namespace) -> Report:
    if arguments.output is not None:
        check_output(arguments.output)
    A, rows, columns = read_matrix_file(arguments)
    names = rows if arguments.rows else columns
    prefer = names.preference(arguments.prefer)
    selection = sr.select(
        A,
        "rows" if arguments.rows else "columns",
        prefer=prefer,
        scale=arguments.scale,
        **rank_options(arguments),
    )
    kept, others = selection.kept, selection.dropped
    explanations = _explanations(selection) if arguments.explain else []

    file = None
    if arguments.output is not None:
        reduced = selection.reduced
        labels = reduced.row_labels, reduced.column_labels
        file = arguments.output, encode_matrix(arguments.output, reduced.matrix, *labels)

    fields = {
        "shape": A.matrix.shape,
        "rank": selection.rank,
        "tol": selection.tol,
        "ambiguous": selection.ambiguous,
        "independent": kept,
        "independent_labels": names.labels_of(kept),
        "dependent": others,
        "dependent_labels": names.labels_of(others),
        "output": arguments.output,
    }
    if arguments.explain:
        fields["explanations"] = (names.combination(*terms) for _, *terms in explanations)
    return Report(_lines(names, kept, explanations, arguments.output), fields, file=file)


def _explanations(selection: sr.Selection) -> list[Explanation]:
    C, kept = selection.coefficients(), selection.kept
    lines = zip(selection.dropped.tolist(), pairwise(C.indptr), strict=True)
    return [(i, kept[C.indices[start:stop]], C.data[start:stop]) for i, (start, stop) in lines]


def _lines(
    names: Names, kept: np.ndarray, explanations: list[Explanation], output: str | None
) -> Iterator[str]:
    selected = f"{count(len(kept), f'independent {names.noun}')} of {names.size}"
    if output is not None:
        yield f"wrote {selected} to {destination(output)}"
    else:
        yield f"{selected}{names.index_note()}:"
        yield from map(names.short, kept.tolist())
    if explanations:
        yield f"{count(len(explanations), f'dependent {names.noun}')}{names.index_note()}:"
    for i, indices, coefficients in explanations:
        yield f"{names.term(i)} = {names.formula(indices, coefficients)}"
