#!/bin/sh
# Run the main job outside the checkout: from a manylinux wheel, with no compiler on the path, and
# from the git URL of the last commit. The wheel is left in dist/.
. "$(dirname "$0")/common.sh"
root=$PWD
build_wheel auditwheel patchelf
PATH="$scratch/tools/bin:$PATH" auditwheel repair -w ../audited ../dist/*.whl
../tools/bin/auditwheel show ../audited/*.whl

python3 -m venv ../from_wheel
env PATH="$scratch/from_wheel/bin" pip install -q --only-binary :all: ../audited/*.whl
main_job ../from_wheel

python3 -m venv ../from_git
../from_git/bin/pip install -q "git+file://$root@$(git -C "$root" rev-parse HEAD)"
main_job ../from_git

mkdir -p "$root/dist"
cp -v ../audited/*.whl "$root/dist"
