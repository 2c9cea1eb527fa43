"""Seeded matrices whose structure tempts an elimination into poor pivots."""

import numpy as np
import scipy.linalg
import scipy.sparse as sp
from scipy.interpolate import BSpline

from sparse_rrge import gallery


def resultant(factor, first, second):
    """Sylvester's matrix of factor·first and factor·second, which map powers to coefficients.

    Its rank falls short by the degree of the common factor.
    """
    halves = []
    for terms in (first, second):
        product = np.convolve(factor, np.bincount(list(terms), list(terms.values())))
        halves.append(scipy.linalg.convolution_matrix(product, len(product) - 1))
    return sp.csc_array(np.hstack(halves))


def sylvester(seed, degree=70, common=6, terms=2):
    """The resultant matrix of two random sparse polynomials with a common factor."""
    rng = np.random.default_rng(seed)
    factor, cofactors = rng.standard_normal(common + 1), []
    for _ in range(2):
        powers = [0, degree - common, *rng.choice(degree - common, terms)]
        cofactors.append(dict(zip(powers, rng.standard_normal(len(powers)), strict=True)))
    return resultant(factor, *cofactors)


def splines(seed, columns=70, rows=110, degree=3):
    """B-splines at data that thin out towards the ends and miss a stretch, leaving knots empty."""
    x = np.random.default_rng(seed).beta(2, 3, rows)
    x = np.sort(np.where(x < 0.5, 0.9 * x, 0.1 + 0.9 * x))
    knots = np.pad(np.linspace(0, 1, columns - degree + 1), degree, mode="edge")
    return sp.csc_array(BSpline.design_matrix(x, knots, degree))


def network(seed, side=9, decades=3):
    """Some flows and some balances of a grid with gaps and whole weights: whole numbers all."""
    rng, edges = np.random.default_rng(seed), sp.csr_array(gallery.grid_incidence(side, 2))
    edges = edges[rng.random(edges.shape[0]) < 0.85]
    flows = sp.diags_array(np.rint(10 ** rng.uniform(0, decades, edges.shape[0]))) @ edges
    parts = (sp.csr_array(flows), 0.25), (sp.csr_array(edges.T @ flows), 0.7)
    return sp.vstack([M[rng.random(M.shape[0]) < share] for M, share in parts], format="csc")


def saddle_point(seed, variables=70, constraints=30, decades=2):
    """[H Bᵀ; B 0] with a semidefinite H, five redundant constraints, and a unit for each line."""
    rng = np.random.default_rng(seed)

    def scattered(m, n):
        return rng.standard_normal((m, n)) * (rng.random((m, n)) < 3 / n) + np.eye(m, n)

    G, B = scattered(variables // 2, variables)[:, ::-1], scattered(constraints, variables)
    B = np.vstack([B, scattered(5, constraints) @ B])
    K = np.block([[G.T @ G, B.T], [B, np.zeros((len(B), len(B)))]])
    units = 10 ** rng.uniform(0, decades, len(K))
    return sp.csc_array(units[:, None] * K * units)


def panel(seed, levels=60, rows=1500):
    """Weighted dummies for age, period and cohort, and an income in two units."""
    rng = np.random.default_rng(seed)
    age, period = rng.integers(levels, size=(2, rows))
    dummies = [x[:, None] == np.unique(x) for x in (age, period, period - age)]
    income = rng.lognormal(10, 1, (rows, 1)) * [1, 1e-3]
    A = np.column_stack([np.ones(rows), income, *dummies, age])
    return sp.csc_array(rng.lognormal(size=(rows, 1)) * A)


def without_gap(seed, m=130, n=90, dtype=float):
    """Singular values that fall evenly from 1 to 1e-12."""
    return gallery.planted(m, n, np.geomspace(1, 1e-12, min(m, n)), rng=seed, dtype=dtype)


def turned(A, seed=0):
    """A complex matrix with the same singular values: each line is multiplied by a phase."""
    rng = np.random.default_rng(seed)
    left, right = (sp.diags_array(np.exp(2j * np.pi * rng.random(size))) for size in A.shape)
    return sp.csc_array(left @ A @ right)


def scattered(rng, shape, density, dtype=float):
    """Entries between 0 and 1, in each part, at random places."""
    values = rng.random(shape) + (1j * rng.random(shape) if dtype is complex else 0)
    return sp.csr_array(values * (rng.random(shape) < density))
