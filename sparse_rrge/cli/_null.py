"""`sparse-rrge null`."""

import argparse
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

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
from sparse_rrge.cli._report import Report, count, destination
from sparse_rrge.io._write import check_output, encode_matrix

SUMMARY = "print a sparse basis of the null space, or write it"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--left", action="store_true", help="the left null space: relations among the rows"
    )
    parser.add_argument(
        "-o",
        "--output",
        metavar="OUT",
        help="write the basis, one vector a column, to this file, or - for standard output",
    )
    add_common_options(parser)
    add_matrix_file(parser)


def run(arguments: argparse.Namespace) -> Report:
    if arguments.output is not None:
        check_output(arguments.output)
    A, rows, columns = read_matrix_file(arguments)
    names, find_basis = (rows, sr.left_null_space) if arguments.left else (columns, sr.null_space)
    basis = sp.csc_array(find_basis(A, scale=arguments.scale, **rank_options(arguments)))
    basis.sort_indices()
    dimension = basis.shape[1]

    fields: dict[str, Any] = {
        "shape": A.matrix.shape,
        "rank": names.size - dimension,
        "dimension": dimension,
        "output": arguments.output,
    }
    if arguments.output is None:
        fields["vectors"] = (names.combination(*vector) for vector in _vectors(basis))
        return Report(_lines(basis, names, arguments), fields)
    headings = None if names.labels is None else [f"null{k}" for k in range(dimension)]
    data = encode_matrix(arguments.output, basis, names.labels, headings)
    return Report(_lines(basis, names, arguments), fields, file=(arguments.output, data))


def _lines(basis: sp.csc_array, names: Names, arguments: argparse.Namespace) -> Iterator[str]:
    length, dimension = basis.shape
    space = f"the {'left ' if arguments.left else ''}null space has dimension {dimension}"
    if arguments.output is not None:
        yield space
        yield (
            f"wrote a {length} x {dimension} basis with {count(basis.nnz, 'nonzero')} "
            f"to {destination(arguments.output)}"
        )
        return
    yield f"{space}{names.index_note()}:" if dimension else space
    for indices, values in _vectors(basis):
        # A left null vector y has yᴴA = 0, so its conjugate holds the weights of the rows.
        yield f"{names.formula(indices, values.conj() if arguments.left else values)} = 0"


def _vectors(basis: sp.csc_array) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    for start, stop in pairwise(basis.indptr):
        yield basis.indices[start:stop], basis.data[start:stop]
