"""`coda bench`."""

from __future__ import annotations

import subprocess
import sys
from argparse import Namespace
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from ..coda_core.errors import CodaError
from ..coda_core.worker.client import worker_command
from .options import add_pack_options, chosen_pack

STAGED_ROWS = ("final", "draft", "reoptimize", "long", "dense", "paper", "paper-size", "steps")
ROWS = (*STAGED_ROWS, "blender", "room", "targets")
# Each runs in a process of its own, since torch and Blender never share one.
BLENDER_ROWS = {"blender": "bench_blender", "room": "bench_room"}


class NoRelease(CodaError):
    """There is nothing to compare with, as in a copy that pip installed."""


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser("bench", help="time the pipeline by stage, with quality beside each time")
    parser.add_argument("--rows", nargs="+", choices=ROWS, default=ROWS, help="default: all")
    parser.add_argument(
        "--release",
        type=Path,
        metavar="DIR",
        help="the source that 'targets' compares with (default: from git)",
    )
    add_pack_options(parser)
    parser.set_defaults(run=bench)


def bench(arguments: Namespace) -> None:
    try:
        if "targets" in arguments.rows:
            _against_the_release(arguments)
    except NoRelease as error:
        if arguments.rows is not ROWS:  # it was asked for by name
            raise
        print(error, flush=True)
    if set(arguments.rows) & set(STAGED_ROWS):
        from ..lab.evaluation.bench import run_bench

        for text in run_bench(chosen_pack(arguments), tuple(arguments.rows)):
            print(text, flush=True)
    options = [f"--device={arguments.device}", f"--pack={arguments.pack}"]
    options += [f"--clip-weights={arguments.clip_weights}"] if arguments.clip_weights else []
    for row, module in BLENDER_ROWS.items():
        program = [sys.executable, "-m", f"{__package__}.{module}", *options]
        if row in arguments.rows and subprocess.run(program, check=False).returncode:
            raise CodaError("Blender's side could not be timed; check that `coda demo` runs.")


def _against_the_release(arguments: Namespace) -> None:
    from ..lab.evaluation.bench_targets import release_folder, targets

    command = worker_command("", arguments.device, arguments.pack, str(arguments.clip_weights or ""))
    with ExitStack() as folders:
        try:
            release = folders.enter_context(release_folder(arguments.release))
        except CodaError as error:
            raise NoRelease(str(error)) from error
        for target in targets(command, release):
            print(target.line(), flush=True)
