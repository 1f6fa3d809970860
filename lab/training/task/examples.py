"""Procedural props, each with a fitted grip. Fitting is slow, so every one is kept in the work folder."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, fields
from pathlib import Path
from typing import cast

import numpy as np
import torch
from tqdm import trange

from ....coda_core.body.hand import hand_model
from ....coda_core.body.skeleton import SIDES
from ....coda_core.contract import Action, Joint, Mesh, Prop, Stroke
from ....coda_core.geometry.bps import balls_of
from ....coda_core.props import make_prop
from ....coda_core.props.settings import Split
from ....coda_core.stages.object_motion import track_of
from ..teacher import Demonstration, demonstrate
from .motions import random_move, script

LARGEST_LIFTED = 0.36  # radius, m


@dataclass(frozen=True)
class Example:
    """A hold in the frame of the standing prop. Arrays are by SIDES, and zero for an idle hand."""

    prop: Prop  # without its table
    facing: float
    action: Stroke  # open, close, lift, slide, turn or press
    busy: np.ndarray  # (2,) bool
    points: np.ndarray  # (2, 6, 3) wrist and fingertips
    touching: np.ndarray  # (2, 5) bool
    retreat: np.ndarray  # (2, 3) unit
    angles: np.ndarray  # (2, 5, 4)
    way: np.ndarray | None = None  # (3,) unit: the slide that the hold is good for

    @property
    def on_part(self) -> bool:
        return self.action not in ("lift", "slide")


def fitted_examples(folder: Path, count: int, split: Split = "train") -> list[Example]:
    """The examples among the first `count` props; the fitter finds no grip on some."""
    return kept_examples(folder, count, split, _fit)


def kept_examples(folder: Path, count: int, split: Split, fit: Callable[[int, Split], dict]) -> list[Example]:
    """Reads the first `count` from `folder`. `fit` makes the arrays of one that is not there yet."""
    folder.mkdir(parents=True, exist_ok=True)
    examples = []
    for seed in trange(count, desc=folder.name, mininterval=2):
        path = folder / f"{split}_{seed:05}.npz"
        if not path.exists():
            partial = path.with_suffix(".partial.npz")
            np.savez_compressed(partial, **fit(seed, split))
            partial.replace(path)
        with np.load(path) as stored:
            if stored["busy"].any():
                examples.append(_read(dict(stored)))
    return examples


def _fit(seed: int, split: Split) -> dict:
    rng, made = np.random.default_rng([seed, 1]), make_prop(seed, split)
    prop = made.prop
    facing = made.facing + (rng.normal() * 0.2 if prop.joint else rng.normal() * 0.8)
    radius = balls_of(prop, facing)[0].radius
    lifted = prop.joint is None or (radius < LARGEST_LIFTED and rng.random() < 0.15)
    action: Action = "lift" if lifted else "open" if rng.random() < 0.75 else "close"
    both = rng.random() < (np.clip(4 * radius - 0.35, 0, 0.9) if lifted else 0.08)
    sides = SIDES if both else (SIDES[rng.integers(2)],)
    move = random_move(prop, action, facing, 45, rng)
    track = track_of(prop, move.states(script(move, radius, move.frames, rng)))
    grips = demonstrate(prop, track, facing, "base" if lifted else "part", sides, rng)
    return as_arrays(prop, facing, action, grips)


def as_arrays(prop: Prop, facing: float, action: Stroke, grips: list[Demonstration]) -> dict:
    """What the file of an Example holds."""
    arrays = {"busy": np.zeros(2, bool), "points": np.zeros((2, 6, 3)), "touching": np.zeros((2, 5), bool)}
    arrays |= {"retreat": np.zeros((2, 3)), "angles": np.zeros((2, 5, 4))}
    for grip in grips:
        angles = hand_model(grip.side).angles(torch.tensor(grip.rotations, dtype=torch.float32)).numpy()
        values = (True, np.r_[grip.wrist[None, :3, 3], grip.tips], grip.touching, grip.retreat, angles)
        for array, value in zip(arrays.values(), values, strict=True):
            array[SIDES.index(grip.side)] = value
    for name in ("base", "part", "joint"):
        if (piece := getattr(prop, name)) is not None:
            arrays |= {f"{name}_{field.name}": getattr(piece, field.name) for field in fields(piece)}
    return {**arrays, "facing": facing, "action": action}


def _read(stored: dict) -> Example:
    part = joint = None
    if "joint_kind" in stored:
        part = Mesh(stored["part_vertices"], stored["part_faces"])
        kind, closed, opened = (stored[f"joint_{name}"].item() for name in ("kind", "closed", "opened"))
        joint = Joint(kind, stored["joint_axis"], stored["joint_pivot"], closed, opened)
    prop = Prop(Mesh(stored["base_vertices"], stored["base_faces"]), part, joint)
    hands = (
        stored[name] for name in ("busy", "points", "touching", "retreat", "angles", "way") if name in stored
    )
    return Example(prop, float(stored["facing"]), cast(Stroke, str(stored["action"])), *hands)
