#!/usr/bin/env bash
# Shows that the wheel, and the last commit as a git URL, each give a `coda demo` that runs away from the checkout.
#   tools/check_pip_install.sh WHEEL
# $TORCH narrows PyTorch to one release. $SCRATCH names a folder to keep; the default is removed at the end.
set -euo pipefail
wheel=$(realpath "$1")
python=$(command -v "${PYTHON:-python3.11}")
url=git+$("$python" -c 'import pathlib, sys; print(pathlib.Path(sys.argv[1]).resolve().as_uri())' "$(dirname "$0")/..")
if [ -z "${SCRATCH:-}" ]; then
  SCRATCH=$(mktemp -d)
  trap 'rm -rf "$SCRATCH"' EXIT
fi
unset CODA_PYTHON PYTHONPATH
mkdir -p "$SCRATCH"
"$python" -m venv "$SCRATCH/venv"
cd "$SCRATCH"
[ -z "${TORCH:-}" ] || venv/bin/python -m pip install --quiet --no-compile $TORCH

check() {
  venv/bin/python -m pip uninstall --quiet --yes coda-blender 2>/dev/null
  venv/bin/python -m pip install --quiet --no-compile "$2"
  rm -rf "$1"
  venv/bin/coda demo --quality draft --out "$1"
  for kind in blend fbx png; do test -s "$1"/*."$kind"; done
  echo "ok: coda demo runs from the $1"
}
check wheel "$wheel"
check repository "$url"
