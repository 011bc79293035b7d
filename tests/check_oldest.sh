#!/bin/sh
# Run tests with the oldest version of each dependency that pyproject.toml allows.
# usage: tests/check_oldest.sh [pytest's arguments]    $UV names uv, if it is not on the PATH
set -eu
cd "$(dirname "$0")/.."
uv=${UV:-uv}
command -v "$uv" >/dev/null || { echo "This needs uv: pip install uv" >&2; exit 1; }
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

"${PYTHON:-python3}" -m venv --without-pip "$work/env"
"$uv" pip install --quiet --python "$work/env/bin/python" --resolution lowest-direct \
    --requirements pyproject.toml --extra test --editable .
export NUMBA_CACHE_DIR="$work/numba" OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 SLURM_CONF=/dev/null
PATH=$work/env/bin:$PATH pytest -n auto --maxprocesses 8 --dist loadfile "$@"
