"""Compile the Cython kernels. Everything else is in pyproject.toml.

With SPARSE_RRGE_CHECKED=1 they get bounds checks and AddressSanitizer.
"""

import os
import sys
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup

CHECKED = os.environ.get("SPARSE_RRGE_CHECKED") == "1"
KERNELS = Path("sparse_rrge", "_kernels")
GENERATED = Path("build", "checked" if CHECKED else "cython")
# Cython's memoryview code is compiled once, into this module, instead of into every kernel.
RUNTIME = "sparse_rrge._kernels._runtime"
JOBS = min(os.cpu_count() or 1, 8)

if sys.platform == "win32":
    flags = []
elif CHECKED:
    flags = ["-O1", "-g", "-fsanitize=address", "-fno-omit-frame-pointer"]
else:
    flags = ["-O3", "-g0", "-fno-wrapv", "-fno-math-errno", "-fno-trapping-math"]


def extension(name: str, source: Path) -> Extension:
    return Extension(
        name,
        [source.as_posix()],
        include_dirs=[KERNELS.as_posix()],
        depends=[header.as_posix() for header in KERNELS.glob("*.h")],
        extra_compile_args=flags,
        extra_link_args=flags,
    )


def translate(processes: int) -> list[Extension]:
    GENERATED.mkdir(parents=True, exist_ok=True)
    # The longest come first, so that no core is left waiting for one of them at the end.
    sources = sorted(KERNELS.glob("*.pyx"), key=lambda source: -source.stat().st_size)
    kernels = [extension(f"sparse_rrge._kernels.{source.stem}", source) for source in sources]
    return cythonize(
        [extension(RUNTIME, GENERATED / "_runtime.c"), *kernels],
        nthreads=processes,
        build_dir=str(GENERATED),
        shared_utility_qualified_name=RUNTIME,
        compiler_directives={
            "language_level": 3,
            "boundscheck": CHECKED,
            "initializedcheck": CHECKED,
            "wraparound": False,
            "cdivision": True,
            "auto_pickle": False,
        },
    )


if __name__ == "__main__":  # Cython's processes may import this file
    try:
        extensions = translate(JOBS)
    except (NotImplementedError, OSError):  # a sandbox without semaphores has no process pools
        extensions = translate(0)
    setup(ext_modules=extensions, options={"build_ext": {"parallel": JOBS}})
