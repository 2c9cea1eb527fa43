"""The progress line. It is drawn by a process of its own, which runs this file.

A thread would stand still while CHOLMOD or LAPACK's SVD holds the interpreter's lock. The process
gets lines of progress on its standard input, and adds the time.
"""

import os
import re
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, suppress

# Quick commands show nothing.
DELAY, TICK = 0.5, 0.2
# Less than any terminal's width: a line that wraps cannot be drawn over.
WIDTH = 60
ERASE = "\r" + " " * WIDTH + "\r"


@contextmanager
def running_clock(stage: str) -> Iterator[None]:
    """Show the last line that was written to `sys.stderr` inside the block, with the time."""
    # Isolated, so that it starts in milliseconds and imports nothing from the user's folder.
    command = [sys.executable, "-I", "-S", __file__]
    interruption = signal.signal(signal.SIGINT, signal.SIG_IGN)  # inherited, until it has started
    try:
        clock = subprocess.Popen(command, stdin=subprocess.PIPE, encoding="utf-8", bufsize=1)
    finally:
        signal.signal(signal.SIGINT, interruption)
    assert clock.stdin
    try:
        with redirect_stderr(clock.stdin):
            print(stage, file=sys.stderr)
            yield
    finally:
        with suppress(OSError):
            clock.stdin.close()
        clock.wait()
        sys.stderr.write(ERASE)


def _draw() -> None:
    stage, start = "", time.monotonic()

    def listen() -> None:
        nonlocal stage
        pending = b""
        while block := os.read(sys.stdin.fileno(), 2**16):
            *_, before, pending = [b"", *re.split(rb"[\r\n]", pending + block)]
            text = (pending.strip() or before).decode(errors="replace")
            stage = text.partition(" [")[0].strip() or stage  # tqdm's own clock is in brackets

    listener = threading.Thread(target=listen, daemon=True)
    listener.start()
    listener.join(DELAY)
    while listener.is_alive():
        minutes, seconds = divmod(int(time.monotonic() - start), 60)
        sys.stderr.write("\r" + f"{minutes:02}:{seconds:02} {stage}".ljust(WIDTH)[:WIDTH])
        sys.stderr.flush()
        listener.join(TICK)


if __name__ == "__main__":
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    _draw()
