"""From a name to the bytes that it stands for: opened, decompressed, and out of their archive."""

import io
import os
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import NamedTuple

from ._archive import choose_member, is_tar, tar_members, zip_members, zip_names
from ._compression import Unpacked, split_extension
from ._detect import BINARY_FORMATS, binary_format, zip_format
from ._errors import FileError, Path, blaming

STANDARD_STREAM = "-"


class Content(NamedTuple):
    data: bytes
    extension: str
    binary: str | None  # the format, unless this is text
    variable: str | None  # what is left to choose, now that any archive is opened


@contextmanager
def opened(path: Path, format: str | None = None, variable: str | None = None) -> Iterator[Content]:
    """The content of a file. Errors inside the block name it, and the member of an archive."""
    with ExitStack() as stack:
        if path == STANDARD_STREAM:
            stack.enter_context(blaming("standard input"))
            if sys.stdin is None:
                raise FileError("it is closed")
            file = sys.stdin.buffer
        else:
            file = stack.enter_context(open(os.fspath(path), "rb"))
            stack.enter_context(blaming(path))
        source = Unpacked(file)
        if is_tar(source.head):
            members = tar_members(source)
        elif (content := _content(source, path, format, variable)).binary == "zip":
            members = zip_members(content.data)
        else:
            yield content
            return
        stack.enter_context(blaming(name := choose_member(members, variable)))
        content = _content(Unpacked(io.BytesIO(members[name])), name, format, None)
        if content.binary == "zip":
            raise FileError("this is an archive inside an archive; unpack it first")
        yield content


def _content(source: Unpacked, name: Path, format: str | None, variable: str | None) -> Content:
    if not source.head:
        raise FileError("the file is empty")
    extension = split_extension(name)[0]
    binary = binary_format(source.head, extension if format is None else f".{format}")
    data = source.rest(as_text=binary is None)
    if binary == "zip":
        binary = zip_format(zip_names(data))
    if format in BINARY_FORMATS and binary != "zip":
        binary = format
    return Content(data, extension, binary, variable)
