"""How near the object model's timing of each stroke is to people's or the scripts', on unseen props."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence

import numpy as np
import torch
from scipy.spatial.distance import cdist, pdist

from ...coda_core.contract import MODEL_FPS, Prop, Stroke
from ...coda_core.diffusion.model import Diffusion
from ...coda_core.diffusion.object_features import Move
from ...coda_core.geometry.bps import balls_of
from ...coda_core.numerics.curves import ease
from ...coda_core.props import make_prop
from ...coda_core.stages.progress import covered, sample_progress
from .task.captured import TAKEN, Hands, HandStroke
from .task.motions import random_move, script, stowed
from .task.stroke_props import STROKE_OF, make_stroke_prop
from .task.strokes import FRAMES, stroke_frames

USUAL_FRAMES = (10, 200)
REFERENCES, DRAWS = 10, 3


def timing_errors(
    model: Diffusion, props: int, captured: Sequence[HandStroke] = ()
) -> dict[str, list[tuple[float, float]]]:
    """By stroke, how far from the reference's progress the model's is, and a minimum-jerk curve.

    For the strokes TAKEN from capture, the reference is the likest of `captured`; else it is the scripts.
    """
    errors, hands = defaultdict(list), Hands(captured)
    for seed in range(props):
        rng, generator = np.random.default_rng(seed), torch.Generator().manual_seed(seed)
        made, special = make_prop(seed, "held_out"), make_stroke_prop(seed, "held_out")
        usual: list[Stroke] = ["open", "close"] if made.prop.joint else ["lift", "put_down", "tilt"]
        for each, stroke in [*((made, stroke) for stroke in usual), (special, STROKE_OF[special.kind])]:
            frames = stroke_frames(stroke, rng) if stroke in FRAMES else int(rng.integers(*USUAL_FRAMES))
            if real := bool(captured) and stroke in TAKEN:  # it is asked for a duration that people took
                frames = round(captured[rng.integers(len(captured))].seconds * MODEL_FPS)
            move = random_move(each.prop, stroke, each.facing, frames, rng)
            shelved = stroke in ("lift", "put_down") and rng.random() < 0.5
            move = stowed(move, rng) if shelved else move
            name = f"{stroke}{', shelf or box' * shelved}, against {'capture' if real else 'scripts'}"
            errors[name].append(_errors(model, each.prop, move, hands, rng, generator))
    return errors


def _errors(
    model: Diffusion,
    prop: Prop,
    move: Move,
    hands: Hands,
    rng: np.random.Generator,
    generator: torch.Generator,
) -> tuple[float, float]:
    radius, frames = balls_of(prop, move.facing)[0].radius, move.frames
    done = [hands.redo(move, script(move, radius, frames, rng), rng) for _ in range(REFERENCES)]
    references = np.array([covered(move, features) for features in done])
    asked = (model, prop, move.step.action, frames, move.facing, move.start, move.goal, generator)
    drawn = np.array([sample_progress(*asked) for _ in range(DRAWS)])
    eased = np.tile(ease(np.linspace(0, 1, frames)), (DRAWS, 1))
    return energy_distance(drawn, references), energy_distance(eased, references)


def energy_distance(first: np.ndarray, second: np.ndarray) -> float:
    """Between two sets of curves (N, T), by RMS. It is 0 on average only if both are drawn alike.

    A stroke can be done in many ways, and a plain error would favour a model that always gives their mean.
    """
    distance = 2 * cdist(first, second).mean() - pdist(first).mean() - pdist(second).mean()
    return float(distance / np.sqrt(first.shape[1]))
