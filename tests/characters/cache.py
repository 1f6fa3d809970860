"""What is slow to make is made once, in a process of its own, and kept under build/."""

import hashlib
import os
import subprocess
import sys
from pathlib import Path

from filelock import FileLock

HERE = Path(__file__).resolve().parent
FOLDER = HERE.parents[1] / "build" / "characters"


def cached(name, maker, *arguments, sources=()):
    """The file that `python -m characters.MAKER PATH ARGUMENTS` writes. Editing a source makes it anew."""
    code = b"".join((HERE / f"{module}.py").read_bytes() for module in (maker, *sources))
    path = FOLDER / f"{hashlib.sha256(code).hexdigest()[:8]}-{name}"
    FOLDER.mkdir(parents=True, exist_ok=True)
    with FileLock(f"{path}.lock"):  # tests run in several processes
        if not path.exists():
            _make(path, maker, arguments)
    return path


def _make(path, maker, arguments):
    partial = path.with_name(f"partial-{path.name}")
    command = [sys.executable, "-m", f"characters.{maker}", str(partial), *map(str, arguments)]
    paths = os.pathsep.join(filter(None, [str(HERE.parent), os.environ.get("PYTHONPATH")]))
    done = subprocess.run(command, env=os.environ | {"PYTHONPATH": paths}, capture_output=True, text=True)
    if done.returncode or not partial.exists():
        raise RuntimeError(f"{maker} failed:\n{done.stderr[-2000:]}")
    partial.replace(path)
