#!/bin/sh
# Test on Python 3.14 with conda-forge's newest NumPy, SciPy and scikit-sparse. Needs micromamba.
# Arguments go to pytest.
. "$(dirname "$0")/common.sh"
enter_copy
micromamba create -q -y -p "$scratch/newest" -c conda-forge python=3.14 "scikit-sparse>=0.5" pip
python=$scratch/newest/bin/python
# No test dependency may take NumPy or SciPy back to an older version.
"$python" -m pip list --format freeze | grep -E '^(numpy|scipy|scikit.sparse)==' | tee ../pins.txt
"$python" -m pip install -q --prefer-binary -c ../pins.txt -e ".[test]"
main_job ../newest
[ $# -gt 0 ] || set -- tests sparse_rrge --ignore tests/cli \
    -k "not (thousand or benchmark or long_work or test_cluster or test_properties)"
SPARSE_RRGE_REQUIRE_CHOLMOD=1 "$python" -m pytest -q "$@"
