"""gzip, bzip2 and xz: known by their content when read, and by the extension when written."""

import bz2
import gzip
import io
import lzma
import os
from collections.abc import Callable, Iterator
from functools import partial
from itertools import chain
from typing import IO, Any

from ._errors import FileError, Path, decoding
from ._limits import check_bytes, check_expansion, check_line

DECOMPRESSORS: dict[tuple[bytes, ...], Callable[[IO[bytes]], Any]] = {
    (b"\x1f\x8b",): gzip.open,
    tuple(b"BZh%d" % level for level in range(1, 10)): bz2.open,
    (b"\xfd7zXZ\0",): lzma.open,
}
COMPRESSORS: dict[str, Callable[[bytes], bytes]] = {
    # The level of the gzip command, and no time stamp, so that equal output has equal bytes.
    ".gz": partial(gzip.compress, compresslevel=6, mtime=0),
    ".bz2": bz2.compress,
    ".xz": lzma.compress,
}
# Large enough to cost nothing, and small enough that a bomb is stopped near the limit.
BLOCK_BYTES = 2**20
# The signature of a tar archive lies within its first block.
HEAD_BYTES = 512


class Unpacked:
    """The bytes of a file, decompressed as they are read, up to the limit."""

    def __init__(self, file: IO[bytes]) -> None:
        self._count = 0
        at_start = file.seekable() and file.tell() == 0
        self._stream = file if at_start else self._drain(file)
        self._size = size = self._stream.seek(0, os.SEEK_END)
        check_bytes(size)
        self._stream.seek(0)
        signature = self._stream.read(HEAD_BYTES)
        self._stream.seek(0)
        self._block = max(size, BLOCK_BYTES)  # a plain file comes in one piece, with no copy
        for signatures, decompressor in DECOMPRESSORS.items():
            if signature.startswith(signatures):
                self._stream, self._block = decompressor(self._stream), BLOCK_BYTES
        with decoding("file"):
            self.head: bytes = self._stream.read(HEAD_BYTES)
            self._stream.seek(0)

    @staticmethod
    def _drain(pipe: IO[bytes]) -> io.BytesIO:
        data, first = io.BytesIO(), pipe.read(BLOCK_BYTES)
        blocks = chain([first], iter(partial(pipe.read, BLOCK_BYTES), b""))
        # Every binary format has a zero byte near its start.
        for block in blocks if b"\0" in first else _with_short_lines(blocks):
            data.write(block)
            check_bytes(data.tell())
        return data

    def read(self, size: int) -> bytes:
        """At most `size` more bytes."""
        with decoding("file"):
            block = self._stream.read(size)
        self._count += len(block)
        check_bytes(self._count)
        check_expansion(self._size, self._count)
        return block

    def rest(self, as_text: bool = False) -> bytes:
        """All that is left. Reaching the end verifies the checksum of compressed data."""
        blocks = iter(partial(self.read, self._block), b"")
        return b"".join(_with_short_lines(blocks) if as_text else blocks)


def _with_short_lines(blocks: Iterator[bytes]) -> Iterator[bytes]:
    length = 0  # of the present line, to within a block
    for block in blocks:
        for start in range(0, len(block), BLOCK_BYTES):
            end = min(start + BLOCK_BYTES, len(block))
            ended = block.find(b"\n", start, end) >= 0 or block.find(b"\r", start, end) >= 0
            check_line(length := 0 if ended else length + end - start)
        yield block


def split_extension(path: Path) -> tuple[str, str]:
    """The extensions of the format and of the compression, as in (".mtx", ".gz") or ("", "")."""
    stem, last = os.path.splitext(os.fspath(path).lower())
    return (os.path.splitext(stem)[1], last) if last in COMPRESSORS else (last, "")


def compress(data: bytes, path: Path) -> bytes:
    """The bytes to store under this name."""
    extension, compression = split_extension(path)
    if extension in (".tar", ".tgz", ".zip", ".zst", ".7z"):
        raise FileError(f"{extension} files are not written; use {', '.join(COMPRESSORS)} alone")
    return COMPRESSORS[compression](data) if compression else data
