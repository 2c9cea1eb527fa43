"""Where Algorithm 1 starts: which guess, at what budget, and its repair."""

from sparse_rrge._core.start.plan import Start, guesses, rough_basis
from sparse_rrge._core.start.restart import restart_if_larger

__all__ = ["Start", "guesses", "restart_if_larger", "rough_basis"]
