"""Where Algorithm 1 starts: which guess, at what budget, and its repair."""

from sparse_rrge._core.start.plan import Start, guesses
from sparse_rrge._core.start.repair import attempts, rough_basis

__all__ = ["Start", "attempts", "guesses", "rough_basis"]
