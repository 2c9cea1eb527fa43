"""Which format a file is in: by its content where that tells, and otherwise by its extension."""

import re

from ._errors import FileError
from ._market import BANNER

EXTENSIONS = {
    **dict.fromkeys((".mtx", ".mm"), "mtx"),
    **dict.fromkeys((".mps", ".qps"), "mps"),
    **dict.fromkeys((".tsv", ".tab"), "tsv"),
    **{f".{name}": name for name in ("csv", "npy", "npz", "mat")},
}
SIGNATURES = {b"\x93NUMPY": "npy", b"PK\x03\x04": "npz", b"PK\x05\x06": "npz"}
UNSUPPORTED = {
    b"\x89HDF": "HDF5 files are not supported; save the matrix as .mtx or .npz",
    b"# Created by Octave": "Octave's text format is not supported; save again with save -v7",
    b"\xd0\xcf\x11\xe0": "spreadsheet workbooks are not supported; save the sheet as CSV",
    b"\x28\xb5\x2f\xfd": "Zstandard compression is not supported; use gzip, bzip2 or xz",
    **dict.fromkeys(
        (b"\x80\x02", b"\x80\x03", b"\x80\x04", b"\x80\x05"),
        "pickles are never loaded; save the matrix with scipy.sparse.save_npz",
    ),
}
# Room for a long title or licence above the line that tells the format.
SNIFFED_BYTES = 2**14

_MATLAB = re.compile(rb"MATLAB \d\.\d MAT-file")
# The version in the header's last bytes counts, whatever its text says.
_MATLAB_HDF5 = re.compile(rb"MATLAB.{118}(?:\0\x02IM|\x02\0MI)", re.DOTALL)
_MPS = re.compile(rb"^ROWS *\n(?:\*.*\n| *\n)*+[ \t]*[NELG][ \t]", re.IGNORECASE | re.MULTILINE)
# The third line gives the type and the sizes, and the fourth Fortran formats.
_RUTHERFORD_BOEING = re.compile(rb".*\n.*\n[rcipq][suhzr][ae](?: +\d+){3,4} *\n *\(", re.IGNORECASE)


def binary_format(data: bytes, extension: str) -> str | None:
    """The format of a binary file, or None for text."""
    if data.startswith(b"MATLAB 7.3") or _MATLAB_HDF5.match(data):
        raise FileError("MATLAB 7.3 (HDF5) files are not supported; save with save('-v7', ...)")
    for signature, cause in UNSUPPORTED.items():
        if data.startswith(signature):
            raise FileError(cause)
    for signature, name in SIGNATURES.items():
        if data.startswith(signature):
            return name
    if _MATLAB.match(data):
        return "mat"
    return extension[1:] if extension in (".npy", ".npz", ".mat") else None


def text_format(text: bytes, extension: str) -> str:
    """The format of a text file. What is nothing else is a table."""
    head = text[:SNIFFED_BYTES]
    if BANNER.search(head):
        return "mtx"
    if _MPS.search(head):
        return "mps"
    if _RUTHERFORD_BOEING.match(head) or extension in (".rb", ".hb", ".rua", ".rsa", ".rra"):
        raise FileError(
            "Rutherford-Boeing and Harwell-Boeing files are not supported; "
            "use the Matrix Market form of the matrix"
        )
    if extension == ".lp":
        raise FileError("the LP format is not supported; have the solver write the model as MPS")
    return EXTENSIONS.get(extension, "csv")
