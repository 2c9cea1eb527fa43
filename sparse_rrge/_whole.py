"""Null vectors in whole numbers.

Each vector of the sparse basis is rational, so one multiple of it is whole and has no common
factor. Continued fractions find it: from the floats where the denominators are small, and else from
a solution refined with exact residuals. Whatever they give is checked in exact arithmetic.
"""

import math
from fractions import Fraction
from typing import Any

import numpy as np
import scipy.sparse as sp

from sparse_rrge._core.basis import Basis
from sparse_rrge._core.errors import NumericalError
from sparse_rrge._input import Checked, check_matrix, entry_name
from sparse_rrge._problem import Problem
from sparse_rrge._relations import Relations

# Doubles hold every whole number below the first, and int64 every one below the second.
EXACT, LIMIT = 2**53, 2**63
# The error assumed of a float coefficient, relative to its vector's largest; and the size of a
# multiple beyond which that error leaves no whole number to round to.
FLOAT_ERROR, FLOAT_REACH = 2.0**-46, 2.0**40
# Refined vectors have this many binary places, and this many are right. Two fractions with
# denominators under LIMIT differ by more than 2**-126.
PLACES, RIGHT_PLACES = 256, 132

_ints = np.frompyfunc(int, 1, 1)


def check_whole(A: Any) -> tuple[Checked, sp.csc_array]:
    """A matrix of whole numbers, which are exact in any type, and a copy of it."""
    checked = A if isinstance(A, Checked) else check_matrix(A)
    if checked.array.dtype.kind == "c":
        raise TypeError("integer=True needs a real matrix, but A is complex")
    copy = sp.csc_array(checked.array, copy=True)
    bad = np.flatnonzero((copy.data != np.rint(copy.data)) | (np.abs(copy.data) >= EXACT))
    if len(bad):
        position = copy.indices[bad[0]], np.searchsorted(copy.indptr, bad[0], "right") - 1
        raise ValueError(
            "integer=True needs whole numbers below 2**53, but "
            f"{entry_name('A', position, checked.lines)} is {float(copy.data[bad[0]])!r}"
        )
    return checked._replace(precision=0.0, precisions=None), copy


def whole_vectors(whole: sp.csc_array, problem: Problem, basis: Basis, axis: int) -> sp.csc_array:
    """The least positive multiples of the null vectors that are whole. `whole` is A, unscaled."""
    relations = Relations(problem, basis, axis)
    vectors = relations.null_basis()
    A = whole if axis else sp.csc_array(whole.T)
    if vectors.shape[1] == 0:
        return vectors.astype(np.int64)
    N = _from_floats(vectors)
    hard = np.flatnonzero(~_vanish(A, N))
    N = N.astype(np.int64)
    if len(hard):
        refiner = _Refiner(A, problem, axis, relations)
        found = [refiner.whole_vector(int(line)) for line in relations.dependent[hard]]
        rows, values = (np.concatenate(parts) for parts in zip(*found, strict=True))
        ends = np.cumsum([0, *(len(support) for support, _ in found)])
        order = np.arange(N.shape[1])
        order[hard] = N.shape[1] + np.arange(len(hard))
        refined = sp.csc_array((values, rows, ends), shape=(N.shape[0], len(hard)))
        N = sp.hstack([N, refined], format="csc")[:, order]
    N.sort_indices()
    N.data //= np.repeat(np.gcd.reduceat(np.abs(N.data), N.indptr[:-1]), np.diff(N.indptr))
    return N


def _from_floats(vectors: sp.csc_array) -> sp.csc_array:
    """A guess at each whole multiple, in floats. It is empty where there is no guess."""
    column = np.repeat(np.arange(vectors.shape[1]), np.diff(vectors.indptr))
    largest = np.maximum.reduceat(np.abs(vectors.data), vectors.indptr[:-1])
    multiple, pending = np.ones(len(largest)), np.arange(len(column))
    while len(pending):
        owner = column[pending]
        values, size = vectors.data[pending] * multiple[owner], (largest * multiple)[owner]
        off = (np.abs(values - np.rint(values)) > FLOAT_ERROR * size) & (size < FLOAT_REACH)
        # One entry of each vector at a time: its denominator serves most of the others too.
        owners, first = np.unique(owner[off], return_index=True)
        multiple[owners] *= _denominators(values[off][first], FLOAT_ERROR * size[off][first])
        pending = pending[off]
    multiple[largest * multiple >= FLOAT_REACH] = 0
    N = vectors.copy()
    N.data = np.rint(N.data * multiple[column])
    N.eliminate_zeros()
    return N


