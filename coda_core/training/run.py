"""Rebuilds the starter pack."""

from __future__ import annotations

import math
import tempfile
from collections.abc import Sequence
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import torch

from ..diffusion.model import Diffusion
from ..errors import CodaError
from ..pack import MODELS, save_model
from .body.capture import everyday_clips
from .body.lesson import body_lesson
from .credits import CREDITS
from .hands.lesson import hand_lesson, mirrored
from .hands.tracked import read_directions, tracked_files
from .loop import Lesson, fit
from .task.effector_lesson import effector_lesson
from .task.examples import Example, fitted_examples
from .task.object_lesson import object_lesson

GRIPPED_PROPS = 1000


def train_pack(
    data: Path, work: Path, out: Path, models: Sequence[str] | None = None, scale: float = 1.0
) -> None:
    """Trains `models` (all by default) on the folder `data`, and writes their weights to `out`.

    Fitted grips and checkpoints go to `work`, where a second call picks them up. `scale` multiplies the
    size of each corpus and the number of steps.
    """
    names = list(MODELS if models is None else models)
    _check(data, work, out, names, scale)
    for name in (name for name in MODELS if name in names):
        subject = "hand" if name.endswith("_hand") else name
        if name == "right_hand" and "left_hand" in names:
            continue
        with torch.random.fork_rng(devices=[]):
            torch.manual_seed(0)
            model, lesson = _lesson(subject, data, work, scale)
        fit(model.to(_device()), lesson, work / f"{subject}_{lesson.steps}.checkpoint", subject)
        trained = {"left_hand": model, "right_hand": mirrored(model)} if subject == "hand" else {name: model}
        for done in trained.keys() & names:
            save_model(trained[done], out / f"{done}.safetensors", CREDITS[done])


def _lesson(subject: str, data: Path, work: Path, scale: float) -> tuple[Diffusion, Lesson]:
    if subject == "body":
        return body_lesson(data / "body", scale)
    if subject == "object_motion":
        return object_lesson(scale)
    examples = _examples(work, scale)
    if subject == "hand":
        return hand_lesson(data / "hands", np.concatenate([e.angles[e.busy] for e in examples]), scale)
    return effector_lesson(examples, scale)


def _examples(work: Path, scale: float) -> list[Example]:
    examples = fitted_examples(work / "grips", max(round(GRIPPED_PROPS * scale), 3))
    if not examples:
        raise CodaError(f"No grip was found on the few props of scale {scale}; use a larger scale.")
    return examples


def _device() -> str:
    return "cuda" if torch.cuda.is_available() else "mps" if torch.backends.mps.is_available() else "cpu"


def _check(data: Path, work: Path, out: Path, names: list[str], scale: float) -> None:
    if not names:
        raise CodaError(f"No model was named; choose from {', '.join(MODELS)}.")
    if unknown := [name for name in names if name not in MODELS]:
        raise CodaError(f"A pack has no model '{unknown[0]}'; choose from {', '.join(MODELS)}.")
    if not (math.isfinite(scale) and scale > 0):
        raise CodaError(f"The scale {scale} is not a positive number; 1 gives the starter pack.")
    if "body" in names:
        _check_captures(data / "body")
    if "left_hand" in names or "right_hand" in names:
        if not (paths := tracked_files(data / "hands")):
            raise CodaError(
                f"{data / 'hands'} has no folder of .npz files; docs/starter-pack.md gives the layout."
            )
        for path in paths:
            read_directions(path)
    for folder in (work, out):
        try:
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except OSError as error:
            raise CodaError(f"The folder {folder} cannot be written to; choose another.") from error


def _check_captures(folder: Path) -> None:
    if not (folder / "index.tsv").is_file():
        raise CodaError(f"{folder / 'index.tsv'} is missing; docs/starter-pack.md gives the data's layout.")
    if find_spec("pybvh") is None:
        raise CodaError("Reading motion capture needs the package pybvh; install the `train` extra.")
    for paths in everyday_clips(folder).values():
        if missing := [path for path in paths if not path.is_file()]:
            raise CodaError(f"{missing[0]} is missing; restore it or take it out of index.tsv.")
