"""Write CSV and TSV so that numbers come back exactly, and names stay text."""

import unicodedata
from collections.abc import Sequence

import scipy.sparse as sp

from .._errors import FileError
from .._limits import check_bytes
from .._text import BYTE_ORDER_MARK
from .cells import escape

# Control characters, line and paragraph separators, and halves of characters.
UNWRITABLE_CATEGORIES = ("Cc", "Zl", "Zp", "Cs")
ZERO = "0.0"


def write_table(
    matrix: sp.csc_array,
    row_labels: Sequence[str] | None,
    column_labels: Sequence[str] | None,
    delimiter: str,
) -> bytes:
    """The whole matrix, zeros included. Names are quoted and numbers are not."""
    m, n = matrix.shape
    if m == 0 or n == 0:
        raise FileError(f"a table cannot hold a {m} x {n} matrix; write .mtx or .npz")
    for labels, size in ((row_labels, m), (column_labels, n)):
        if labels is not None and len(labels) != size:
            raise FileError(f"{len(labels)} labels do not suit a {m} x {n} matrix")
    check_bytes(m * n * len(ZERO + delimiter), "the table")
    lines = []
    if column_labels is not None:
        corner = [""] if row_labels is not None else []
        lines.append(delimiter.join(map(_name, [*corner, *column_labels])))
    rows = matrix.tocsr()
    for i in range(m):
        cells = [ZERO] * n
        span = slice(rows.indptr[i], rows.indptr[i + 1])
        for j, value in zip(rows.indices[span].tolist(), rows.data[span].tolist(), strict=True):
            cells[j] = repr(value).strip("()")
        label = "" if row_labels is None else _name(row_labels[i]) + delimiter
        lines.append(label + delimiter.join(cells))
    text = "\n".join([*lines, ""])
    # Without the mark, Excel takes UTF-8 for the local code page.
    return (text if text.isascii() else BYTE_ORDER_MARK + text).encode()


def _name(label: str) -> str:
    text = "".join(" " if unicodedata.category(c) in UNWRITABLE_CATEGORIES else c for c in label)
    return '"' + escape(text).replace('"', '""') + '"'
