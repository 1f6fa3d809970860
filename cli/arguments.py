"""The commands and their options. Each sets `run`, which takes the parsed arguments."""

from __future__ import annotations

import argparse
from pathlib import Path

from ..coda_core.props import EXAMPLES
from ..scene import MOST_TAKES
from . import bench, commands, evaluate, export, from_hands, simulate, train
from .body import add_body_options
from .options import (
    USUAL_SECONDS,
    Parser,
    add_files,
    add_keys_option,
    add_seed,
    add_solver_options,
    count,
    duration,
    frame,
)
from .weights import add_weight_option


def build_parser() -> argparse.ArgumentParser:
    parser = Parser(prog="coda", description="Animate a character that handles things, from a prompt.")
    subparsers = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)

    demo = subparsers.add_parser(
        "demo", help="animate a built-in kitchen or prop: .blend, .fbx and a picture"
    )
    demo.add_argument("--out", type=Path, default=Path("coda-demo"), metavar="DIR", help="default: coda-demo")
    demo.add_argument(
        "--example",
        choices=(commands.KITCHEN, *EXAMPLES),
        help="a whole shot, or one prop (default: kitchen)",
    )
    demo.add_argument("--prompt", metavar="TEXT", help="in place of the example's own")
    _add_clip_options(demo, None, "auto in the kitchen, 6 for one prop")
    add_body_options(demo)
    add_keys_option(demo, "dense")
    add_solver_options(demo, "final")
    demo.set_defaults(run=commands.demo)

    generate = subparsers.add_parser("generate", help="animate a prop or a whole shot in a .blend file")
    generate.add_argument(
        "--object", metavar="NAME", help='the prop that "it" means (default: the prompt names its things)'
    )
    generate.add_argument("--ignore", metavar="NAME", help="a collection to leave out (default: as saved)")
    generate.add_argument("--part", metavar="NAME", help="the object or bone that opens (default: found)")
    generate.add_argument(
        "--prompt", default="", metavar="TEXT", help="what to do; leave it out to follow the prop's own keys"
    )
    generate.add_argument(
        "--no-targets",
        action="store_true",
        help="set the prop's own keys aside, and do not pass through them",
    )
    generate.add_argument(
        "--takes",
        type=int,
        choices=range(1, MOST_TAKES + 1),
        default=1,
        metavar="N",
        help="how many (default: 1)",
    )
    generate.add_argument(
        "--start",
        metavar="NAME",
        help="an object whose place and heading the take begins at; heading 0 faces -Y",
    )
    _add_end_options(generate)
    add_weight_option(generate)
    _add_clip_options(generate, USUAL_SECONDS, "6")
    add_body_options(generate, character=True)
    _add_file_options(generate)
    add_keys_option(generate, "dense")
    add_solver_options(generate, "final")
    generate.set_defaults(run=commands.generate)

    reoptimize = subparsers.add_parser("reoptimize", help="make a take follow the prop's edited keys")
    reoptimize.add_argument(
        "--take", type=count, metavar="N", help="which of several (default: the shown one)"
    )
    reoptimize.add_argument("--smplx", metavar="DIR", help="needed only if a SMPL-X character was deleted")
    _add_file_options(reoptimize)
    add_keys_option(reoptimize, None)
    add_solver_options(reoptimize, None)
    reoptimize.set_defaults(run=commands.reoptimize)

    from_hands.add_parser(subparsers)
    export.add_parser(subparsers)
    simulate.add_parser(subparsers)

    explain = subparsers.add_parser("explain", help="print the steps that a prompt is read as, in JSON")
    explain.add_argument("text", metavar="TEXT")
    explain.add_argument("--pack", default="", metavar="DIR", help="a pack with CLIP takes any prompt")
    explain.set_defaults(run=commands.explain)

    for command in (train, evaluate, bench):
        command.add_parser(subparsers)
    return parser


def _add_clip_options(parser: argparse.ArgumentParser, seconds: float | None, told: str) -> None:
    parser.add_argument(
        "--seconds",
        type=duration,
        default=seconds,
        metavar="S",
        help=f"duration, or auto for as long as a person would need (default: {told})",
    )
    add_seed(parser)


def _add_end_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--start-frame", type=frame, metavar="N", help="begin at this frame, from the animation that is there"
    )
    ending = parser.add_mutually_exclusive_group()
    ending.add_argument("--loop", action="store_true", help="end in the pose that the take starts in")
    ending.add_argument(
        "--end-pose", type=frame, metavar="N", help="end in the pose that the character has at this frame"
    )
    ending.add_argument(
        "--end-frame",
        type=frame,
        metavar="N",
        help="last until this frame, from which your animation plays on",
    )


def _add_file_options(parser: argparse.ArgumentParser) -> None:
    add_files(parser, "IN.blend")
    parser.add_argument("--overwrite", action="store_true", help="replace a take that was edited by hand")
