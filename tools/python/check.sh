#!/usr/bin/env bash
# Makes a debug build of the Python package importable in a virtual environment, and runs its linters
# and tests. The environment is $COLORDEX_VENV, or tools/python/.venv. Needs Python 3.10 or later,
# Java 17 or later for Spark, and minio for URLs. With --install it runs nothing; other arguments go
# to pytest.
set -euo pipefail
cd "$(dirname "$0")"

venv=${COLORDEX_VENV:-$PWD/.venv}
[ -x "$venv/bin/pip" ] || python3 -m venv "$venv"
source "$venv/bin/activate"
pip install --quiet --no-compile --disable-pip-version-check --requirement requirements.txt

# With the features of the whole workspace, whose tests have compiled the dependencies.
cargo build --quiet --locked --workspace --lib --bin idxtool
install "${CARGO_TARGET_DIR:-../../target}/debug/lib_native.so" python/colordex/_native.abi3.so
echo "$PWD/python" >"$(python -c 'import site; print(site.getsitepackages()[0])')/colordex.pth"
[ "${1-}" != --install ] || exit 0

ruff check .
ruff format --check .
mypy python/colordex
python -m mypy.stubtest --mypy-config-file pyproject.toml colordex._native
pytest --quiet "$@"
