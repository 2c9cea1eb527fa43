"""Both ways to a preferred order give the greedy choice."""

import generators
import numpy as np
import pytest
from oracle import exact_null_support, first_independent, low_rank

import sparse_rrge as sr
from sparse_rrge import gallery
from sparse_rrge._core.select import circuits, preference

MATRICES = {
    "wide": lambda: low_rank(50, 110, 40, density=0.05),
    "tall": lambda: low_rank(130, 80, 45, density=0.05, dtype=complex),
    "design": lambda: gallery.fixed_effects(70, [40, 25, 20]),
    "boundary": lambda: generators.turned(gallery.curl(3)),
}


@pytest.fixture(params=["elimination", "circuits", "circuits in batches"], autouse=True)
def way(request, monkeypatch):
    if request.param == "elimination":
        monkeypatch.delattr(preference, "by_circuits")
        monkeypatch.setattr(preference, "circuit_work", lambda *_: np.inf)
    else:
        monkeypatch.delattr(preference, "eliminate_in_order")
    monkeypatch.setattr(preference, "FEW", 0 if request.param == "elimination" else np.inf)
    if request.param == "circuits in batches":
        monkeypatch.setattr(circuits, "SCRATCH_VECTORS", 4)


@pytest.mark.parametrize("share", [1.0, 0.4])
@pytest.mark.parametrize("lines", ["columns", "rows"])
@pytest.mark.parametrize("name", MATRICES)
def test_a_shuffled_order_gives_the_greedy_choice(name, lines, share):
    A = MATRICES[name]()
    order = np.random.default_rng(0).permutation(A.shape[1])[: int(share * A.shape[1])]
    choose, B = (sr.independent_rows, A.T) if lines == "rows" else (sr.independent_columns, A)
    kept = choose(B, prefer=order, method="sparse")
    assert set(kept) & set(order) == set(first_independent(A, order))
    assert len(kept) == np.linalg.matrix_rank(A.toarray()[:, kept])
    assert len(kept) == np.linalg.matrix_rank(A.toarray())


def test_hundreds_of_entering_columns_give_the_choice_of_exact_arithmetic():
    A = gallery.curl(5)
    order = np.random.default_rng(0).permutation(A.shape[1])
    kept = sr.independent_columns(A, prefer=order, method="sparse")
    assert set(kept) == set(order[exact_null_support(A[:, order])[0]])
