"""The simulation in a process of its own, since SciPy never loads in Blender's."""

from __future__ import annotations

import json
import os
import shutil
import subprocess
import sys
import tempfile
from dataclasses import fields
from pathlib import Path
from typing import Any

from ...coda_core.contract import Progress
from ...coda_core.errors import CodaError
from ...coda_core.worker.children import NO_WINDOW, end_of, last_words, variables_for
from ...coda_core.worker.codec import decode, encode
from .clip import Clip

REFUSED = 2  # the exit code after a CodaError
FILES = (
    "scene.xml", "humanoid.xml", "prop.xml", "assets/base.obj", "assets/part.obj", "assets/scenery.obj",
    "reference.npz", "simulated.npz", "replay.py", "picture.png", "report.json",
)  # fmt: skip


def simulate_in_child(clip: Clip, folder: Path, progress: Progress) -> dict[str, Any]:
    """Returns the report. `folder` is touched only once all has gone well."""
    with tempfile.TemporaryDirectory() as name:
        work = Path(name)
        (work / "clip").write_bytes(encode({field.name: getattr(clip, field.name) for field in fields(clip)}))
        _wait(work, progress)
        _move(work, folder)
    return json.loads((folder / "report.json").read_text(encoding="utf-8"))


def _wait(work: Path, progress: Progress) -> None:
    command = [sys.executable, "-P", "-m", __name__, str(work)]
    with (
        (work / "log").open("wb") as log,
        subprocess.Popen(
            command,
            stdout=subprocess.PIPE,
            stderr=log,
            env=variables_for(sys.executable),
            creationflags=NO_WINDOW,
        ) as child,
    ):
        try:
            for line in child.stdout or ():
                if line.startswith(b"["):  # MuJoCo prints its warnings here too
                    progress(*json.loads(line))
        except BaseException:
            child.kill()
            raise
    if child.returncode:
        words = last_words(end_of(work / "log"), child.returncode)
        raise CodaError(f"{words}." if child.returncode == REFUSED else f"The simulation stopped: {words}.")


def _move(work: Path, folder: Path) -> None:
    try:
        (folder / "assets").mkdir(parents=True, exist_ok=True)
        for name in FILES:
            (folder / name).unlink(missing_ok=True)  # an earlier prop's part does not belong to this one
            if (work / name).exists():
                shutil.move(work / name, folder / name)
    except OSError as error:
        raise CodaError(f"{folder} could not be written ({error.strerror}).") from error


def _serve(work: Path) -> None:
    from .run import simulate

    os.chdir(work)  # where MuJoCo leaves its log
    try:
        simulate(
            Clip(**decode((work / "clip").read_bytes())),
            work,
            lambda *step: print(json.dumps(step), flush=True),
        )
    except CodaError as error:
        print(error, file=sys.stderr)
        sys.exit(REFUSED)


if __name__ == "__main__":
    _serve(Path(sys.argv[1]))
