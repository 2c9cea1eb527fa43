"""What the reader of each version finds in a file."""

from collections.abc import Callable
from typing import NamedTuple

import scipy.sparse as sp

# Problem.aux.C in the SuiteSparse Collection lies two deep; the bound stops endless nesting.
MAX_DEPTH = 8


class Variable(NamedTuple):
    """A numeric array whose entries have not been looked at."""

    shape: tuple[int, ...]
    load: Callable[[], sp.csc_array]
