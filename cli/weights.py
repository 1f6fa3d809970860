"""The option `--weight`, which sets what the panel's Weight fields do."""

from __future__ import annotations

import argparse
import math

from ..coda_core.errors import CodaError
from ..coda_core.script.weight import HEAVIEST


def add_weight_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--weight",
        type=_weight,
        action="append",
        default=[],
        metavar="[NAME=]KG",
        help="kilograms of the prop, or of the object NAME; may be repeated. 0 has it guessed from its size",
    )


def _weight(text: str) -> tuple[str | None, float]:
    name, equals, figure = text.rpartition("=")  # a name may hold one too
    try:
        kilograms = float(figure)
    except ValueError:
        kilograms = math.nan
    if not 0 <= kilograms <= HEAVIEST:
        raise argparse.ArgumentTypeError(f"'{text}' is not KG or NAME=KG, with KG from 0 to {HEAVIEST:g}")
    return name if equals else None, kilograms


def weights_by_name(arguments: argparse.Namespace) -> dict[str, float]:
    weights: dict[str, float] = {}
    for given, kilograms in arguments.weight:
        if (name := arguments.object if given is None else given) is None:
            raise CodaError("--weight KG is the prop's; name that with --object, or write --weight NAME=KG.")
        if weights.setdefault(name, kilograms) != kilograms:
            raise CodaError(f"--weight gives '{name}' two weights; keep one.")
    return weights
