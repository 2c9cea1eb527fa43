"""How an elimination judges its pivots."""

from typing import NamedTuple

import numpy as np

from sparse_rrge._core.matrix import SparseMatrix, largest_entry
from sparse_rrge._kernels.sizes import largest_in_units

# Lines whose entries differ this much in size are taken to have units of their own.
OWN_UNIT = 16.0


class Rule(NamedTuple):
    """A pivot has at least these shares of the largest entry in its row and in its column.

    An entry counts for less once its line is a combination with coefficients longer than `slack`,
    since a pivot would hand those on. Singletons may hand on a length of `growth`.

    `bounded` says whether the coefficients of the dependent columns, and of the rows, are to be
    small. Where they are not, those lines have free units, and singletons need no share.
    """

    row: float
    column: float
    slack: float
    growth: float
    bounded: tuple[bool, bool]
    cancels: bool = True  # whether the order may count on entries that cancel
    eager: bool = False  # whether singletons need no share even so
    known: bool = False  # whether the matrix is a basis, so that a dense rest needs no pivots yet

    @property
    def T(self) -> "Rule":
        return self._replace(row=self.column, column=self.row, bounded=self.bounded[::-1])

    @property
    def singleton_shares(self) -> tuple[float, float]:
        if self.eager:
            return 0.0, 0.0
        return self.row * self.bounded[0], self.column * self.bounded[1]


# For the rank; for a choice of columns; for both sides; and where those let entries grow.
LOOSE = Rule(0.1, 0.1, 8.0, 1e5, (False, False))
FOR_COLUMNS = Rule(0.5, 0.1, 8.0, 1e5, (True, False))
FIRM = Rule(0.1, 0.1, 8.0, 1e4, (True, True))
STRICT = Rule(0.6, 0.6, 8.0, 1e2, (True, True))
# To order a basis that is known, and to find its singletons.
STABLE = Rule(0.1, 0.1, 1e50, np.inf, (False, False), known=True)
ANY = Rule(0.0, 0.0, np.inf, np.inf, (True, True))


class Scales(NamedTuple):
    """For the columns and for the rows: their units, and their largest entries in the others'."""

    units: tuple[np.ndarray, np.ndarray]
    largest: tuple[np.ndarray, np.ndarray]

    @property
    def T(self) -> "Scales":
        return Scales(self.units[::-1], self.largest[::-1])


def scales_of(matrix: SparseMatrix, rule: Rule) -> Scales:
    """Units belong to the lines of which there are fewer: the variables of a regression, say.

    In a square matrix both sides share them, as in a saddle-point system.
    """
    m, n = matrix.shape
    if rule.bounded[0] > rule.bounded[1] or (m < n and not rule.bounded[1]):
        return scales_of(matrix.T, rule.T).T
    (columns, rows), units = matrix.largest, [np.ones(n), np.ones(m)]
    if rule.bounded[0] or (own := _units(columns)) is None:
        return Scales((units[0], units[1]), (columns, rows))
    if m == n and not rule.bounded[1]:
        rows = largest_in_units(matrix.by_rows, matrix.by_rows.data, np.sqrt(own))
        if (crosswise := _units(rows)) is not None:
            units[1] = crosswise
            columns = largest_in_units(matrix.by_columns, matrix.by_columns.data, crosswise)
            own = _units(columns)
    units[0] = units[0] if own is None else own
    rows = largest_in_units(matrix.by_rows, matrix.by_rows.data, units[0])
    return Scales((units[0], units[1]), (columns, rows))


def has_units_on_both_sides(matrix: SparseMatrix) -> bool:
    m, n = matrix.shape
    return m == n > 0 and all(units.max() > 1 for units in scales_of(matrix, LOOSE).units)


def _units(largest: np.ndarray) -> np.ndarray | None:
    """Each line's largest entry beside those of the smaller lines; None if all are alike."""
    sizes = largest if largest.all() else largest[largest > 0]
    few = np.sort(sizes[:: 1 + len(sizes) // 100])
    if len(few) == 0 or largest_entry(sizes) <= OWN_UNIT * (usual := few[len(few) // 8]):
        return None
    return np.maximum(1, largest / usual)


def new_weights(units: np.ndarray, slack: float, probes: np.ndarray | None = None) -> np.ndarray:
    """The kernels' record of each line: two numbers of a probe, its unit, and 1 / its weight."""
    weights = np.zeros((len(units), 4))
    weights[:, 2] = np.minimum(slack * units, 1e100)
    weight = weights[:, 2]
    if probes is not None:
        weights[:, :2] = probes
        weight = np.fmax(weight, np.fmin(np.abs(probes[:, 0]) + np.abs(probes[:, 1]), 1e100))
    weights[:, 3] = 1 / weight
    return weights
