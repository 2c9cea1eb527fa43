"""Which format a file is in: by its content where that tells, and otherwise by its extension."""

import re
from collections.abc import Collection

from ._boeing import BOEING_HEADER
from ._errors import FileError
from ._lp import is_lp
from ._market import BANNER
from ._sms import SMS_HEADER

BINARY_FORMATS = ("npy", "npz", "mat", "xlsx", "parquet")
EXTENSIONS = {
    **dict.fromkeys((".mtx", ".mm"), "mtx"),
    **dict.fromkeys((".mps", ".qps"), "mps"),
    **dict.fromkeys((".tsv", ".tab"), "tsv"),
    **dict.fromkeys((".rb", ".hb"), "rb"),
    **{f".{field}{symmetry}a": "rb" for field in "rcip" for symmetry in "suhzr"},
    **{f".{name}": name for name in ("csv", "lp", "sms", *BINARY_FORMATS)},
    ".xlsm": "xlsx",
    ".pq": "parquet",
}
SIGNATURES = {
    b"\x93NUMPY": "npy",
    b"PK\x03\x04": "zip",
    b"PK\x05\x06": "zip",
    b"PAR1\x15": "parquet",
}
UNSUPPORTED = {
    b"\x89HDF": "HDF5 files other than MATLAB's are not supported; save the matrix as .mtx or .npz",
    b"# Created by Octave": "Octave's text format is not supported; save again with save -v7",
    b"\xd0\xcf\x11\xe0": ".xls and encrypted workbooks are not supported; save as .xlsx or CSV",
    b"\x28\xb5\x2f\xfd": "Zstandard compression is not supported; use gzip, bzip2 or xz",
    b"ARROW1\0": "Feather and Arrow files are not supported; save the table as Parquet",
    **dict.fromkeys(
        (b"\x80\x02", b"\x80\x03", b"\x80\x04", b"\x80\x05"),
        "pickles are never loaded; save the matrix with scipy.sparse.save_npz",
    ),
}
# Room for a long title or licence above the line that tells the format.
SNIFFED_BYTES = 2**14

_MATLAB = re.compile(rb"MATLAB \d\.\d MAT-file|MATLAB.{118}(?:\0\x02IM|\x02\0MI)", re.DOTALL)
_MPS = re.compile(rb"^ *ROWS *\n(?:\*.*\n| *\n)*+[ \t]*[NELG][ \t]", re.IGNORECASE | re.MULTILINE)


def binary_format(head: bytes, extension: str) -> str | None:
    """The format of a binary file that starts so, or "zip"; None for text."""
    for signature, cause in UNSUPPORTED.items():
        if head.startswith(signature):
            raise FileError(cause)
    for signature, name in SIGNATURES.items():
        if head.startswith(signature):
            return name
    if _MATLAB.match(head):
        return "mat"
    return name if (name := EXTENSIONS.get(extension, "")) in BINARY_FORMATS else None


def zip_format(members: Collection[str]) -> str:
    """The format that is packed as a zip archive with these members, or else "zip"."""
    if "content.xml" in members or "xl/workbook.bin" in members:
        raise FileError(".ods and .xlsb workbooks are not supported; save as .xlsx or CSV")
    if "[Content_Types].xml" in members:
        return "xlsx"
    return "npz" if all(member.endswith(".npy") for member in members) else "zip"


def text_format(text: bytes, extension: str, otherwise: str = "csv") -> str:
    """The format of a text file."""
    head = text[:SNIFFED_BYTES]
    for name, pattern in (("mtx", BANNER), ("mps", _MPS), ("rb", BOEING_HEADER)):
        if pattern.search(head):
            return name
    if SMS_HEADER.search(head) and text[-SNIFFED_BYTES:].split()[-3:] == [b"0"] * 3:
        return "sms" if EXTENSIONS.get(extension) not in ("csv", "tsv") else EXTENSIONS[extension]
    return "lp" if is_lp(text) else EXTENSIONS.get(extension, otherwise)
