"""Random numbers, and tasks that are spread over threads."""

import threading

import numpy as np
import pytest

from sparse_rrge._core.context import Context


@pytest.mark.parametrize("workers", [1, 2, 5])
def test_outcomes_come_in_the_order_of_the_tasks(workers):
    assert Context(workers=workers).map(lambda k: k * k, range(40)) == [k * k for k in range(40)]


@pytest.mark.parametrize("in_caller", [False, True])
def test_an_error_in_any_thread_reaches_the_caller_and_leaves_no_thread(in_caller):
    both, caller, before = (
        threading.Barrier(2),
        threading.current_thread(),
        threading.active_count(),
    )

    def task(_):
        both.wait(60)
        if (threading.current_thread() is caller) == in_caller:
            raise KeyError("the cause")

    with pytest.raises(KeyError, match="the cause"):
        Context(workers=2).map(task, range(2))
    assert threading.active_count() == before


def test_a_seed_fixes_the_random_numbers_and_no_draw_repeats_another():
    def draws(seed):
        context = Context(seed=seed)
        return np.concatenate([context.uniform(50, 4, 1.0).ravel() for _ in range(3)])

    assert np.array_equal(draws(7), draws(7))
    every = np.concatenate([draws(0), draws(1), draws(2**70 + 5), draws(np.random.default_rng(0))])
    assert len(np.unique(every)) == len(every)