def _denominators(x: np.ndarray, error: np.ndarray) -> np.ndarray:
    """For each x that of the first convergent within `error` of it. It is at least 2."""
    x = np.abs(x - np.rint(x))
    q, before, rest = np.ones(len(x)), np.zeros(len(x)), x.copy()
    left = np.arange(len(x))
    while len(left):
        quotient, rest[left] = np.divmod(1 / rest[left], 1)
        q[left], before[left] = quotient * q[left] + before[left], q[left]
        product = q[left] * x[left]
        left = left[(np.abs(product - np.rint(product)) > (q * error)[left]) & (rest[left] > 0)]
    return q


def _vanish(A: sp.csc_array, N: sp.csc_array) -> np.ndarray:
    """Which columns are null vectors beyond doubt: no sum leaves the exact range of a float."""
    good = np.diff(N.indptr) > 0
    good[sp.coo_array(A @ N != 0).col] = False
    if abs(A).sum(axis=1).max(initial=0) * np.abs(N.data).max(initial=0) >= EXACT / 2:
        good[sp.coo_array(abs(A) @ abs(N) >= EXACT / 2).col] = False
    return good


class _Refiner:
    """Solves in Python's integers: the residuals are exact, and the factors give corrections."""

    def __init__(self, A: sp.csc_array, problem: Problem, axis: int, relations: Relations) -> None:
        self._A, self._basis, self._lines = A, relations.basis, relations.lines
        self._before: Any = -problem.exponent
        self._after: Any = 0
        if problem.units is not None:
            self._before = problem.units[1 - axis][self._basis.rows] - problem.exponent
            self._after = problem.units[axis][self._basis.cols]

    def whole_vector(self, line: int) -> tuple[np.ndarray, np.ndarray]:
        """The positions and the values of the vector in which `line` is the only dependent one."""
        support, fixed = self._refined(line)
        one, multiple = 1 << PLACES, 1
        for value in fixed:
            distance = abs((value * multiple + one // 2) % one - one // 2)
            if distance > multiple << (PLACES - RIGHT_PLACES):
                nearest = Fraction(value * multiple, one).limit_denominator(LIMIT // multiple)
                if abs(nearest * one - value * multiple) > multiple << (PLACES - RIGHT_PLACES):
                    raise self._too_large(line)
                multiple *= nearest.denominator
        values = (fixed * multiple + one // 2) >> PLACES
        if self._product(support, values)[1].any():
            raise NumericalError(
                f"{self._lines.name(line)} depends on the others within the tolerance, but not "
                "exactly; try a smaller tolerance, or scale"
            )
        if max(map(abs, values)) >= LIMIT:
            raise self._too_large(line)
        values = values.astype(np.int64)
        return support[values != 0], values[values != 0]

    def _refined(self, line: int) -> tuple[np.ndarray, np.ndarray]:
        """The vector with a 1 at `line`, times 2**PLACES, where it is not zero."""
        basis, (m, n), last = self._basis, self._A.shape, math.inf
        x, used = np.zeros(n, object), np.zeros(n, bool)
        x[line], used[line] = 1 << PLACES, True
        while True:
            support, residual = np.flatnonzero(used), np.zeros(m)
            rows, sums = self._product(support, x[support])
            residual[rows] = sums.astype(float)
            side = np.ldexp(residual[basis.rows], self._before)
            step = np.ldexp(basis.ftran(side[:, None].copy())[:, 0], self._after)
            size = np.abs(step).max(initial=0)
            if size < 2.0 ** (PLACES - RIGHT_PLACES - 2):
                return support, x[support]
            if not size < min(last / 2, 2.0 ** (PLACES + 512)):
                raise NumericalError(
                    f"the kept {self._lines.noun}s are too close to dependence for an exact null "
                    "vector; try scale, or leave out prefer and rho"
                )
            moved, last = np.flatnonzero(np.abs(step) >= 1), size
            x[basis.cols[moved]] -= _ints(step[moved])
            used[basis.cols[moved]] = True

    def _product(self, support: np.ndarray, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The rows that A[:, support] meets, and its exact product with `values` there."""
        part = self._A[:, support]
        terms = part.data.astype(np.int64).astype(object) * np.repeat(values, np.diff(part.indptr))
        order = np.argsort(part.indices, kind="stable")
        rows, starts = np.unique(part.indices[order], return_index=True)
        return rows, np.add.reduceat(terms[order], starts) if len(rows) else terms

    def _too_large(self, line: int) -> NumericalError:
        return NumericalError(
            f"the null vector of {self._lines.name(line)} has no whole multiple within the range "
            "of int64; another choice of basis, through prefer, may give smaller numbers"
        )
