#!/usr/bin/env bash
# Runs the quick tests in a new environment, with exactly the lowest versions that pyproject.toml
# allows. Arguments go to pytest.
set -euo pipefail
cd "$(dirname "$0")/.."
VENV=$(mktemp -d)
trap 'rm -rf "$VENV"' EXIT
grep -oE '"[a-z][][a-z-]*>=[0-9a-z.]+' pyproject.toml |
    sed -E 's/^"//; s/\[.*\]//; s/>=/==/' >"$VENV/lowest.txt"
VENV=$VENV PIP_CONSTRAINT="${PIP_CONSTRAINT:-} $VENV/lowest.txt" scripts/test.sh -m "not slow" "$@"
