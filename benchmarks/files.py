"""What the benchmarks read and write: a folder of matrices, and parts of a Markdown page."""

import io
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from matplotlib.figure import Figure

DOCS = Path(__file__).resolve().parents[1] / "docs"


def matrix_files(folder: Path) -> dict[str, Path]:
    """Return the Matrix Market files of a folder, plain or compressed, by the matrix's name."""
    paths = sorted([*folder.glob("*.mtx"), *folder.glob("*.mtx.*")])
    if not paths:
        raise ValueError(f"{folder} is not a folder with Matrix Market files (*.mtx, *.mtx.gz)")
    return {path.name.rpartition(".mtx")[0]: path for path in paths}


def table(header: Sequence[str], rows: Iterable[Sequence[object]], text_columns: int = 1) -> str:
    """Return a Markdown table, in which the columns after the text are aligned right."""
    rule = ["---" if j < text_columns else "---:" for j in range(len(header))]
    cells = ([str(cell).replace("|", r"\|") for cell in row] for row in [header, rule, *rows])
    return "\n".join(f"| {' | '.join(row)} |" for row in cells)


def markers(name: str) -> tuple[str, str]:
    return f"<!-- begin generated: {name} -->", f"<!-- end generated: {name} -->"


def read_page(page: Path, names: Iterable[str]) -> str:
    """Return the text of a page that has markers for `names`; for a new page, just the markers."""
    if not page.exists():
        return "\n".join("{}\n{}\n".format(*markers(name)) for name in names)
    text = page.read_text(encoding="utf-8")
    for begin, end in map(markers, names):
        if end not in text.partition(begin)[2]:
            raise ValueError(f"{page} needs the line {begin} and, below it, {end}")
    return text


def update_page(page: Path, blocks: Mapping[str, str]) -> None:
    """Put each block between the markers of its name, and leave the rest of the page alone."""
    text = read_page(page, blocks)
    for name, block in blocks.items():
        begin, end = markers(name)
        before, _, rest = text.partition(begin)
        text = f"{before}{begin}\n\n{block}\n\n{end}{rest.partition(end)[2]}"
    write_whole(page, text.encode())


def save_figure(figure: "Figure", path: Path) -> None:
    image = io.BytesIO()
    figure.savefig(image, format="png", dpi=110)
    write_whole(path, image.getvalue())


def write_whole(path: Path, content: bytes) -> None:
    """Write by renaming, so that a failure leaves the old file as it was."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{path.name}.part")
    try:
        draft.write_bytes(content)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
