"""`coda from-hands`."""

from __future__ import annotations

from argparse import Namespace
from typing import Any

from ..coda_core.contract import MODEL_FPS
from ..scene.hand_file import read_recording
from .body import add_body_options, body_settings
from .console import blender_silenced
from .options import add_files, add_seed, add_solver_options
from .preparing import check_files, start_worker


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser("from-hands", help="make a whole body from recorded hands and an object")
    add_files(parser, "IN.npz")
    add_seed(parser)
    add_body_options(parser)
    add_solver_options(parser, "final")
    parser.set_defaults(run=from_hands)


def from_hands(arguments: Namespace) -> None:
    check_files(arguments)
    read_recording(arguments.input)
    body = body_settings(arguments)
    command = start_worker(arguments)
    with blender_silenced():
        from . import blender

        scene = blender.open_empty()
        scene.render.fps, scene.frame_end, scene.coda.seed = (
            round(MODEL_FPS),
            scene.frame_start,
            arguments.seed,
        )
        blender.describe_body(scene, body)
        blender.solve(scene, command, arguments, hands=arguments.input)
        blender.save(scene, arguments.out, arguments.fbx)
