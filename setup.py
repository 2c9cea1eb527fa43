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

if sys.platform == "win32":
    flags = []
elif CHECKED:
    flags = ["-O1", "-g", "-fsanitize=address", "-fno-omit-frame-pointer"]
else:
    flags = ["-O3", "-g0"]


def extension(name: str, source: Path) -> Extension:
    return Extension(
        name,
        [source.as_posix()],
        include_dirs=[KERNELS.as_posix()],
        extra_compile_args=flags,
        extra_link_args=flags,
    )


GENERATED.mkdir(parents=True, exist_ok=True)
kernels = [
    extension(f"sparse_rrge._kernels.{source.stem}", source)
    for source in sorted(KERNELS.glob("*.pyx"))
]
setup(
    ext_modules=cythonize(
        [*kernels, extension(RUNTIME, GENERATED / "_runtime.c")],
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
    ),
    options={"build_ext": {"parallel": os.cpu_count()}},
)
