"""What pricing is asked for, and what it finds."""

import sys
from collections.abc import Mapping
from typing import NamedTuple

from sparse_rrge._core.basis import Basis, Block


class Goal(NamedTuple):
    """No entry of a block above its limit.

    Unless `exact`, only the lines that probes point to are priced, and nothing is proved.
    Pricing returns once it has made `most` pivots, or pivoted in a block `rounds` times.
    """

    limits: Mapping[Block, float]
    exact: bool = True
    most: int = sys.maxsize
    rounds: int = sys.maxsize


class Bound(NamedTuple):
    """No entry of a block exceeds `value`. A probed bound has a tiny chance of being wrong."""

    value: float
    probed: bool = False


class Priced(NamedTuple):
    """The basis after pricing one block, and the block's bound if pricing established one."""

    basis: Basis
    pivots: int
    bound: Bound | None
