"""The options that choose the body."""

from __future__ import annotations

import math
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Callable
from typing import Any

from ..coda_core.body.shape import BETAS, GENDERS, HEIGHT, LARGEST_BETA, SHORTEST, TALLEST
from ..coda_core.errors import CodaError

OPTIONS = {"FREE": ("height", "build"), "SMPLX": ("smplx", "gender", "betas"), "": ("character",)}


def add_body_options(parser: ArgumentParser, character: bool = False) -> None:
    group = parser.add_argument_group("body", "Left out, these are as saved in the file, or the defaults.")
    group.add_argument("--height", type=_within(SHORTEST, TALLEST), metavar="M", help=f"default: {HEIGHT}")
    group.add_argument("--build", type=_within(-1, 1), metavar="B", help="from -1, slim, to 1, heavy")
    group.add_argument("--smplx", metavar="DIR", help="use SMPL-X, from your folder of SMPLX_*.npz")
    group.add_argument("--gender", choices=GENDERS, help="of SMPL-X (default: neutral)")
    group.add_argument(
        "--betas", type=_within(-LARGEST_BETA, LARGEST_BETA), nargs="+", metavar="B", help=f"up to {BETAS}"
    )
    if character:
        group.add_argument("--character", metavar="NAME", help="animate this humanoid armature of the file")
        group.add_argument(
            "--start-pose", action="store_true", help="begin in the pose that the rig has in the file"
        )


def _within(low: float, high: float) -> Callable[[str], float]:
    def number(text: str) -> float:
        try:
            value = float(text)
        except ValueError:
            value = math.nan
        if not low <= value <= high:
            raise ArgumentTypeError(f"'{text}' is not a number from {low:g} to {high:g}")
        return value

    return number


def body_settings(arguments: Namespace) -> dict[str, Any]:
    """The panel's settings that the options ask for. The character is a name."""
    values = _model_settings(arguments)
    if getattr(arguments, "start_pose", False):
        values["start_in_pose"] = True
    return values


def _model_settings(arguments: Namespace) -> dict[str, Any]:
    given = {
        model: [n for n in names if getattr(arguments, n, None) is not None]
        for model, names in OPTIONS.items()
    }
    models = [model for model in given if given[model]]
    if not models:
        return {}
    if len(models) > 1:
        first, second = (given[model][0] for model in models[:2])
        raise CodaError(f"--{first} and --{second} belong to different bodies; give one of them.")
    values = {name: getattr(arguments, name) for name in given[models[0]] if name != "smplx"}
    if "gender" in values:
        values["gender"] = values["gender"].upper()
    if "betas" in values:
        if len(values["betas"]) > BETAS:
            raise CodaError(f"--betas takes at most {BETAS} numbers.")
        values["betas"] = (values["betas"] + [0.0] * BETAS)[:BETAS]
    return values | {"body_model": models[0], "character": None} if models[0] else values
