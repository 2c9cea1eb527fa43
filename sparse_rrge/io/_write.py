"""The bytes of a matrix, in the format that a name asks for."""

from collections.abc import Sequence
from typing import Any

import scipy.sparse as sp

from ._arrays import working_type
from ._compression import compress, split_extension
from ._errors import FileError, Path, blaming
from ._market import write_market
from ._matlab import write_mat
from ._numpy import write_npy, write_npz
from ._output import check_destination
from ._source import STANDARD_STREAM
from ._table import write_table

WRITERS = {".mtx": write_market, ".npz": write_npz, ".npy": write_npy, ".mat": write_mat}
DELIMITERS = {".csv": ",", ".tsv": "\t"}
COMPRESSIBLE = (".mtx", *DELIMITERS)


def check_output(path: Path) -> None:
    """Refuse, before any work is done, a name under which no matrix can be written."""
    if path == STANDARD_STREAM:
        return
    extension, compression = split_extension(path)
    if extension not in (COMPRESSIBLE if compression else (*WRITERS, *DELIMITERS)):
        with blaming(path):
            raise FileError(
                "the extension names no format that is written; use .npz, .npy or .mat, "
                "or .mtx, .csv or .tsv with or without .gz, .bz2 or .xz"
            )
    check_destination(path)


def encode_matrix(
    path: Path,
    matrix: Any,
    row_labels: Sequence[str] | None = None,
    column_labels: Sequence[str] | None = None,
) -> bytes:
    """A sparse or dense matrix in the format of the extension. Only tables keep labels.

    Standard output has no extension. It gets a table if there are labels to keep.
    """
    check_output(path)
    extension = split_extension(path)[0]
    if path == STANDARD_STREAM:
        extension = ".csv" if (row_labels or column_labels) and all(matrix.shape) else ".mtx"
    with blaming(path):
        matrix = sp.csc_array(matrix)
        matrix = matrix.astype(working_type(matrix.dtype))  # a copy: some writers sort in place
        matrix.sum_duplicates()
        if extension in DELIMITERS:
            data = write_table(matrix, row_labels, column_labels, DELIMITERS[extension])
        else:
            data = WRITERS[extension](matrix)
        return compress(data, path)
