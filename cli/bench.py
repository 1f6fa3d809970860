"""`coda bench`."""

from __future__ import annotations

import subprocess
import sys
from argparse import Namespace
from typing import Any

from ..coda_core.errors import CodaError
from .options import add_pack_options, chosen_pack

ROWS = ("final", "draft", "reoptimize", "long", "dense", "paper", "paper-size", "steps", "blender", "room")
# Each runs in a process of its own, since torch and Blender never share one.
BLENDER_ROWS = {"blender": "bench_blender", "room": "bench_room"}


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser("bench", help="time the pipeline by stage, with quality beside each time")
    parser.add_argument("--rows", nargs="+", choices=ROWS, default=ROWS, help="default: all")
    add_pack_options(parser)
    parser.set_defaults(run=bench)


def bench(arguments: Namespace) -> None:
    if set(arguments.rows) - set(BLENDER_ROWS):
        from ..lab.evaluation.bench import run_bench

        for text in run_bench(chosen_pack(arguments), tuple(arguments.rows)):
            print(text, flush=True)
    options = [f"--device={arguments.device}", f"--pack={arguments.pack}"]
    options += [f"--clip-weights={arguments.clip_weights}"] if arguments.clip_weights else []
    for row, module in BLENDER_ROWS.items():
        program = [sys.executable, "-m", f"{__package__}.{module}", *options]
        if row in arguments.rows and subprocess.run(program, check=False).returncode:
            raise CodaError("Blender's side could not be timed; check that `coda demo` runs.")
