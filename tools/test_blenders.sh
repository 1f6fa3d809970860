#!/usr/bin/env bash
# Runs the tests that use Blender on several releases of the bpy module.
#   tools/test_blenders.sh [RELEASE...] [-- PYTEST-ARGUMENT...]
# Each release gets an environment of its own under $BLENDERS, which is kept for the next run. None gets a
# PyTorch: the solver runs in .venv, as it would run outside Blender's Python for a user.
set -euo pipefail
cd "$(dirname "$0")/.."
folder=${BLENDERS:-build/blenders}
export CODA_PYTHON=$PWD/.venv/bin/python

releases=()
while [ $# -gt 0 ] && [ "$1" != -- ]; do releases+=("$1"); shift; done
[ $# -gt 0 ] && shift
[ ${#releases[@]} -gt 0 ] || releases=(4.2 4.5 5.3)
[ $# -gt 0 ] || set -- $(grep -rlE --include='test_*.py' '^\s*import bpy|\(scene[,)]' tests | grep -vE 'test_(training|simulat)')
# The test characters' bodies need anny, and so PyTorch. This leaves them in build/characters.
"$CODA_PYTHON" -m pytest -q tests/coda_core/test_matching.py

packages() { "$1" -c 'import sysconfig; print(sysconfig.get_path("purelib"))'; }

failed=()
for release in "${releases[@]}"; do
  case $release in
    4.* | 5.0) base=${PYTHON_311:-python3.11} ;;
    *) base=${PYTHON_313:-python3.13} ;;
  esac
  python=$folder/$release/bin/python
  if [ ! -e "$folder/$release/.ready" ]; then
    "$base" -m venv --clear "$folder/$release"
    "$python" -m pip install --quiet --no-compile "bpy==$release.*" pytest filelock scipy libigl trimesh ufbx import-linter
    "$python" -m pip install --quiet --no-deps --editable .
    # A few tests compare with torch code. On .venv's own Python they borrow its torch; elsewhere they skip.
    if [ "$("$python" -V | cut -d. -f1,2)" = "$("$CODA_PYTHON" -V | cut -d. -f1,2)" ]; then
      packages "$CODA_PYTHON" >"$(packages "$python")/borrowed.pth"
    fi
    touch "$folder/$release/.ready"
  fi
  echo "== bpy $("$python" -c 'from importlib.metadata import version; print(version("bpy"))'), $("$python" -V)"
  "$python" -P -m pytest -q "$@" || failed+=("$release")
done
[ ${#failed[@]} -eq 0 ] || { echo "Failed on bpy ${failed[*]}." >&2; exit 1; }
