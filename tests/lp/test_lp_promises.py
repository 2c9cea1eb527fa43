"""What `lp` promises, on seeded equations whose rank and feasibility are known by construction."""

import warnings

import numpy as np
import pandas as pd
import pytest
import scipy.optimize
import scipy.sparse as sp

import sparse_rrge as sr
from sparse_rrge import lp


def compounding(n, rate):
    """A balance that grows by `rate` in each period: triangular, with σ_min near rate**-n."""
    return sp.csr_array(sp.eye_array(n) - rate * sp.eye_array(n, k=-1))


def with_sums(rng, base, count):
    """The rows of `base`, and `count` combinations of up to four of them, shuffled."""
    mix = np.zeros((count, base.shape[0]))
    for row in mix:
        row[rng.integers(0, len(row), 4)] = rng.uniform(0.2, 3, 4) * rng.choice([-1, 1], 4)
    A = sp.vstack([base, sp.csr_array(mix) @ base], format="csr")
    return A[rng.permutation(A.shape[0])]


def blending(rng):
    entries = rng.uniform(0.1, 1, (50, 90)) * (rng.random((50, 90)) < 0.05)
    A = with_sums(rng, sp.csr_array(entries + 3 * np.eye(50, 90)), 12)
    return A, A @ rng.uniform(0, 100, 90), 50


def savings(rng):
    """Compound growth with some periods summed up."""
    A = with_sums(rng, compounding(150, rng.uniform(1.3, 4)), 5)
    return A, A @ rng.uniform(1, 2, 150), 150


def queue(rng):
    """The balances and the total of a birth-death chain, with rates over six decades."""
    up, down = 10 ** rng.uniform(-3, 3, (2, 119))
    rates = sp.diags_array([up, down], offsets=[-1, 1])
    A = sp.vstack([rates - sp.diags_array(rates.sum(axis=0)), np.ones((1, 120))], format="csr")
    return A, np.eye(121)[-1], 120


def shipping(rng):
    supply, demand = np.kron(np.eye(9), np.ones(12)), np.kron(np.ones(9), np.eye(12))
    A = sp.csr_array(np.vstack([supply, demand]))
    return A, A @ 10 ** rng.uniform(0, 9, 108), 20


