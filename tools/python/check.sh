#!/usr/bin/env bash
# Installs the Python package in tools/python/.venv, and runs its linters and tests.
# Needs Python 3.10 or later, and Java 17 or later for Spark. Arguments go to pytest.
set -euo pipefail
cd "$(dirname "$0")"

[ -x .venv/bin/pip ] || python3 -m venv .venv
source .venv/bin/activate
pip install --quiet --no-compile --disable-pip-version-check \
    maturin ruff==0.17.8 mypy==2.5.0 pytest numpy pyarrow pandas polars duckdb \
    fastparquet shapely 'pyspark[sql]>=4.0'
maturin develop --quiet --locked

ruff check .
ruff format --check .
mypy python/colordex ../bench/python_batch.py
python -m mypy.stubtest --mypy-config-file pyproject.toml colordex._native
pytest --quiet "$@"
