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
# For the sake of time, what hardly depends on NumPy and SciPy is left to the main stack.
[ $# -gt 0 ] || set -- tests --ignore tests/cli --ignore tests/blocks \
    -k "not (thousand or benchmark or ctrl_c or test_concurrency or test_properties)"
../oldest/bin/python -m pytest -q "$@"
