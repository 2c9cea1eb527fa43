"""Write a file so that a failure leaves the old one whole."""

import errno
import os
import secrets
import stat
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import BinaryIO

from ._errors import Path
from ._source import STANDARD_STREAM

# Ctrl-C is noticed between blocks, so none may take long to reach the disk.
BLOCK_BYTES = 2**24


def check_destination(path: Path) -> None:
    """Raise OSError if no file can be written under this name."""
    if path == STANDARD_STREAM:
        return
    name, target = os.fspath(path), os.path.realpath(path)
    folder = os.path.dirname(target)
    if os.path.isdir(target) or name.endswith(os.sep):
        raise IsADirectoryError(errno.EISDIR, "This is a folder, not a file", name)
    if not os.path.isdir(folder):
        raise FileNotFoundError(errno.ENOENT, "The folder does not exist", name)
    needed = [name] if _is_special(name) else [folder, target]
    if any(os.path.exists(place) and not os.access(place, os.W_OK) for place in needed):
        raise PermissionError(errno.EACCES, os.strerror(errno.EACCES), name)


def save(path: Path, data: bytes) -> None:
    """Put these bytes in place of the file, or leave it as it was."""
    with atomic_output(path) as file:
        for start in range(0, len(data), BLOCK_BYTES):
            if start and not _is_special(path):
                os.fsync(file.fileno())
            file.write(memoryview(data)[start : start + BLOCK_BYTES])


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


def _is_special(path: Path) -> bool:
    return os.path.exists(path) and not os.path.isfile(path)
