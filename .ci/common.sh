# What the checks in this folder share. Each works on a copy, so the ordinary build stays as it is.
set -eu
cd "$(dirname "$0")/.."
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
export PIP_COMPILE=0 # most modules of the dependencies are never imported

# Go to a copy of the files that git tracks, or would.
enter_copy() {
    mkdir "$scratch/source"
    git ls-files -z --cached --others --exclude-standard |
        xargs -0 cp --parents -t "$scratch/source"
    cd "$scratch/source"
}

# Build a wheel from the sdist into $scratch/dist, and take the package's source out of reach.
build_wheel() {
    enter_copy
    python3 -m venv "$scratch/tools"
    "$scratch/tools/bin/pip" install -q build "$@"
    "$scratch/tools/bin/python" -m build --outdir "$scratch/dist" >"$scratch/build.log" 2>&1 ||
        { cat "$scratch/build.log"; exit 1; }
    rm -r sparse_rrge
}

# The README's main job, by the command that is installed in this environment.
main_job() {
    env PATH="$1/bin" sparse-rrge rank data/transport.mtx | grep -x 'rank  *5'
}

debian_packages() {
    dpkg -s "$@" >/dev/null 2>&1 && return
    sudo=
    [ "$(id -u)" = 0 ] || sudo=sudo
    $sudo apt-get update -qq
    $sudo env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq "$@" >/dev/null
}
