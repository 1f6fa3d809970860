"""`coda train`."""

from __future__ import annotations

import os
from argparse import Namespace
from dataclasses import fields
from pathlib import Path
from typing import Any

from ..coda_core.diffusion.text import ENCODERS
from ..coda_core.errors import CodaError
from ..lab.training.plan import PRESETS, Plan, Sizes
from .console import say
from .options import positive, whole


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser("train", help="train a pack; run it again to resume")
    parser.add_argument("--preset", choices=PRESETS, default="starter", help="default: starter")
    parser.add_argument(
        "--work",
        type=Path,
        default=Path("build/train"),
        metavar="DIR",
        help="for caches, checkpoints and curves",
    )
    parser.add_argument("--out", type=Path, default=Path("build/pack"), metavar="DIR", help="for the pack")
    parser.add_argument(
        "--models", nargs="+", metavar="NAME", help="train only these; the rest are the starter's"
    )
    parser.add_argument("--scale", type=positive, default=1.0, help="multiplies the length of training")
    parser.add_argument(
        "--text-encoder", choices=ENCODERS, help="default: clip for the paper preset, else stroke"
    )
    parser.add_argument("--clip-weights", type=Path, metavar="FILE", help="default: from the hub")
    parser.add_argument("--device", choices=("auto", "cuda", "mps", "cpu"), default="auto")
    parser.add_argument("--precision", choices=("auto", "bf16", "fp16", "fp32"), default="auto")
    _add_data_options(parser.add_argument_group("data"))
    _add_size_options(parser.add_argument_group("sizes of the paper preset"))
    parser.set_defaults(run=train)


def _add_data_options(group: Any) -> None:
    group.add_argument(
        "--data", type=Path, metavar="DIR", help="the starter's motion capture, or the paper preset's sets"
    )
    group.add_argument(
        "--sets",
        type=Path,
        nargs="+",
        default=[],
        metavar="DIR",
        help="recorded sets or folders of BVH, to add",
    )
    group.add_argument(
        "--smplx", type=Path, metavar="DIR", help="the folder of SMPLX_*.npz, which some sets need"
    )
    group.add_argument("--split-file", type=Path, metavar="FILE", help="your own train, val and test takes")
    group.add_argument("--skip-bad", action="store_true", help="name a take that cannot be read, and go on")
    group.add_argument(
        "--recorded-share",
        type=positive,
        default=Plan.recorded_share,
        metavar="X",
        help="of the starter's steps, drawn from --sets (default: %(default)s)",
    )


def _add_size_options(group: Any) -> None:
    for size in fields(Sizes):
        fraction = isinstance(size.default, float)
        group.add_argument(
            f"--{size.name.replace('_', '-')}",
            type=positive if fraction else whole,
            default=size.default,
            metavar="X" if fraction else "N",
            help=size.metadata["help"] + (" (default: %(default)s)" if size.default else ""),
        )


def plan_of(arguments: Namespace) -> Plan:
    data, sets = arguments.data, tuple(arguments.sets)
    if data is None and not sets:
        raise CodaError("coda train needs --data or --sets to name the recordings; see `coda train --help`.")
    if data is not None and not data.is_dir():
        raise CodaError(f"There is no folder {data}; --data must name the folder of the recordings.")
    if arguments.preset == "paper" and data is not None:
        data, sets = None, (data, *sets)
    sizes = Sizes(**{size.name: getattr(arguments, size.name) for size in fields(Sizes)})
    given: dict[str, Any] = vars(arguments) | {"data": data, "sets": sets, "sizes": sizes}
    return Plan(**{option.name: given[option.name] for option in fields(Plan)})


def train(arguments: Namespace) -> None:
    plan, out = plan_of(arguments), arguments.out
    plan.check()
    from ..lab.training import run

    run.train(plan, arguments.work, out, arguments.models)
    if os.environ.get("RANK", "0") != "0" and os.environ.get("WORLD_SIZE", "1") != "1":
        return
    if copied := run.complete_pack(out):
        say(f"Took {', '.join(copied)} from the starter pack.")
    if not run.one_encoder(out):
        say(
            "The pack cannot be used until object_motion and end_effectors are trained with one text encoder."
        )
    say(f"Wrote {out}")
