"""A linear program from an MPS or LP file, and a copy of that file without some rows."""

from collections.abc import Iterable

from ._compression import compress, split_extension
from ._detect import EXTENSIONS, text_format
from ._errors import FileError, Path, blaming, listing
from ._lp import parse_lp
from ._mps import parse_mps
from ._source import opened
from ._text import decode, doubt_guessed_names, plain_text
from ._types import Model

PARSERS = {"mps": parse_mps, "lp": parse_lp}
# Programs choose their reader by these, as by those of the formats that are read here.
OTHER_EXTENSIONS = (
    *(".xls", ".xlsb", ".ods", ".feather", ".arrow", ".h5", ".hdf5", ".nc", ".pkl", ".pickle"),
    *(".json", ".xml", ".yaml", ".yml", ".html", ".pdf", ".png", ".svg", ".doc", ".docx"),
    *(".nl", ".gms", ".mod", ".cip", ".opb", ".osil", ".sav", ".rlp", ".sol", ".rds", ".dta"),
)


def read_model(path: Path, *, encoding: str | None = None) -> Model:
    """Read an MPS or LP file, plain or compressed."""
    with opened(path) as content:
        if content.binary:
            raise FileError(f"this is a {content.binary} file, not an MPS or LP model")
        format = text_format(plain_text(content.data, encoding)[0], content.extension)
        model = PARSERS.get(format, parse_mps)(*decode(content.data, encoding))
        if encoding is None:
            doubt_guessed_names(model.row_names, model.encoding)
        return model


def check_copy_name(path: Path, model: Model) -> None:
    """Refuse, before the work is done, a name that promises another format than the model's."""
    extension = split_extension(path)[0]
    with blaming(path):
        if extension in OTHER_EXTENSIONS or EXTENSIONS.get(extension, model.format) != model.format:
            raise FileError(
                f"the model is written as {model.format.upper()}, the only faithful copy of the "
                f"input, not as {extension}; use .{model.format}"
            )
        compress(b"", path)


def copy_without(model: Model, rows: Iterable[int], path: Path) -> bytes:
    """The bytes of the model's file without these rows. Every other number keeps its spelling."""
    dropped = {int(row) for row in rows}
    if needed := sorted(dropped.difference(model.equalities.tolist())):
        names = listing(model.row_names[row] for row in needed)
        raise ValueError(f"only plain equalities can be dropped, not {names}")
    with blaming(path):
        return compress(model.text_without(dropped).encode(model.encoding), path)
