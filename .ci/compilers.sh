#!/bin/sh
# Test the kernels as clang builds them, and as plain C: without vector types, AVX2 versions or
# C99's complex numbers, which is the code that MSVC gets. Arguments go to pytest.
. "$(dirname "$0")/common.sh"
debian_packages clang
enter_copy
python3 -m venv .venv
[ $# -gt 0 ] || set -- tests/kernels tests/core

echo "clang, with fused multiply-add if this processor has it"
CC=clang CFLAGS="-DNDEBUG -march=native -ffp-contract=fast" .venv/bin/pip install -q -e ".[test]"
readelf -p .comment sparse_rrge/_kernels/exchange.*.so | grep clang
.venv/bin/python -m pytest -q "$@"

echo "plain C"
CFLAGS="-DNDEBUG -DSPARSE_RRGE_PLAIN -DCYTHON_CCOMPLEX=0" .venv/bin/pip install -q -e .
if nm sparse_rrge/_kernels/*.so | grep -m 1 avx2; then exit 1; fi
.venv/bin/python -m pytest -q "$@"
