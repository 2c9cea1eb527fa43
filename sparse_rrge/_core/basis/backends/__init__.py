"""Backends factorize A11 and solve with it. They know nothing of the rest of A."""

from typing import Protocol

import numpy as np

from sparse_rrge._core.basis.backends.triangles import Triangles


class Factors(Protocol):
    name: str
    triangular: bool  # whether solves are mere substitution, which is stable entry by entry
    symmetric: bool  # whether rows and columns were ordered alike

    @property
    def entries(self) -> int:
        """The numbers stored in the factors."""

    @property
    def work(self) -> float:
        """Of a solve with one vector, in entries of a sparse product."""

    @property
    def cost(self) -> float:
        """Of the factorization, likewise."""

    @property
    def growth(self) -> float:
        """The largest term of L U, which its rounding errors follow."""

    @property
    def triangles(self) -> Triangles:
        """The factors in the form that hypersparse solves read."""

    def solve(self, b: np.ndarray, transposed: bool) -> np.ndarray:
        """A11 \\ b, or A11.T \\ b, as a C-ordered block. b may be overwritten."""
