"""Remove the redundant equality rows of a linear program, and say why they were redundant."""

from sparse_rrge.lp._linprog import linprog
from sparse_rrge.lp._reduction import Reduction
from sparse_rrge.lp._redundant import remove_redundant_rows

__all__ = ["Reduction", "linprog", "remove_redundant_rows"]
