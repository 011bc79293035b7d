#!/bin/sh
# Install srrm as a user would, in a new environment outside the checkout, and run it.
# usage: tests/check_wheel.sh [wheel|git]    "git" installs the last commit instead of a wheel
# If $UV names uv, it installs in place of pip.
set -eu
root=$(cd "$(dirname "$0")/.." && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"
unset PYTHONPATH PYTHONDONTWRITEBYTECODE NUMBA_CACHE_DIR

if [ "${1:-wheel}" = git ]; then
    git clone --quiet --bare "$root" srrm.git # a URL cannot hold the spaces that a path may
fi
package() { if [ -d srrm.git ]; then echo "git+file://$work/srrm.git"; else echo dist/srrm-*.whl; fi; }
pip() { env/bin/python -m pip --quiet --disable-pip-version-check "$@"; }
cp "$root/requirements.txt" pins.txt # uv splits this path at spaces

with_uv() {
    "${PYTHON:-python3}" -m venv --without-pip env &&
        { [ -d srrm.git ] || "$UV" build --quiet --python env/bin/python --wheel --out-dir dist "$root"; } &&
        "$UV" pip install --quiet --python env/bin/python --constraint pins.txt "$(package)"
}

if [ -z "${UV:-}" ] || ! with_uv; then
    "${PYTHON:-python3}" -m venv --clear env
    [ -d srrm.git ] || pip wheel --no-deps --wheel-dir dist "$root"
    pip install --no-compile --constraint pins.txt "$(package)"
fi

env/bin/python -c '
import importlib.util, srrm
assert "site-packages" in srrm.__file__, srrm.__file__
assert not any(map(importlib.util.find_spec, ["snakemake", "workflow"]))
[getattr(srrm, name) for name in srrm.__all__]
'
env/bin/srrm example demo >/dev/null
env/bin/srrm detect demo/loads.csv --routing demo/routing.csv --out found 2>said ||
    { cat said >&2; exit 1; }
test "$(grep -c 'note: Compiling' said)" = 1
test -s found/report.html
test "$(wc -l <found/events.csv)" -gt 1
echo "srrm runs from a ${1:-wheel} install."
