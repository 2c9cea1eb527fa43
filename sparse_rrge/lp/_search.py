"""Find relations among the rows: equilibrate, choose a row basis, and keep what can be proven."""

import warnings
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp

from sparse_rrge import AmbiguousRankWarning, select
from sparse_rrge._scaling import rescaled, scalings
from sparse_rrge.lp._proof import CANCELLATION, entangled_rows, proven
from sparse_rrge.lp._relations import Relations
from sparse_rrge.lp._sizes import larger_rows_first

# The relative error of data held in single precision: a few of its rounding errors. Half precision
# gets no more: its own errors would hide real rows, and a row too many does no harm.
SINGLE_ERROR = 4 * float(np.finfo(np.float32).eps)
# Solving for smaller rows can bring still smaller ones into a relation, but seldom does.
EXCHANGE_ROUNDS = 3


class Request(NamedTuple):
    """What the caller asked for."""

    tol: float | None
    rtol: float | None
    rhs_rtol: float | None
    single: bool  # whether the entries were rounded to single precision
    order: np.ndarray | None  # the preferred rows
    options: dict[str, Any]  # how to compute


class Finding(NamedTuple):
    """Relations that cancel in `scaled` to the share `cancellation`."""

    relations: Relations
    doubtful: np.ndarray  # rows that look dependent, without proof
    scaled: sp.csr_array
    cancellation: float


def find_relations(A: sp.csr_array, sizes: np.ndarray, request: Request) -> Finding:
    """The most relations that any attempt proves.

    A poor scaling, or a badly conditioned part of the model, makes independent rows look dependent.
    Then the other scaling gets its turn, and after that the rows that the pattern leaves open.
    """
    rows = np.arange(A.shape[0])
    best = _in_best_units(A, rows, sizes, request)
    if len(best.doubtful) and len(open_rows := entangled_rows(A, rows)) < len(rows):
        best = max(best, _in_best_units(A, open_rows, sizes, request), key=_merit)
    if len(best.doubtful):
        open_rows = entangled_rows(A, np.delete(rows, best.relations.rows))
        best = best._replace(doubtful=np.intersect1d(best.doubtful, open_rows))
    return best


def _merit(finding: Finding) -> tuple[int, int]:
    return len(finding.relations), -len(finding.doubtful)


def _in_best_units(
    A: sp.csr_array, rows: np.ndarray, sizes: np.ndarray, request: Request
) -> Finding:
    """The finding among `rows`, in the scalings of `scale="both"`.

    They are applied here, since the proof needs the scaled matrix. It also judges every relation,
    so the second scaling, which may be poor and slow, is spared unless one fails.
    """
    part, findings = A if len(rows) == A.shape[0] else A[rows], []
    for units in scalings(part, "both"):
        attempt = partial(_attempt, rescaled(part, units), units.rows, rows, A.shape[0])
        finding = attempt(request)
        for _ in range(EXCHANGE_ROUNDS):
            if (order := larger_rows_first(finding.relations, sizes, request.order)) is None:
                break
            with warnings.catch_warnings():  # about an order that the caller never gave
                warnings.filterwarnings("ignore", "the preferred", AmbiguousRankWarning)
                other = attempt(request._replace(order=order))
            if len(other.relations) < len(finding.relations):
                break
            finding = other
        findings.append(finding)
        if len(finding.doubtful) == 0:
            break
    return max(findings, key=_merit)


def _attempt(
    part: sp.csr_array, exponents: np.ndarray, rows: np.ndarray, m: int, request: Request
) -> Finding:
    """Select among the scaled `rows` of m, and prove the relations."""
    order = request.order
    selection = select(
        part.astype(np.float32) if request.single else part,  # for the default tolerance
        "rows",
        request.tol,
        rtol=request.rtol,
        prefer=None if order is None else np.searchsorted(rows, order[np.isin(order, rows)]),
        **request.options,
    )
    cancellation = SINGLE_ERROR if request.single else CANCELLATION
    if request.tol is not None or request.rtol is not None:
        cancellation = max(cancellation, selection.tol)
    scaled, exponents = _in_place_of(rows, m, part, exponents)
    dependent = rows[selection.dropped]
    found = Relations.of(dependent, rows[selection.kept], selection.coefficients(), exponents)
    relations = proven(found, scaled, cancellation)
    doubtful = np.setdiff1d(dependent, relations.rows, assume_unique=True)
    return Finding(relations, doubtful, scaled, cancellation)


def _in_place_of(
    rows: np.ndarray, m: int, part: sp.csr_array, exponents: np.ndarray
) -> tuple[sp.csr_array, np.ndarray]:
    """Scaled rows and their exponents, back at their places among m rows."""
    if len(rows) == m:
        return part, exponents
    ends, row_exponents = np.zeros(m + 1, part.indptr.dtype), np.zeros(m, exponents.dtype)
    ends[rows + 1], row_exponents[rows] = part.indptr[1:], exponents
    arrays = part.data, part.indices, np.maximum.accumulate(ends)
    return sp.csr_array(arrays, shape=(m, part.shape[1])), row_exponents
