"""Open a file, unpack it, and hand it to the reader of its format."""

import io
import os
from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import chain

import scipy.sparse as sp

from ._archive import choose_member, is_tar, tar_members, zip_members
from ._compression import Unpacked, split_extension
from ._detect import binary_format, text_format
from ._errors import FileError, Path, blaming
from ._market import read_market
from ._matlab import read_mat
from ._mps import parse_mps
from ._numpy import read_npy, read_npz
from ._table import read_table
from ._text import doubt_guessed_names, plain_text
from ._types import Labelled, Options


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
    """Read a matrix from a Matrix Market, CSV, TSV, MPS, NumPy or MATLAB file.

    The file may be compressed with gzip, bzip2 or xz, or lie in a tar or zip archive. The
    options are for files that are ambiguous; the error then names the one to set. An option
    that does not apply to the format has no effect.

    Parameters
    ----------
    path : str or path-like
    format : {"mtx", "csv", "tsv", "mps", "npy", "npz", "mat"}, optional
        By default the content tells, or else the extension.
    encoding : str, optional
        By default that of the byte-order mark, or else UTF-8, or else Windows-1252.
    delimiter : str, optional
        The character between the cells of a table. A space stands for any run of blanks.
    decimal : {".", ","}, optional
        The decimal mark of a table. The other mark may then group thousands.
    header, row_labels : bool, optional
        Whether the first row, or the first column, of a table holds names.
    variable : str, optional
        The array of a .mat or .npz file, or the member of an archive.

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
    """
    options = Options(format, encoding, delimiter, decimal, header, row_labels, variable)
    return _Reader(options, with_names=False).file(path).matrix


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
    return _Reader(options, with_names=True).file(path)


@dataclass(frozen=True)
class _Reader:
    options: Options
    with_names: bool  # whether the caller will see the labels

    def file(self, path: Path) -> Labelled:
        with open(os.fspath(path), "rb") as file, blaming(path):
            source = Unpacked(file)
            if is_tar(source.head):
                return self.member(tar_members(source))
            return self.data(source.rest(), split_extension(path)[0])

    def member(self, members: Mapping[str, bytes]) -> Labelled:
        with blaming(name := choose_member(members, self.options.variable)):
            data = Unpacked(io.BytesIO(members[name])).rest()
            inner = replace(self, options=replace(self.options, variable=None))
            return inner.data(data, split_extension(name)[0], nested=True)

    def data(self, data: bytes, extension: str, nested: bool = False) -> Labelled:
        if not data:
            raise FileError("the file is empty")
        options = self.options
        evident = binary_format(data, extension)
        format = options.format or evident
        if format == "npz" or (evident == "npz" and extension == ".zip"):
            members = zip_members(data)
            if all(member.endswith(".npy") for member in members):
                return Labelled(read_npz(members, options.variable))
            if nested:
                raise FileError("this is an archive inside an archive; unpack it first")
            return self.member(members)
        if format == "npy":
            return Labelled(read_npy(data))
        if format == "mat":
            return Labelled(read_mat(data, options.variable))

        text, encoding = plain_text(data, options.encoding)
        found = self.text(text, format or text_format(text, extension))
        if self.with_names and options.encoding is None:
            doubt_guessed_names(chain(found.row_labels or (), found.column_labels or ()), encoding)
        return found

    def text(self, text: bytes, format: str) -> Labelled:
        if format == "mtx":
            return Labelled(read_market(text))
        if format == "mps":
            model = parse_mps(text.decode())
            return Labelled(model.matrix, model.row_names, model.column_names)
        return read_table(text.decode(), self.options, "\t" if format == "tsv" else ",")
