"""Hand a file to the reader of its format."""

from dataclasses import replace
from itertools import chain

import scipy.sparse as sp

from ._archive import zip_members
from ._boeing import read_boeing
from ._detect import text_format
from ._errors import FileError, Path
from ._market import read_market
from ._matlab import read_mat
from ._models import PARSERS
from ._numpy import read_npy, read_npz
from ._sms import read_sms
from ._source import opened
from ._table import read_parquet, read_table, read_workbook
from ._text import doubt_guessed_names, plain_text
from ._types import Labelled, Options

UNLABELLED_TEXT = {"mtx": read_market, "rb": read_boeing, "sms": read_sms}


def read_matrix(
    path: Path,
    *,
    format: str | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    header: bool | None = None,
    row_labels: bool | None = None,
    variable: str | None = None,
) -> sp.csc_array:
    """Read a matrix from a file in one of the formats of docs/formats.md.

    The file may be compressed with gzip, bzip2 or xz, or lie in a tar or zip archive. The
    options are for files that are ambiguous; the error then names the one to set. An option
    that does not apply to the format has no effect.

    Parameters
    ----------
    path : str or path-like
        The string "-" stands for standard input.
    format : str, optional
        One of "mtx", "csv", "tsv", "triplets", "sms", "rb", "mps", "lp", "npy", "npz", "mat",
        "xlsx" and "parquet". By default the content tells, or else the extension; triplets have
        to be asked for.
    encoding : str, optional
        By default that of the byte-order mark, or else UTF-8, or else Windows-1252.
    delimiter : str, optional
        The character between the cells of a table. A space stands for any run of blanks.
    decimal : {".", ","}, optional
        The decimal mark of a table. The other mark may then group thousands.
    header, row_labels : bool, optional
        Whether the first row, or the first column, of a table holds names.
    variable : str, optional
        The array of a .mat or .npz file, the sheet of a workbook, or the member of an archive.

    Returns
    -------
    scipy.sparse.csc_array
        Finite, with sorted indices and no duplicates or stored zeros. It is float64 or
        complex128, unless a binary file stores less precision: then float32 or complex64.

    Raises
    ------
    ValueError
        If the file is damaged, ambiguous, too large or of an unsupported format. The message
        names the file, the line where there is one, and the cause.
    OSError
        If the file cannot be opened.
    ImportError
        If the format needs a library that is not installed. The message names the extra.

    Warns
    -----
    UserWarning
        If the file may mean something else than what was read. The message names the option
        that settles it.
    """
    options = Options(format, encoding, delimiter, decimal, header, row_labels, variable)
    return _read(path, options, with_names=False).matrix


def read_labelled(
    path: Path,
    *,
    format: str | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    header: bool | None = None,
    row_labels: bool | None = None,
    variable: str | None = None,
) -> Labelled:
    """Read a matrix with the names of its rows and columns.

    The parameters and errors are those of `read_matrix`.

    Returns
    -------
    Labelled
        With `matrix`, as from `read_matrix`, and `row_labels` and `column_labels`: each a list of
        str, or None if the file has none. Every function takes it in place of a matrix.
    """
    options = Options(format, encoding, delimiter, decimal, header, row_labels, variable)
    return _read(path, options, with_names=True)


def _read(path: Path, options: Options, with_names: bool) -> Labelled:
    with opened(path, options.format, options.variable) as (data, extension, binary, variable):
        if binary:
            return _read_binary(data, binary, replace(options, variable=variable))
        text, encoding = plain_text(data, options.encoding)
        found = _read_text(text, options.format or text_format(text, extension), options)
        if with_names and options.encoding is None:
            doubt_guessed_names(chain(found.row_labels or (), found.column_labels or ()), encoding)
        return found


def _read_binary(data: bytes, format: str, options: Options) -> Labelled:
    if format == "xlsx":
        return read_workbook(data, zip_members(data), options)
    if format == "parquet":
        return read_parquet(data, options)
    if options.format not in (None, format):
        raise FileError(f"this is a {format} file, which cannot be read as {options.format}")
    if format == "npz":
        return Labelled(read_npz(zip_members(data), options.variable))
    return Labelled(read_npy(data) if format == "npy" else read_mat(data, options.variable))


def _read_text(text: bytes, format: str, options: Options) -> Labelled:
    if format in UNLABELLED_TEXT:
        return Labelled(UNLABELLED_TEXT[format](text))
    if format in PARSERS:
        model = PARSERS[format](text.decode())
        return Labelled(model.matrix, model.row_names, model.column_names)
    return read_table(text.decode(), options, "\t" if format == "tsv" else ",")
