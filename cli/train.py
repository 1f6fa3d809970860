"""`coda train`."""

from __future__ import annotations

from argparse import Namespace
from pathlib import Path
from typing import Any

from ..coda_core.errors import CodaError
from .console import say
from .options import positive


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser("train", help="train a pack; run it again to resume")
    parser.add_argument("--data", type=Path, required=True, metavar="DIR", help="the motion capture")
    parser.add_argument(
        "--work", type=Path, default=Path("build/train"), metavar="DIR", help="for checkpoints"
    )
    parser.add_argument("--out", type=Path, default=Path("build/pack"), metavar="DIR", help="for the pack")
    parser.add_argument("--models", nargs="+", metavar="NAME", help="train only these")
    parser.add_argument("--scale", type=positive, default=1.0, help="multiplies the length of training")
    parser.set_defaults(run=train)


def train(arguments: Namespace) -> None:
    if not arguments.data.is_dir():
        raise CodaError(f"There is no folder {arguments.data}; --data must name the motion capture.")
    from ..coda_core.training.run import train_pack

    train_pack(arguments.data, arguments.work, arguments.out, arguments.models, arguments.scale)
    say(f"Wrote {arguments.out}")
