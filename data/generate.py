"""Write the sample files of this folder: python data/generate.py [FOLDER]."""

import argparse
from pathlib import Path

import scipy.sparse as sp

from sparse_rrge import gallery

# Both add up to 26500, so the one dependent row is consistent with the others.
SUPPLIES = (7000, 12400, 7100)
DEMANDS = (13700, 5800, 7000)
COSTS = ((4, 6, 9), (5, 3, 8), (7, 5, 2))  # of a unit, from each source to each sink

REGIONS = ("north", "east", "south", "west")
OBSERVATIONS = 24


def matrix_market(A: sp.csc_array, comment: str) -> str:
    """Format A here, because what `scipy.io.mmwrite` writes depends on its version."""
    entries = A.tocoo()
    lines = [
        "%%MatrixMarket matrix coordinate real general",
        f"% {comment}",
        f"{A.shape[0]} {A.shape[1]} {A.nnz}",
    ]
    for i, j, value in zip(entries.row, entries.col, entries.data, strict=True):
        lines.append(f"{i + 1} {j + 1} {value:.17g}")
    return "\n".join(lines)


def transport_mps() -> str:
    """The transport problem in fixed MPS, which is valid free MPS too."""

    def card(name: str, row: str, value: int) -> str:
        return f"    {name:<8}  {row:<8}  {value:>12}"

    totals = {f"SUPPLY{i}": total for i, total in enumerate(SUPPLIES, 1)}
    totals |= {f"DEMAND{j}": total for j, total in enumerate(DEMANDS, 1)}
    lines = ["NAME          TRANSPRT", "ROWS", " N  COST", *(f" E  {row}" for row in totals)]
    lines.append("COLUMNS")
    for i, costs in enumerate(COSTS, 1):
        for j, cost in enumerate(costs, 1):
            column = {"COST": cost, f"SUPPLY{i}": 1, f"DEMAND{j}": 1}
            lines += [card(f"SHIP{i}{j}", row, value) for row, value in column.items()]
    lines += ["RHS", *(card("RHS", row, total) for row, total in totals.items()), "ENDATA"]
    return "\n".join(lines)


def regression_csv() -> str:
    """A design of rank 6 in 7 columns: the dummies of the regions add up to the intercept."""
    lines = [",".join(["intercept", *REGIONS, "age", "hours"])]
    for i in range(OBSERVATIONS):
        dummies = [int(region == REGIONS[i % len(REGIONS)]) for region in REGIONS]
        # Remainders scatter the values without a random generator, whose stream may change.
        age, hours = 21 + 17 * i % 43, 20 + 29 * i % 47 / 2
        lines.append(",".join(f"{value:g}" for value in [1, *dummies, age, hours]))
    return "\n".join(lines)


def main() -> None:
    parser = argparse.ArgumentParser(description="Write the sample files.")
    parser.add_argument("folder", nargs="?", type=Path, default=Path(__file__).parent)
    folder = parser.parse_args().folder
    files = {
        "transport.mtx": matrix_market(
            gallery.transport(len(SUPPLIES), len(DEMANDS)),
            "A transport problem: 3 supply rows, 3 demand rows, 9 routes. Rank 5.",
        ),
        "transport.mps": transport_mps(),
        "network.mtx": matrix_market(
            gallery.grid_incidence(4, 2).T.tocsc(),
            "Flow conservation on a 4 x 4 grid: 16 nodes, 24 arcs. Rank 15.",
        ),
        "regression.csv": regression_csv(),
    }
    folder.mkdir(parents=True, exist_ok=True)
    for name, text in files.items():
        draft = folder / f".{name}.part"
        try:
            draft.write_text(text + "\n", encoding="ascii", newline="\n")
            draft.replace(folder / name)
        finally:
            draft.unlink(missing_ok=True)


if __name__ == "__main__":
    main()
