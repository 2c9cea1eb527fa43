"""Null vectors of the rows in hand, and the few combinations of them that go to the workers."""

import math
from typing import Any

import numpy as np
import scipy.sparse as sp

from sparse_rrge._lstsq import lstsq
from sparse_rrge._result import RRGEResult
from sparse_rrge._scaling import column_squares

# The vectors that a pass multiplies by, and the chance that they understate a norm in any one.
PROBES, CHANCE = 16, 1e-14
# The product of a unit vector with the Gaussian probes is at least this long, but for that chance:
# P(χ²_p < x) < (x/2)^(p/2) / (p/2)!.
LEAST_PROBE = math.sqrt(2 * (CHANCE * math.gamma(PROBES / 2 + 1)) ** (2 / PROBES))
# The vectors that are fitted by least squares have at most this many residuals together.
FITTED_CELLS = 2**24


def null_vectors(held: RRGEResult) -> sp.csc_array:
    """[−C; I] in the order of the columns. Its singular values are at least 1."""
    identity = sp.eye_array(held.shape[1], format="csc")
    return identity[:, held.dependent_cols] - identity[:, held.cols] @ held.column_coefficients()


def fitted(
    hand: sp.csr_array, N: sp.csc_array, kept: np.ndarray, limit: float, **options: Any
) -> sp.csc_array:
    """N, where vectors that leave more than `limit` of their length fit all rows in hand.

    Elimination makes a vector vanish in the rows of A11. If the dependence holds only up to noise,
    that magnifies the noise in the other rows, and least squares does not. The identity block,
    outside the `kept` columns, stays.
    """
    probes = np.random.default_rng(0).standard_normal((hand.shape[0], 4))
    left = np.sqrt(column_squares((N.T @ (hand.T @ probes)).T) / 4 / column_squares(N))
    count = min(np.count_nonzero(left > limit), max(1, FITTED_CELLS // hand.shape[0]))
    if count == 0 or len(kept) == 0:
        return N
    noisy = np.argsort(-left)[:count]
    residuals = hand @ N[:, noisy].toarray()
    steps = lstsq(hand[:, kept], residuals, solution="basic", scale="columns", **options).x
    places = np.repeat(kept, count), np.tile(noisy, len(kept))
    return N - sp.csc_array((steps.ravel(), places), N.shape)


class Probes:
    """X = W G for a basis W, and what the products with X say of ‖A W‖₂.

    With few vectors G = I, and nothing is left to chance. `orthonormal` then lets W be replaced by
    an orthonormal basis of its span.
    """

    def __init__(self, W: Any, rng: np.random.Generator, orthonormal: bool = True) -> None:
        count = W.shape[1]
        if count > PROBES:
            self._G, self.least = rng.standard_normal((count, PROBES)), LEAST_PROBE
        else:
            W = np.linalg.qr(W.toarray())[0] if orthonormal and count else W.toarray()
            self._G, self.least = np.eye(count), 1.0
        self._W, self._steps, self._log = W, 0, -math.log(self.least)
        self.upper, self.lower = math.inf, 0.0

    @property
    def X(self) -> np.ndarray:
        return np.asarray(self._W @ self._G)

    def record(self, squares: np.ndarray, images: np.ndarray) -> None:
        """Take in the squared lengths of the columns of A X, and Aᴴ(A X) if the pass made it.

        That is a power step. With B = A W, ‖B‖₂^(2q) ≤ ‖(BᴴB)^q G‖₂ / least.
        """
        size = math.sqrt(squares.sum())
        if size == 0:
            self.upper = 0.0
            return
        self.lower = max(self.lower, size / float(np.linalg.norm(self._G)))
        self._bound(self._log + math.log(size), 2 * self._steps + 1)
        if images.size:
            G = self._W.conj().T @ (images / size)
            if growth := float(np.linalg.norm(G, 2)):
                self._G, self._steps = G / growth, self._steps + 1
                self._log += math.log(size) + math.log(growth)
                self._bound(self._log, 2 * self._steps)

    def _bound(self, log: float, power: int) -> None:
        self.upper = min(self.upper, math.exp(log / power))
