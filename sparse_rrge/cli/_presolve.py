"""`sparse-rrge presolve`."""

import argparse
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from sparse_rrge import lp
from sparse_rrge.cli._names import Names
from sparse_rrge.cli._options import (
    add_common_options,
    rank_options,
    tolerance,
)
from sparse_rrge.cli._report import Report, Status, count, destination
from sparse_rrge.io._models import check_copy_name, copy_without, read_model
from sparse_rrge.io._output import check_destination
from sparse_rrge.io._types import Model

SUMMARY = "find the redundant equality rows of an MPS or LP model, and write a copy without them"


@dataclass(frozen=True)
class Dependency:
    """A row of the model as a combination of others, and what that makes of its right-hand side."""

    row: int
    indices: np.ndarray
    coefficients: np.ndarray
    rhs: float
    implied_rhs: float


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="IN", help="an MPS or LP file, or - for standard input")
    parser.add_argument(
        "-o",
        "--output",
        metavar="OUT",
        help="write the reduced model to this file, which may be IN, or - for standard output",
    )
    parser.add_argument(
        "--prefer",
        metavar="ORDER",
        help="which rows to keep: 'first', or names with commas between them",
    )
    parser.add_argument(
        "--rhs-rtol",
        type=tolerance,
        help="how far right-hand sides may disagree, relative to those combined (default: 1e-10)",
    )
    add_common_options(parser)
    parser.add_argument("--encoding", help="the encoding of IN, if it is not detected")


def run(arguments: argparse.Namespace) -> Report:
    if arguments.output is not None:
        check_destination(arguments.output)
    model = read_model(arguments.file, encoding=arguments.encoding)
    if arguments.output is not None:
        check_copy_name(arguments.output, model)
    names = Names("row", len(model.row_names), model.row_names)
    reduction = lp.remove_redundant_rows(
        model.matrix.tocsr()[model.equalities],
        model.rhs[model.equalities],
        rhs_rtol=arguments.rhs_rtol,
        prefer=_among_equalities(names.preference(arguments.prefer), model),
        **rank_options(arguments),
    )
    redundant = [_dependency(model, reduction, i) for i in reduction.dropped]
    contradictions = [_dependency(model, reduction, i) for i in reduction.contradictions]
    file = None
    if arguments.output is not None:
        dropped = model.equalities[reduction.dropped]
        file = arguments.output, copy_without(model, dropped, arguments.output)

    fields = {
        "shape": model.matrix.shape,
        "equalities": len(model.equalities),
        "rank": reduction.rank,
        "consistent": reduction.consistent,
        "redundant": (_entry(dependency, names) for dependency in redundant),
        "contradictions": (_entry(dependency, names) for dependency in contradictions),
        "protected": names.labels_of(model.protected),
        "output": arguments.output,
    }
    return Report(
        _lines(model, names, redundant, contradictions, arguments.output),
        fields,
        status=Status.DONE if reduction.consistent else Status.INCONSISTENT,
        file=file,
    )


def _among_equalities(prefer: str | list[int] | None, model: Model) -> str | list[int] | None:
    """A preference among the model's rows as one among its equalities; the others stay anyway."""
    if not isinstance(prefer, list):
        return prefer
    position = {row: k for k, row in enumerate(model.equalities.tolist())}
    return [position[row] for row in prefer if row in position] or None


def _dependency(model: Model, reduction: lp.Reduction, i: int) -> Dependency:
    positions, coefficients = reduction.explain(i)
    row, indices = model.equalities[i], model.equalities[positions]
    return Dependency(row, indices, coefficients, model.rhs[row], coefficients @ model.rhs[indices])


def _entry(dependency: Dependency, names: Names) -> dict[str, Any]:
    return {
        "index": dependency.row,
        "label": names.term(dependency.row),
        "rhs": dependency.rhs,
        "implied_rhs": dependency.implied_rhs,
        **names.combination(dependency.indices, dependency.coefficients),
    }


def _lines(
    model: Model,
    names: Names,
    redundant: list[Dependency],
    contradictions: list[Dependency],
    output: str | None,
) -> Iterator[str]:
    def equation(d: Dependency) -> str:
        return f"  {names.term(d.row)} = {names.formula(d.indices, d.coefficients)}"

    m, n = model.matrix.shape
    rank = len(model.equalities) - len(redundant) - len(contradictions)
    yield (
        f"{count(m, 'row')}, {count(n, 'column')}; "
        f"{count(len(model.equalities), 'equality row')} of rank {rank}"
    )
    if len(model.protected):
        others = count(len(model.protected), "other equality row")
        yield f"{others} left alone, as lazy, quadratic, or otherwise more than linear equations"
    yield f"{count(len(redundant), 'redundant row')}:" if redundant else "no redundant rows"
    yield from map(equation, redundant)
    if contradictions:
        yield f"the model is infeasible; {count(len(contradictions), 'contradicting row')}, kept:"
    for d in contradictions:
        yield equation(d)
        yield f"    but its right-hand side is {d.rhs:.15g}, not {d.implied_rhs:.15g}"
    if output is not None:
        yield f"wrote {count(m - len(redundant), 'row')} to {destination(output)}"
