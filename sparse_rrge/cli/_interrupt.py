"""Make Ctrl-C end the command at once.

Python runs a signal's handler only between two of its own steps, and a factorization is one step.
So while there is nothing to clean up, the system is left to end the process.
"""

import ctypes
import os
import signal
import sys
import traceback
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from types import FrameType

PR_SET_PDEATHSIG = 1  # of Linux's prctl


@contextmanager
def abruptly_interruptible() -> Iterator[None]:
    """Inside the block Ctrl-C ends the process; after it, it raises KeyboardInterrupt once."""
    if signal.getsignal(signal.SIGINT) == signal.SIG_IGN:  # as in a background job
        yield
        return
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, _interrupt_once)


def _interrupt_once(number: int, frame: FrameType | None) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # a second must not cut the cleaning short
    raise KeyboardInterrupt


def supervised(work: Callable[[], int]) -> int:
    """The status of `work`, or minus the signal that ended it.

    On Linux it runs in a child, so that somebody is left to say what happened. Elsewhere a fork
    is not safe, and a signal ends the command itself.
    """
    if sys.platform != "linux":
        return work()
    mask = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        signal.signal(signal.SIGCHLD, signal.SIG_DFL)  # if ignored, the status would be lost
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", DeprecationWarning)  # of the idle threads of BLAS
            child = os.fork()
    except OSError:
        signal.pthread_sigmask(signal.SIG_SETMASK, mask)
        return work()
    if child == 0:
        _serve(work, mask)

    def pass_on(number: int, frame: FrameType | None) -> None:
        with suppress(ProcessLookupError):
            os.kill(child, number)

    if signal.getsignal(signal.SIGINT) != signal.SIG_IGN:
        signal.signal(signal.SIGINT, pass_on)
    signal.pthread_sigmask(signal.SIG_SETMASK, mask)
    status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    return status


def _serve(work: Callable[[], int], mask: set[int | signal.Signals]) -> None:
    status = 1
    try:
        ctypes.CDLL(None).prctl(PR_SET_PDEATHSIG, signal.SIGKILL)  # never outlive the command
        if signal.getsignal(signal.SIGINT) != signal.SIG_IGN:
            signal.signal(signal.SIGINT, _interrupt_once)
        signal.pthread_sigmask(signal.SIG_SETMASK, mask)
        status = work()
        sys.stdout.flush()
        sys.stderr.flush()
    except KeyboardInterrupt:
        status = 128 + signal.SIGINT
    except BaseException:
        traceback.print_exc()
    finally:
        os._exit(status)
