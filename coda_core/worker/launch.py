"""The worker's entry: `python -P launch.py DEVICE PACK [CLIP-WEIGHTS] FOLDER`.

An empty PACK is the starter pack. This file is run by path, since the worker's Python need not have the
add-on installed.
"""

import importlib
import importlib.util
import json
import os
import signal
import site
import sys
from pathlib import Path

FOLDERS_VARIABLE = "CODA_PACKAGE_FOLDERS"  # a JSON list, since PYTHONPATH cannot hold every folder's name
# A take is many small operations, which threads only slow. The cores go to whole jobs, in other workers.
ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "VECLIB_MAXIMUM_THREADS", "IGL_NUM_THREADS"), "1")


def main(device: str, pack: str, folder: str, clip_weights: str = "") -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C in a terminal is for the parent to act on
    os.environ.update(ONE_THREAD | os.environ)
    _look_first_in(json.loads(os.environ.get(FOLDERS_VARIABLE, "[]")))
    # Not through sys.path, where the add-on's other folders would shadow installed packages.
    spec = importlib.util.spec_from_file_location("coda_core", Path(__file__).parent.parent / "__init__.py")
    assert spec and spec.loader
    sys.modules["coda_core"] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(sys.modules["coda_core"])

    server = importlib.import_module("coda_core.worker.server").Server(Path(folder))
    solver = importlib.import_module("coda_core.worker.solver")
    pipeline = importlib.import_module("coda_core.pipeline")
    paths = (Path(path) if path else None for path in (pack, clip_weights))
    server.serve(solver.Solver(pipeline.generate, device, *paths))


def _look_first_in(folders: list[str]) -> None:
    """Before the installed packages and after the standard library, as Blender does."""
    installed = {*site.getsitepackages(), site.getusersitepackages()}
    first = next((index for index, entry in enumerate(sys.path) if entry in installed), len(sys.path))
    sys.path[first:first] = folders


if __name__ == "__main__":
    main(sys.argv[1], sys.argv[2], sys.argv[-1], *sys.argv[3:-1])
