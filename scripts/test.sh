#!/usr/bin/env bash
# Sets up an environment (.venv, or $VENV) and runs the tests. Arguments go to pytest.
set -euo pipefail
cd "$(dirname "$0")/.."
venv=${VENV:-.venv}
[ -x "$venv/bin/python" ] || python3 -m venv "$venv"
"$venv/bin/python" -m pip install --quiet --disable-pip-version-check --editable '.[test]'
# Many tests start a process, which would compile the package anew where Python may not keep bytecode.
"$venv/bin/python" -m compileall -q pbenc encoders
exec "$venv/bin/python" -m pytest --numprocesses auto "$@"
