#!/bin/sh
# Run the tests on kernels built with bounds checks and AddressSanitizer. Needs GCC on Linux.
# Arguments go to pytest.
. "$(dirname "$0")/common.sh"
enter_copy
python3 -m venv .venv
SPARSE_RRGE_CHECKED=1 .venv/bin/pip install -q -e ".[test]"

# Python never frees some of its own memory, so leaks are left to the test of a thousand calls.
# The C++ library must be loaded early for the sanitizer to follow exceptions in other packages.
LD_PRELOAD="$(gcc -print-file-name=libasan.so) $(gcc -print-file-name=libstdc++.so.6)" \
    ASAN_OPTIONS=detect_leaks=0:allocator_may_return_null=1 PYTHONMALLOC=malloc \
    .venv/bin/python -m pytest -q --capture=sys "$@"
