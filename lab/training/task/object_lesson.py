"""The object motion model's data, size and batches."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import torch
from tqdm import tqdm

from ....coda_core.diffusion.denoiser import Conditions, Config
from ....coda_core.diffusion.model import Diffusion
from ....coda_core.diffusion.object_features import (
    CLOCK_FEATURES,
    OBJECT_FEATURES,
    SAMPLES,
    clock,
    condition_size,
    describe_move,
    describe_shape,
)
from ....coda_core.diffusion.text import STEP_ENCODER, TextEncoder, knows_strokes
from ....coda_core.geometry.bps import balls_of
from ....coda_core.props import make_prop
from ..checkpoint import digest
from ..loop import Batch, Lesson
from ..ranks import share
from ..windows import unseen_seeds
from ..wording import worded
from .captured import Hands, captured_strokes
from .motions import script
from .repertoire import catalogue_move, stroke_move
from .stroke_props import make_stroke_prop

PROPS, MOVES_PER_PROP, STEPS, BATCH = 500, 40, 4000, 64
STROKE_PROP_EVERY = 4  # for a model that knows the strokes, one prop in so many is a control or a load
BASIS_POINTS = 96
SPREAD = (0.2, 0.2, 0.2, 0.1, 0.1, 0.1, 0.2)


def object_lesson(
    scale: float, encoder: TextEncoder = STEP_ENCODER, data: Path | None = None
) -> tuple[Diffusion, Lesson]:
    """An untrained model and its lesson: from the hands captured in `data`, or from scripts alone."""
    hands = Hands(captured_strokes(data) if data else [])
    motions, descriptions, props = [], [], max(round(PROPS * scale), 2)
    words, strokes = np.random.default_rng(0), knows_strokes(encoder.name)
    for seed in tqdm([*range(props), *unseen_seeds(props)], desc="object corpus", mininterval=2):
        rng, special = np.random.default_rng(seed), strokes and seed % STROKE_PROP_EVERY == 1
        made = make_stroke_prop(seed) if special else make_prop(seed)
        prop, facing = made.prop, made.facing + rng.normal() * 0.5
        shape, radius = describe_shape(prop, facing, BASIS_POINTS), balls_of(prop, facing)[0].radius
        for _ in range(MOVES_PER_PROP):
            move = stroke_move(made, facing, rng) if special else catalogue_move(prop, facing, strokes, rng)
            motions.append(hands.redo(move, script(move, radius, SAMPLES, rng), rng))
            (step,) = worded([move.step.action], made.kind, words)
            descriptions.append(np.r_[shape, describe_move(replace(move, step=step), encoder)])
    features, conditions = (
        torch.tensor(np.array(rows), dtype=torch.float32) for rows in (motions, descriptions)
    )
    model = Diffusion(
        Config(
            OBJECT_FEATURES,
            width=96,
            hidden=256,
            layers=3,
            reach=12,
            clip_conditions=condition_size(BASIS_POINTS, encoder),
            frame_conditions=CLOCK_FEATURES,
            basis_points=BASIS_POINTS,
            text_encoder=encoder.name,
        )
    )
    model.spread.copy_(torch.tensor(SPREAD))
    clocks = torch.tensor(clock(), dtype=torch.float32).expand(share(BATCH), -1, -1)
    trained = props * MOVES_PER_PROP

    def draw(rng: np.random.Generator, rows: tuple[int, int] = (0, trained)) -> Batch:
        picked = rng.integers(*rows, size=len(clocks))
        return Batch(features[picked], Conditions(conditions[picked], clocks))

    return model, Lesson(
        draw,
        max(round(STEPS * scale), 2),
        rate=4e-3,
        smoothness=20.0,
        validation=partial(draw, rows=(trained, len(features))),
        batch=BATCH,
        data=digest(features),
    )
