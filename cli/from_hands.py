"""`coda from-hands`."""

from __future__ import annotations

import re
import tempfile
from argparse import Namespace
from pathlib import Path
from typing import Any

from ..coda_core.contract import MODEL_FPS
from ..coda_core.errors import CodaError
from ..scene.read.hand_file import HOT3D_TABLE, hot3d_source, read_recording, recording_of, write_recording
from .body import add_body_options, body_settings
from .console import blender_silenced, say
from .options import add_files, add_keys_option, add_seed, add_solver_options, positive
from .preparing import check_files, start_worker


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser("from-hands", help="make a whole body from recorded hands and an object")
    add_files(parser, "IN")
    add_seed(parser)
    add_body_options(parser)
    add_keys_option(parser, "dense")
    add_solver_options(parser, "final")
    group = parser.add_argument_group("when IN is a HOT3D recording's folder or clip, and not a .npz file")
    group.add_argument("--object", metavar="NAME", help="default: the one that the hands move most")
    group.add_argument(
        "--library", type=Path, metavar="DIR", help="the objects' meshes (default: found nearby)"
    )
    group.add_argument(
        "--span",
        type=float,
        nargs=2,
        metavar=("FROM", "TO"),
        help="seconds (default: the busiest 10 at most)",
    )
    group.add_argument(
        "--table-height", type=positive, metavar="METRES", help="default: 0.8 to 1.1, to suit the hands"
    )
    parser.set_defaults(run=from_hands)


def from_hands(arguments: Namespace) -> None:
    if source := hot3d_source(arguments.input):
        file = source / HOT3D_TABLE if source.is_dir() else source
        check_files(Namespace(input=file, out=arguments.out, fbx=arguments.fbx))
        with tempfile.TemporaryDirectory() as folder:
            _follow(arguments, *_converted(source, arguments, Path(folder)))
        return
    if arguments.input.is_dir():
        raise CodaError(f"{arguments.input} has no {HOT3D_TABLE}; name the folder of one HOT3D recording.")
    check_files(arguments)
    if any((arguments.object, arguments.library, arguments.span, arguments.table_height)):
        raise CodaError(
            "--object, --library, --span and --table-height are for HOT3D; leave them out for a .npz file."
        )
    read_recording(arguments.input)
    _follow(arguments, arguments.input)


def _converted(source: Path, arguments: Namespace, folder: Path) -> tuple[Path, str]:
    """A .npz file, whose name the object takes in the scene, and what was chosen for it."""
    from ..coda_core.recordings.hot3d_choice import Choice, choose

    chosen = choose(
        source, Choice(arguments.object, arguments.library, arguments.span, arguments.table_height)
    )
    path = folder / (re.sub(r"\W", "_", chosen.name[:60]) + ".npz")
    write_recording(recording_of(chosen), path)
    return path, chosen.summary


def _follow(arguments: Namespace, recording: Path, summary: str = "") -> None:
    body = body_settings(arguments)
    command = start_worker(arguments)
    if summary:
        say(summary)
    with blender_silenced():
        from . import blender

        scene = blender.open_empty()
        scene.render.fps, scene.coda.seed = round(MODEL_FPS), arguments.seed
        scene.frame_end = scene.frame_start  # the bake extends it to the recording's end
        blender.describe_body(scene, body)
        blender.solve(scene, command, arguments, hands=recording)
        blender.save(scene, arguments.out, arguments.fbx)
