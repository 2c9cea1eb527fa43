"""The command as a process, whose work never returns to the interpreter nor lets go of its lock."""

import os
import re
import select
import signal
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

import pytest

import sparse_rrge as sr

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="signals and terminals of Linux")

PATIENCE = 60  # seconds; a guard against hanging, and no measure of speed
PROGRAM = """
import ctypes, os, sys, time
import sparse_rrge as sr
from sparse_rrge.cli import main

def stuck(*arguments, **options):
    print("\\rfactorizing: 7 pivots [00:00, ? pivots/s]", end="", file=sys.stderr, flush=True)
    libc, mutex = ctypes.PyDLL(None), ctypes.create_string_buffer(128)
    libc.pthread_mutex_lock(mutex)
    print(os.getpid(), flush=True)
    libc.pthread_mutex_lock(mutex)

def slow(descriptor):
    print(os.getpid(), flush=True)
    while True:  # a signal that comes just before a sleep is seen only after it
        time.sleep(0.05)

{}
sys.exit(main())
"""


@pytest.fixture
def start(tmp_path):
    """Start `null FILE -o out.mtx` with one change, and give its process."""
    (tmp_path / "a.csv").write_text("1,1\n")
    (tmp_path / "out.mtx").write_text("old")
    environment = {**os.environ, "PYTHONPATH": str(Path(sr.__file__).parent.parent)}

    def start(change, file="a.csv", stderr=subprocess.PIPE):
        process = subprocess.Popen(
            [sys.executable, "-c", PROGRAM.format(change), "null", file, "-o", "out.mtx"],
            cwd=tmp_path,
            env=environment,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=stderr,
            text=True,
            process_group=0,
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        )
        stack.enter_context(process)
        stack.callback(process.kill)
        return process

    with ExitStack() as stack:
        yield start
    assert sorted(path.name for path in tmp_path.iterdir()) == ["a.csv", "out.mtx"]
    assert (tmp_path / "out.mtx").read_text() == "old"


@pytest.mark.parametrize("send", ["kill", "killpg"], ids=["to the command", "as a terminal does"])
@pytest.mark.parametrize("change", ["sr.null_space = stuck", "os.fsync = slow"])
def test_ctrl_c_ends_it_with_one_line_and_no_file(start, change, send):
    process = start(change)
    process.stdout.readline()
    getattr(os, send)(process.pid, signal.SIGINT)
    errors = process.communicate(timeout=PATIENCE)[1]
    assert (process.returncode, errors.count("sparse-rrge: error: interrupted\n")) == (130, 1)
    assert "Traceback" not in errors


def test_work_that_the_system_ends_exits_3(start):
    process = start("sr.null_space = stuck")
    os.kill(int(process.stdout.readline()), signal.SIGKILL)
    assert "memory" in process.communicate(timeout=PATIENCE)[1]
    assert process.returncode == 3


def test_the_work_does_not_outlive_the_command(start):
    process = start("sr.null_space = stuck")
    process.stdout.readline()
    process.kill()
    assert process.communicate(timeout=PATIENCE)[0] == ""  # a survivor would hold the pipe open


@pytest.mark.parametrize(("file", "stage"), [("-", "reading"), ("a.csv", "factorizing: 7 pivots")])
def test_the_clock_runs_on_a_terminal(start, file, stage):
    ours, theirs = os.openpty()
    with open(ours, "rb", buffering=0) as terminal, open(theirs, "wb") as errors:
        process, shown = start("sr.null_space = stuck", file, errors), ""
        while len(set(re.findall(rf"\r(\d\d:\d\d) {stage} ", shown))) < 2:
            assert select.select([terminal], [], [], PATIENCE)[0], shown
            shown += terminal.read(4096).decode()
        os.killpg(process.pid, signal.SIGINT)
        assert process.wait(PATIENCE) == 130