def reduced(A, b, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", sr.AmbiguousRankWarning)
        return lp.remove_redundant_rows(A, b, **options), bool(caught)


def assert_dropped_on_proof(r, A, share=1e-12):
    for i in r.dropped:
        indices, coefficients = r.explain(i)
        assert set(indices) <= set(r.kept)
        terms = np.r_[-1, coefficients][:, None] * A[[i, *indices]].toarray()
        assert (abs(terms.sum(axis=0)) <= share * abs(terms).sum(axis=0)).all()


@pytest.mark.parametrize("decades", [0, 9])
@pytest.mark.parametrize("make", [blending, savings, queue, shipping])
@pytest.mark.parametrize("seed", range(4))
def test_feasible_equations_lose_rows_only_on_proof(seed, make, decades, method):
    rng = np.random.default_rng(seed)
    A, b, rank = make(rng)
    rows, columns = (sp.diags_array(10 ** rng.uniform(-decades, decades, k)) for k in A.shape)
    A, b = sp.csr_array(rows @ A @ columns), rows @ b
    r, warned = reduced(A, b, method=method)
    assert r.consistent
    assert len(r.kept) <= rank or warned
    assert len(r.kept) >= rank or make is queue  # there rounding alone can cut the chain in two
    assert_dropped_on_proof(r, A)
    if make in (blending, shipping):
        assert (len(r.kept), warned) == (rank, False)


@pytest.mark.parametrize(("n", "rate"), [(80, 2), (1500, 2), (400, 10), (900, 1.05), (300, -3)])
def test_pattern_proves_a_triangular_system_independent(n, rate):
    A = compounding(n, rate)
    r = lp.remove_redundant_rows(A, A @ np.ones(n))
    assert (r.rank, r.consistent, len(r.dropped)) == (n, True, 0)


@pytest.mark.parametrize("row", [0, 70, 199])
def test_copy_of_a_row_of_a_triangular_system_goes(row):
    A = compounding(200, 2)[[*range(200), row]]
    assert list(lp.remove_redundant_rows(A, A @ np.ones(200)).dropped) in ([row], [200])


@pytest.mark.parametrize("far", range(30, 60, 3))
def test_one_added_sum_never_costs_a_triangular_system_two_rows(far, method):
    """Added to the sum's relation, the chain 1, 1/2, 1/4, ... ends unseen in the far row."""
    A = compounding(120, 2)
    A = sp.vstack([A, A[[0]] + A[[1]] + A[[far]]], format="csr")
    r, warned = reduced(A, A @ np.ones(120), method=method)
    assert r.consistent
    assert len(r.kept) == 120 or (len(r.kept) == 121 and warned)


def test_row_without_a_proof_is_kept_with_a_warning():
    # The determinant is 1, and no column has a single entry.
    A = compounding(120, 2) @ sp.csr_array(np.kron(np.eye(60), [[2, 1], [1, 1]]))
    with pytest.warns(sr.AmbiguousRankWarning, match="kept equality row .* cancels") as caught:
        r = lp.remove_redundant_rows(A, np.ones(120))
    assert (len(r.kept), r.rank, r.consistent) == (120, 120, True)
    assert caught[-1].filename == __file__


@pytest.mark.parametrize("seed", range(6))
def test_no_dropped_row_rests_on_much_smaller_ones(seed, method):
    rng = np.random.default_rng(seed)
    A, b, rank = (blending, shipping)[seed % 2](rng)
    units = sp.diags_array(10 ** rng.uniform(-12, 3, len(b)))
    A = sp.csr_array(units @ A)
    r = lp.remove_redundant_rows(A, units @ b, method=method)
    sizes = abs(A).toarray().max(axis=1)
    assert len(r.kept) == rank
    for i in r.dropped:
        indices, coefficients = r.explain(i)
        assert ((sizes[indices] >= sizes[i] / 100) | (abs(coefficients) <= 100)).all()


@pytest.mark.parametrize("small", range(3))
@pytest.mark.parametrize("unit", [1e-4, 1e-10, 1e-200])
def test_small_row_goes_wherever_it_stands(small, unit):
    A = np.array([[1.0, 1, 0], [0, 1, 1], [1, 2, 1]])
    A[small] *= unit
    assert list(lp.remove_redundant_rows(A, A.sum(axis=1)).dropped) == [small]


@pytest.mark.parametrize("seed", range(4))
def test_no_warning_blames_an_order_that_the_caller_never_gave(seed, recwarn):
    rng = np.random.default_rng(seed)
    A, b, _ = savings(rng)
    lp.remove_redundant_rows(sp.diags_array(10 ** rng.uniform(-3, 3, len(b))) @ A)
    assert not any("preferred order" in str(warning.message) for warning in recwarn)


def test_preference_outranks_size_and_size_decides_the_rest():
    A = np.outer([1e-5, 1, 1, 1e-5], [1, 2]) * [[1, 1], [1, 1], [1, 0], [1, 0]]
    assert list(lp.remove_redundant_rows(A, prefer=[0]).kept) == [0, 2]


def test_row_stays_beside_a_preferred_one_that_solvers_would_ignore():
    with pytest.warns(sr.AmbiguousRankWarning, match="row 1: .* too small for a solver"):
        r = lp.remove_redundant_rows([[1e-10, 1e-10], [1, 1]], [1e-10, 1], prefer="first")
    assert (list(r.kept), r.rank, r.consistent) == ([0, 1], 1, True)


def test_small_row_stays_if_it_is_next_to_nothing_of_its_relation():
    """Another relation has a tiny row to give up, which must not take row 2 along."""
    A = sp.block_diag(
        [[[1e3, 0], [1e3 + 1e-5, 1e-5], [1, 1]], sp.csr_array([[1e-9], [1]])], format="csr"
    )
    r = lp.remove_redundant_rows(A, A @ np.ones(3))
    assert list(r.dropped) in ([0, 3], [1, 3])


def test_row_stays_beside_preferred_ones_that_are_nearly_parallel():
    A = np.array([[1, 1], [1, 1 + 2.0**-30], [1, -1]])
    with pytest.warns(sr.AmbiguousRankWarning) as caught:
        r = lp.remove_redundant_rows(A, A @ [1, 1], prefer="first")
    assert (len(r.kept), r.consistent) == (3, True)
    assert "row 2: implied only by a difference of rows" in str(caught[-1].message)


def test_rows_are_known_by_their_labels():
    A = pd.DataFrame([[1, 0], [0, 1], [1, 2]], ["iron", "coal", "steel"])
    r = lp.remove_redundant_rows(A, prefer=["steel", "iron"])
    assert list(r.A.index) == ["iron", "steel"]
    assert [list(part) for part in r.explain("coal")] == [[0, 2], [-0.5, 0.5]]
    with pytest.warns(sr.AmbiguousRankWarning, match="kept equality row 'steel'"):
        lp.remove_redundant_rows(A.mul([1e-12, 1, 1], axis=0), prefer="first")


def test_one_single_precision_column_does_not_blur_the_others():
    A = pd.DataFrame({"x": np.float32([0.1, 0.1]), "y": [1, 1 + 1e-9]})
    assert lp.remove_redundant_rows(A).rank == 2


@pytest.mark.parametrize("seed", range(4))
def test_each_of_many_slight_disagreements_is_a_contradiction(seed):
    """In blocks whose right-hand sides are of very different sizes."""
    blocks = [blending(np.random.default_rng([seed, k])) for k in range(3)]
    A = sp.block_diag([block[0] for block in blocks], format="csr")
    b = np.concatenate([block[1] * 1e-40**k for k, block in enumerate(blocks)])
    r = lp.remove_redundant_rows(A, b)
    for i in r.dropped[::2]:
        indices, coefficients = r.explain(i)
        b[i] += 1e-8 * abs(coefficients) @ abs(b[indices])
    broken = lp.remove_redundant_rows(A, b)
    assert list(broken.contradictions) == list(r.dropped[::2])
    assert list(broken.dropped) == list(r.dropped[1::2])


def test_small_coefficient_on_a_large_side_hides_no_contradiction():
    A = np.array([[1, 0], [0, 1], [1, 2.0**-43]])
    assert lp.remove_redundant_rows(A, [1, 2.0**43, 2], prefer="first").consistent
    assert not lp.remove_redundant_rows(A, [1, 2.0**43, 5], prefer="first").consistent


@pytest.mark.parametrize("digits", [6, 9])
@pytest.mark.parametrize("seed", range(4))
def test_rounded_coefficients_are_proven_to_the_given_tolerance(seed, digits, method):
    A, b, rank = blending(np.random.default_rng(seed))
    A.data, b = (np.array([float(f"{x:.{digits}g}") for x in xs]) for xs in (A.data, b))
    r = lp.remove_redundant_rows(A, b, rtol=10.0 ** (1 - digits), method=method)
    assert (len(r.kept), r.consistent) == (rank, True)
    assert_dropped_on_proof(r, A, 10.0 ** (2 - digits))


def test_whole_numbers_in_single_precision_are_exact():
    assert lp.remove_redundant_rows(np.float32([[3e6, 3e6], [3e6, 3e6 + 1]])).rank == 2


@pytest.mark.parametrize("seed", range(12))
def test_linprog_agrees_with_scipy_on_the_original_rows(seed):
    rng = np.random.default_rng(seed)
    A, b, _ = blending(rng)
    units = sp.diags_array(10.0 ** rng.choice([-11, 0, 0, 2], len(b)))
    A, b, cost = units @ A, units @ b, rng.uniform(1, 2, A.shape[1])
    if seed % 3 == 0:
        b = b + 1e-2 * rng.standard_normal(len(b))
    ours, theirs = (f(cost, A_eq=A, b_eq=b) for f in (lp.linprog, scipy.optimize.linprog))
    assert ours.status == theirs.status
    if ours.success:
        assert ours.fun == pytest.approx(theirs.fun)
        assert abs(A @ ours.x - b).max() < 1e-4
