"""What the readers take and give."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
import scipy.sparse as sp

FORMATS = (
    *("mtx", "csv", "tsv", "triplets", "sms", "rb", "mps", "lp"),
    *("npy", "npz", "mat", "xlsx", "parquet"),
)
# Solvers take a bound of this size for none.
INFINITE_BOUND = 1e20


@dataclass(frozen=True, eq=False)
class Labelled:
    """A matrix, with the names of its rows and columns where the file has them."""

    matrix: sp.csc_array
    row_labels: list[str] | None = None
    column_labels: list[str] | None = None


@dataclass(frozen=True, eq=False)
class Model:
    """The constraints of a linear program. Free rows, such as the objective, are not among them."""

    format: str
    matrix: sp.csc_array
    row_names: list[str] = field(repr=False)
    column_names: list[str] = field(repr=False)
    equalities: np.ndarray  # the plain linear rows with equal lower and upper bounds, sorted
    rhs: np.ndarray  # for each row
    protected: np.ndarray  # the rows with equal bounds that are more than that, sorted
    encoding: str
    text_without: Callable[[set[int]], str] = field(repr=False)  # the file, less some equalities


@dataclass(frozen=True)
class Options:
    """The options of `read_matrix`. None leaves the choice to the file."""

    format: str | None = None
    encoding: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    header: bool | None = None
    row_labels: bool | None = None
    variable: str | None = None

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            kind = bool if name in ("header", "row_labels") else str
            if value is not None and not isinstance(value, kind):
                raise TypeError(f"{name} must be a {kind.__name__} or None, not {value!r}")
        if self.format not in (None, *FORMATS):
            raise ValueError(f"format must be one of {', '.join(FORMATS)}, not {self.format!r}")
        if self.decimal not in (None, ".", ","):
            raise ValueError(f"decimal must be '.' or ',', not {self.decimal!r}")
        if self.delimiter in ("tab", "\\t"):  # a tab is hard to type in a shell
            object.__setattr__(self, "delimiter", "\t")
        if self.delimiter is not None and (len(self.delimiter) != 1 or self.delimiter in '"\r\n'):
            raise ValueError(
                "delimiter must be 'tab' or one character other than a quote or a line end, "
                f"not {self.delimiter!r}"
            )
