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
    def triangles(self) -> Triangles:
        """The factors in the form that hypersparse solves read."""

    def solve(self, b: np.ndarray, transposed: bool) -> np.ndarray:
        """A11 \\ b, or A11.T \\ b, as a C-ordered block. b may be overwritten."""

    def detach(self) -> None:
        """Let other threads use and free the factors. Due before they outlive the call."""
