"""tar and zip archives. Members are read into memory, and never written to disk."""

import io
import tarfile
import zipfile
from collections.abc import Mapping
from pathlib import PurePosixPath
from typing import IO, cast

from ._arrays import choose
from ._compression import Unpacked, split_extension
from ._detect import EXTENSIONS
from ._errors import FileError, decoding
from ._limits import check_bytes, check_expansion


def is_tar(head: bytes) -> bool:
    """Whether a file that starts so is a tar archive."""
    return head[257:265] in (b"ustar\x0000", b"ustar  \0")


def tar_members(source: Unpacked) -> dict[str, bytes]:
    """The regular files of a tar archive, by name."""
    members, claimed = {}, 0
    with decoding("archive"), tarfile.open(fileobj=cast(IO[bytes], source), mode="r|") as archive:
        for member in archive:
            claimed += abs(member.size)
            check_bytes(claimed, "the archive")
            if member.isfile() and (file := archive.extractfile(member)):
                members[member.name] = file.read()
    source.rest()
    return members


def zip_names(data: bytes) -> list[str]:
    """The names in a zip archive."""
    with decoding("archive"), zipfile.ZipFile(io.BytesIO(data)) as archive:
        return archive.namelist()


def zip_members(data: bytes) -> dict[str, bytes]:
    """The files of a zip archive, by name."""
    with decoding("archive"), zipfile.ZipFile(io.BytesIO(data)) as archive:
        check_bytes(sum(member.file_size for member in archive.infolist()), "the archive")
        # A dense array is read at once, however many zeros it holds.
        texts = [member for member in archive.infolist() if not member.filename.endswith(".npy")]
        check_expansion(len(data), sum(member.file_size for member in texts))
        members = {}
        for member in archive.infolist():
            # zipfile does not hold the output of other methods to the size that is claimed.
            if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise FileError("the archive is not compressed with deflate; unpack it first")
            if member.flag_bits & 1:
                raise FileError("the archive is encrypted; unpack it first")
            with archive.open(member) as file:
                members[member.filename] = file.read(member.file_size + 1)
        return members


def choose_member(members: Mapping[str, bytes], wanted: str | None) -> str:
    """The member asked for, or NAME/NAME.mtx as the SuiteSparse Collection packs, or the only one.

    A member can be asked for by its path, or by its name with or without the extension.
    """
    paths = {name: PurePosixPath(name) for name in members}
    # macOS adds a hidden ._NAME beside each file.
    names = [name for name, path in paths.items() if not path.name.startswith(".")]
    if wanted is not None:
        matches = [name for name in names if wanted in (paths[name].name, paths[name].stem)]
        return choose(names, matches[0] if len(matches) == 1 else wanted, [])
    matrices = [name for name in names if split_extension(name)[0] in EXTENSIONS]
    main = [name for name in matrices if paths[name].stem == paths[name].parent.name]
    return choose(names, None, main or matrices)
