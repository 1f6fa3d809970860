"""The body prior's size, statistics and batches."""

from __future__ import annotations

from functools import partial
from pathlib import Path

import numpy as np
import torch

from ....coda_core.body.features import BODY_FEATURES, body_blocks
from ....coda_core.body.skeleton import BODY_JOINTS
from ....coda_core.diffusion.denoiser import Config
from ....coda_core.diffusion.model import UNCONDITIONAL, Diffusion
from ..checkpoint import digest
from ..loop import Batch, Lesson
from ..ranks import share
from ..windows import UNSEEN, Windows, unseen_seeds
from .corpus import at_ease, build_corpus, captured_sketches

CLIPS, STEPS = 4000, 11000
WINDOW, BATCH = 80, 32
# An error near the root moves everything beyond it, and one in the legs slides the feet.
JOINT_WEIGHTS = {
    "pelvis": 2.0,
    "hip": 3.0,
    "knee": 3.0,
    "shoulder": 2.0,
    "elbow": 1.5,
    "foot": 0.3,
    "collar": 0.5,
}
BLOCK_WEIGHTS = {"velocity": 12.0, "yaw_rate": 6.0, "height": 12.0, "contacts": 0.3}


def body_lesson(folder: Path | None, scale: float) -> tuple[Diffusion, Lesson]:
    """An untrained prior and its lesson, from the captures in `folder`, or from synthetic standing alone."""
    sketches, clips = captured_sketches(folder) if folder else [], max(round(CLIPS * scale), 8)
    windows = Windows(build_corpus(sketches, clips, WINDOW), WINDOW)
    unseen = Windows(build_corpus(sketches, len(unseen_seeds(clips)), WINDOW, UNSEEN), WINDOW)
    model = Diffusion(Config(BODY_FEATURES))
    model.centre.copy_(at_ease())
    model.spread.copy_(windows.frames[::7].std(0).clamp(min=0.02))
    # A joint's six numbers share one scale, so that those which barely move are not blown up.
    joints = body_blocks(model.spread)["rotations"].view(-1, 6)
    joints.copy_(joints.square().mean(1, keepdim=True).sqrt().clamp(min=0.05))

    weights = torch.ones(BODY_FEATURES)
    blocks = body_blocks(weights)
    for name, weight in BLOCK_WEIGHTS.items():
        blocks[name].fill_(weight)
    for joint, six in zip(BODY_JOINTS, blocks["rotations"].view(-1, 6), strict=True):
        six.fill_(JOINT_WEIGHTS.get(joint.split("_")[-1], 1.0))

    def draw(rng: np.random.Generator, source: Windows = windows) -> Batch:
        return Batch(source.draw(rng, share(BATCH)), UNCONDITIONAL, weights / weights.mean())

    return model, Lesson(
        draw,
        max(round(STEPS * scale), 2),
        rate=2e-3,
        smoothness=6.0,
        validation=partial(draw, source=unseen),
        batch=BATCH,
        data=digest(windows.frames),
    )
