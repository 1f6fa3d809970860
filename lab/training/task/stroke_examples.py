"""Fitted holds for the strokes that need their own: a turn, a press and a slide."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from ....coda_core.body.skeleton import SIDES
from ....coda_core.grip.task import Contact
from ....coda_core.props.settings import Split
from ....coda_core.stages.object_motion import track_of
from ..teacher import demonstrate
from .examples import Example, as_arrays, kept_examples
from .motions import random_move, script
from .stroke_props import STROKE_OF, make_stroke_prop
from .strokes import slide_way

FRAMES = 45
CONTACTS: dict[str, Contact] = {"turn": "grasp", "press": "press", "slide": "shove"}
BULKY = 0.3  # metres across, from which a wheel or a load mostly takes both hands


def stroke_examples(folder: Path, count: int, split: Split = "train") -> list[Example]:
    """The examples among the first `count` of `stroke_props`; the fitter finds no grip on some."""
    return kept_examples(folder, count, split, _fit)


def _fit(seed: int, split: Split) -> dict:
    rng, made = np.random.default_rng([seed, 3]), make_stroke_prop(seed, split)
    prop, stroke, facing = made.prop, STROKE_OF[made.kind], made.facing + rng.normal() * 0.15
    bulky = np.ptp((prop.part or prop.base).vertices[:, 0]) > BULKY
    sides = SIDES if bulky and rng.random() < 0.65 else (SIDES[rng.integers(2)],)
    way = slide_way(facing, rng)
    move = random_move(prop, stroke, facing, FRAMES, rng, way)
    track = track_of(prop, move.states(script(move, 1.0, FRAMES, rng)))
    target, square = "part" if prop.part else "base", FRAMES // 2 if stroke == "turn" else 0
    grips = demonstrate(prop, track, facing, target, sides, rng, CONTACTS[stroke], square)
    return as_arrays(prop, facing, stroke, grips) | {"way": way}
