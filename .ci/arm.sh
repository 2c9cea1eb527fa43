#!/bin/sh
# Cross-compile the kernels for 64-bit Arm Linux, and test them under QEMU. Needs micromamba.
# Arguments go to pytest.
. "$(dirname "$0")/common.sh"
debian_packages gcc-aarch64-linux-gnu libc6-dev-arm64-cross qemu-user-static
enter_copy
arm=$scratch/arm
version=$(python3 -c 'import sysconfig; print(sysconfig.get_python_version())')
micromamba create -q -y -p "$arm" --platform linux-aarch64 -c conda-forge "python=$version"
python3 -m venv .venv
.venv/bin/pip install -q --only-binary :all: --target "$arm/lib/python$version/site-packages" \
    --platform manylinux_2_28_aarch64 --platform manylinux2014_aarch64 \
    numpy scipy tqdm pandas hypothesis pytest

CC=aarch64-linux-gnu-gcc LDSHARED="aarch64-linux-gnu-gcc -shared" SETUPTOOLS_EXT_SUFFIX=.so \
    CFLAGS="-DNDEBUG -I$arm/include/python$version" .venv/bin/pip install -q --no-deps -e .

# Python takes this script for its own executable, so that tests can start it again.
cat >"$arm/bin/emulated" <<SCRIPT
#!/bin/sh
exec qemu-aarch64-static -cpu neoverse-n1 -L /usr/aarch64-linux-gnu -0 "\$0" "$arm/bin/python3" "\$@"
SCRIPT
chmod +x "$arm/bin/emulated"
"$arm/bin/emulated" -c 'import platform; print(platform.machine())' | grep -x aarch64
# The emulator's own memory would count as the process's.
[ $# -gt 0 ] || set -- tests/kernels tests/core -k "not thousand and not is_freed"
PYTHONPATH=$PWD OPENBLAS_NUM_THREADS=1 "$arm/bin/emulated" -m pytest -q "$@"
