"""The worker's entry: `python -P launch.py DEVICE PACK FOLDER`, with an empty PACK for the starter pack.

It is run by path, since the worker's Python need not have the add-on installed.
"""

import importlib
import importlib.util
import signal
import sys
from pathlib import Path


def main(device: str, pack: str, folder: str) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C in a terminal is for the parent to act on
    # Not through sys.path, where the add-on's other folders would shadow installed packages.
    spec = importlib.util.spec_from_file_location("coda_core", Path(__file__).parent.parent / "__init__.py")
    assert spec and spec.loader
    sys.modules["coda_core"] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(sys.modules["coda_core"])

    server = importlib.import_module("coda_core.worker.server").Server(Path(folder))
    solver = importlib.import_module("coda_core.worker.solver")
    pipeline = importlib.import_module("coda_core.pipeline")
    server.serve(solver.Solver(pipeline.generate, device, Path(pack) if pack else None))


if __name__ == "__main__":
    main(*sys.argv[1:])
