"""Tasks that are spread over threads."""

import threading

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
