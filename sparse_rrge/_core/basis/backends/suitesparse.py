"""What SuiteSparse shares with the rest of the process: OpenMP's threads, and printf."""

import ctypes
import os
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

OMP_PAUSE_SOFT = 1


class Process:
    """Keeps CHOLMOD from printing, and from hanging a forked child.

    GCC's OpenMP keeps a team for each thread that has used it. A child inherits the team but not
    its threads, and waits for them for ever. So the parent dismisses its team before it forks,
    which frees the child to use OpenMP as it likes. Another library may have left a team before we
    could know of it, so a child also runs CHOLMOD in new threads, which inherit none.
    """

    def __init__(self) -> None:
        self._forked, self._lock = False, threading.Lock()
        self._pause: Any = None
        self._get_printf: Any = None
        self._set_printf: Any = None
        if hasattr(os, "register_at_fork"):
            os.register_at_fork(before=self._before_fork, after_in_child=self._in_child)

    def attach(self, module_file: str) -> None:
        """Find the functions in the libraries that this extension module has loaded."""
        self._pause = _function("omp_pause_resource_all", module_file, ctypes.c_int, ctypes.c_int)
        printf = "SuiteSparse_config_printf_func"
        self._set_printf = _function(f"{printf}_set", module_file, None, ctypes.c_void_p)
        self._get_printf = _function(f"{printf}_get", module_file, ctypes.c_void_p)

    def run(self, work: Callable[[], Any]) -> Any:
        """What `work`, which may start OpenMP's threads, returns or raises."""
        return _in_new_thread(work) if self._forked else work()

    @contextmanager
    def silenced(self) -> Iterator[None]:
        """Switch off SuiteSparse 7's printf. The caller's own use of it prints as before."""
        if self._get_printf is None:
            yield
            return
        with self._lock:
            before = self._get_printf()
            try:
                self._set_printf(None)
                yield
            finally:
                self._set_printf(before)

    def _before_fork(self) -> None:
        if self._pause is not None and not self._forked:
            self._pause(OMP_PAUSE_SOFT)

    def _in_child(self) -> None:
        self._forked, self._lock = True, threading.Lock()


def _function(name: str, module_file: str, result: Any, *arguments: Any) -> Any:
    # Only on Windows does a module not show the symbols of the libraries that it needs.
    for file in (module_file, "suitesparseconfig.dll") if os.name == "nt" else (module_file,):
        with suppress(OSError, AttributeError):
            return ctypes.CFUNCTYPE(result, *arguments)((name, ctypes.CDLL(file)))
    return None


def _in_new_thread(work: Callable[[], Any]) -> Any:
    returned: list[Any] = []
    raised: list[BaseException] = []

    def run() -> None:
        try:
            returned.append(work())
        except BaseException as error:
            raised.append(error)

    thread = threading.Thread(target=run)
    try:
        thread.start()
    except RuntimeError:  # Python is shutting down, or may start no more threads
        return work()
    thread.join()
    if raised:
        raise raised.pop()  # with no name left on it, its traceback forms no cycle
    return returned.pop()
