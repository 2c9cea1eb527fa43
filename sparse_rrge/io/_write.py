"""Write a file so that a failure leaves the old one whole."""

import errno
import os
import secrets
import stat
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any, BinaryIO

import scipy.sparse as sp

from ._arrays import working_type
from ._compression import compress, split_extension
from ._errors import FileError, Path, blaming
from ._market import write_market
from ._matlab import write_mat
from ._numpy import write_npy, write_npz
from ._table import write_table

WRITERS = {".mtx": write_market, ".npz": write_npz, ".npy": write_npy, ".mat": write_mat}
DELIMITERS = {".csv": ",", ".tsv": "\t"}
COMPRESSIBLE = (".mtx", *DELIMITERS)


def check_destination(path: Path) -> None:
    """Raise OSError if no file can be written under this name."""
    name, target = os.fspath(path), os.path.realpath(path)
    folder = os.path.dirname(target)
    if os.path.isdir(target) or name.endswith(os.sep):
        raise IsADirectoryError(errno.EISDIR, "This is a folder, not a file", name)
    if not os.path.isdir(folder):
        raise FileNotFoundError(errno.ENOENT, "The folder does not exist", name)
    needed = [name] if _is_special(name) else [folder, target]
    if any(os.path.exists(place) and not os.access(place, os.W_OK) for place in needed):
        raise PermissionError(errno.EACCES, os.strerror(errno.EACCES), name)


def check_output(path: Path) -> None:
    """Refuse, before any work is done, a name that `write_matrix` would refuse."""
    extension, compression = split_extension(path)
    if extension not in (COMPRESSIBLE if compression else (*WRITERS, *DELIMITERS)):
        with blaming(path):
            raise FileError(
                "the extension names no format that is written; use .npz, .npy or .mat, "
                "or .mtx, .csv or .tsv with or without .gz, .bz2 or .xz"
            )
    check_destination(path)


@contextmanager
def atomic_output(path: Path) -> Iterator[BinaryIO]:
    """A binary file that replaces `path` when the block ends without an error.

    A symbolic link is followed, and the old file's permissions are kept. A pipe or a device
    cannot be replaced, so it is written directly.
    """
    check_destination(path)
    if _is_special(path):
        with open(path, "wb") as file:
            yield file
        return
    target = os.path.realpath(path)
    temporary = os.path.join(os.path.dirname(target), f".{secrets.token_hex(8)}.tmp")
    try:
        with open(temporary, "xb") as file:
            with suppress(OSError):  # there is no old file, or the file system has no permissions
                old = os.stat(target)
                os.chmod(temporary, stat.S_IMODE(old.st_mode) & 0o777)
                if hasattr(os, "chown"):
                    os.chown(temporary, old.st_uid if os.geteuid() == 0 else -1, old.st_gid)
            yield file
            file.flush()
            os.fsync(file.fileno())
        os.replace(temporary, target)
    except BaseException as error:
        with suppress(OSError):
            os.unlink(temporary)
        if isinstance(error, OSError) and error.errno and error.filename in (None, temporary):
            raise OSError(error.errno, error.strerror, os.fspath(path)) from error
        raise


def write_matrix(
    path: Path,
    matrix: Any,
    row_labels: Sequence[str] | None = None,
    column_labels: Sequence[str] | None = None,
) -> None:
    """Write a sparse or dense matrix in the format of the extension. Only tables keep labels."""
    check_output(path)
    extension = split_extension(path)[0]
    with blaming(path):
        matrix = sp.csc_array(matrix)
        matrix = matrix.astype(working_type(matrix.dtype))  # a copy: some writers sort in place
        matrix.sum_duplicates()
        if extension in DELIMITERS:
            data = write_table(matrix, row_labels, column_labels, DELIMITERS[extension])
        else:
            data = WRITERS[extension](matrix)
        data = compress(data, path)
    with atomic_output(path) as file:
        file.write(data)


def _is_special(path: Path) -> bool:
    return os.path.exists(path) and not os.path.isfile(path)
