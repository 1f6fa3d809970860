"""`coda simulate`: a take played by a simulated humanoid in MuJoCo."""

from __future__ import annotations

import importlib.util
from argparse import Namespace
from pathlib import Path
from typing import Any

from ..coda_core.errors import CodaError
from .console import ProgressLines, blender_silenced, say
from .options import count
from .preparing import check_writable

EXTRA = "mujoco", "matplotlib"


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "simulate", help="play a take in MuJoCo, where only contact moves the prop"
    )
    parser.add_argument("input", type=Path, metavar="IN.blend")
    parser.add_argument(
        "--out", type=Path, required=True, metavar="DIR", help="for the model, picture and report"
    )
    parser.add_argument("--take", type=count, metavar="N", help="which of several (default: the shown one)")
    parser.set_defaults(run=simulate)


def simulate(arguments: Namespace) -> None:
    from ..lab.simulation.child import simulate_in_child
    from ..lab.simulation.summary import summary

    _check(arguments.input, arguments.out)
    with blender_silenced():
        from ..lab.simulation.from_scene import read_clip
        from ..scene.stored.take_list import show_take
        from .blender import open_file

        scene = open_file(arguments.input)
        if arguments.take:
            show_take(scene, arguments.take - 1)
        clip = read_clip(scene)
    print("\n".join(summary(simulate_in_child(clip, arguments.out, ProgressLines()))))
    say(f"Wrote {arguments.out}")


def _check(source: Path, folder: Path) -> None:
    from ..lab.simulation.child import FILES

    if not source.is_file():
        raise CodaError(f"There is no file {source}.")
    if folder.exists() and not folder.is_dir():
        raise CodaError(f"{folder} is a file; give --out a folder.")
    for path in (folder / name for name in FILES):
        if path.exists() and path.samefile(source):
            raise CodaError(f"{path} is the input, which is never overwritten; name another folder.")
        check_writable(path)
    if absent := [name for name in ("bpy", *EXTRA) if importlib.util.find_spec(name) is None]:
        raise CodaError(f"Simulating needs {' and '.join(absent)}; run `pip install {' '.join(absent)}`.")
