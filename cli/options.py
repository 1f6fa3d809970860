"""Options and types of value that several commands share."""

from __future__ import annotations

import argparse
import math
from pathlib import Path
from typing import TYPE_CHECKING, NoReturn, get_args

from ..coda_core.contract import Quality
from ..coda_core.diffusion.clip_hub import GIGABYTES, hub_weights
from ..coda_core.diffusion.text_header import takes_free_prompts
from ..coda_core.errors import CodaError

if TYPE_CHECKING:
    from ..coda_core.pack import Pack

AUTO = "auto"
USUAL_SECONDS = 6.0
LAST_FRAME = 1_000_000  # Blender ends a little later


class Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise CodaError(f"{self.prog}: {message}; see `{self.prog} --help`.")


def add_seed(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--seed", type=whole, default=0, metavar="N", help="another number, another take")


def add_files(parser: argparse.ArgumentParser, source: str) -> None:
    parser.add_argument("input", type=Path, metavar=source)
    parser.add_argument("--out", type=Path, required=True, metavar="OUT.blend")
    parser.add_argument("--fbx", type=Path, metavar="OUT.fbx", help="also export the take")


def add_keys_option(parser: argparse.ArgumentParser, keys: str | None) -> None:
    told = f"the character's, on every frame or on few poses (default: {keys or 'as saved in the file'})"
    parser.add_argument("--keys", choices=("dense", "sparse"), default=keys, help=told)


def add_solver_options(parser: argparse.ArgumentParser, quality: str | None) -> None:
    default = quality or "as saved in the file"
    parser.add_argument("--quality", choices=get_args(Quality), default=quality, help=f"default: {default}")
    add_pack_options(parser)
    parser.add_argument(
        "--python", default="", metavar="PATH", help="the worker's Python (default: this one)"
    )


def add_pack_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--device", choices=("auto", "cuda", "mps", "cpu"), default="auto")
    parser.add_argument("--pack", default="", metavar="DIR", help="weights (default: the starter pack)")
    add_clip_weights_options(parser)


def add_clip_weights_options(parser: argparse.ArgumentParser) -> None:
    source = parser.add_mutually_exclusive_group()
    source.add_argument(
        "--clip-weights", type=Path, metavar="FILE", help="OpenCLIP's weights (default: the hub's, if cached)"
    )
    source.add_argument(
        "--download-clip",
        action="store_true",
        help=f"fetch the hub's, {GIGABYTES} GB, if they are not cached",
    )


def download_clip_if_asked(arguments: argparse.Namespace) -> None:
    if arguments.download_clip and takes_free_prompts(arguments.pack):
        hub_weights(download=True)


def chosen_pack(arguments: argparse.Namespace) -> Pack:
    """For the commands that run the pipeline in their own process, as the worker does."""
    from ..coda_core.pack import load_pack
    from ..coda_core.worker.solver import best_device

    device = best_device() if arguments.device == "auto" else arguments.device
    if device not in ("cpu", best_device()):
        raise CodaError(f"This machine has no {device.upper()} device; use --device cpu.")
    download_clip_if_asked(arguments)
    return load_pack(Path(arguments.pack) if arguments.pack else None, device, arguments.clip_weights)


def count(text: str) -> int:
    if not (text.isdecimal() and 0 < int(text) <= 10_000):
        raise argparse.ArgumentTypeError(f"'{text}' is not a whole number from 1 to 10000")
    return int(text)


def positive(text: str) -> float:
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not 0 < value < 1e9:
        raise argparse.ArgumentTypeError(f"'{text}' is not a positive number")
    return value


def duration(text: str) -> float | str:
    """Seconds, or AUTO."""
    if text.lower() == AUTO:
        return AUTO
    try:
        return positive(text)
    except argparse.ArgumentTypeError as error:
        raise argparse.ArgumentTypeError(f"{error} or '{AUTO}'") from None


def frame(text: str) -> int:
    if not (text.removeprefix("-").isdecimal() and abs(int(text)) <= LAST_FRAME):
        raise argparse.ArgumentTypeError(f"'{text}' is not a frame from -{LAST_FRAME} to {LAST_FRAME}")
    return int(text)


def whole(text: str) -> int:
    if not (text.isdecimal() and int(text) < 2**31):
        raise argparse.ArgumentTypeError(f"'{text}' is not a whole number from 0 to {2**31 - 1}")
    return int(text)
