#!/bin/sh
# Test a wheel, built from the sdist, on the oldest NumPy and SciPy and without CHOLMOD.
# Arguments go to pytest.
. "$(dirname "$0")/common.sh"
build_wheel
python3 -m venv ../oldest
# pyarrow 26 installs beside NumPy 1, but then refuses to be imported.
../oldest/bin/pip install -q --prefer-binary "numpy==1.26.*" "scipy==1.13.*" "pandas<3" "pyarrow<26" \
    "$(ls ../dist/*.whl)[test]"
main_job ../oldest
# What concerns only processes and the benchmarks is left to the other stacks, for the sake of time.
[ $# -gt 0 ] || set -- tests -k "not (thousand or benchmark or long_work or test_cluster or ctrl_c)"
../oldest/bin/python -m pytest -q "$@"
