"""The body prior's size, statistics and batches."""

from __future__ import annotations

from functools import partial
from pathlib import Path

import numpy as np
import torch

from ....coda_core.body.features import body_blocks
from ....coda_core.body.skeleton import BODY_JOINTS
from ....coda_core.diffusion.body_guide import GUIDE_CHANNELS, GUIDED_FEATURES, places_of
from ....coda_core.diffusion.denoiser import Config
from ....coda_core.diffusion.model import Diffusion
from ..checkpoint import digest
from ..loop import Batch, Lesson
from ..ranks import share
from ..windows import UNSEEN, unseen_seeds
from .corpus import examples
from .hints import rows_of, told
from .sources import Source, captured_sources

CONFIG = Config(
    GUIDED_FEATURES,
    hidden=512,
    layers=5,
    heads=8,
    shift=0.3,
    frame_conditions=GUIDE_CHANNELS,
    whole_schedule=True,
)
CLIPS, STEPS = 6000, 10000
WINDOW, BATCH = 80, 48
WINDOWS = ((48, 80), (WINDOW, BATCH), (WINDOW, BATCH), (128, 32))  # frames and count; many walks are short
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
BLOCK_WEIGHTS = {"velocity": 4.0, "yaw_rate": 2.0, "height": 12.0, "contacts": 3.0}
PLACE_WEIGHTS = {"pelvis": 6.0, "ankles": 12.0, "wrists": 4.0}


def body_lesson(folder: Path | None, scale: float) -> tuple[Diffusion, Lesson]:
    """An untrained prior and its lesson, from the captures in `folder`, or from synthetic standing alone."""
    sources, count = captured_sources(folder) if folder else [], max(round(CLIPS * scale), 8)
    clips, unseen = _clips(sources, count, 0), _clips(sources, len(unseen_seeds(count)), UNSEEN)
    model, sample = Diffusion(CONFIG), torch.cat([clip[::7, :GUIDED_FEATURES] for clip in clips]).float()
    model.centre.copy_(sample.mean(0))
    model.spread.copy_(sample.std(0).clamp(min=0.02))
    # A joint's six numbers share one scale, so that those which barely move are not blown up.
    joints = body_blocks(model.spread)["rotations"].view(-1, 6)
    joints.copy_(joints.square().mean(1, keepdim=True).sqrt().clamp(min=0.05))
    weights = _weights()

    def draw(rng: np.random.Generator, source: list[torch.Tensor] = clips) -> Batch:
        frames, batch = WINDOWS[rng.integers(len(WINDOWS))]
        frames = min(frames, max(map(len, source)))
        long = [clip for clip in source if len(clip) >= frames]
        picked = [long[number] for number in rng.integers(len(long), size=share(batch))]
        # Overhanging starts are drawn in, so that a clip's ends are seen about as often as its middle.
        firsts = [
            np.clip(rng.integers(-16, len(clip) - frames + 17), 0, len(clip) - frames) for clip in picked
        ]
        rows = torch.stack(
            [clip[first : first + frames].float() for clip, first in zip(picked, firsts, strict=True)]
        )
        return Batch(*told(rows, rng), weights)

    return model, Lesson(
        draw,
        max(round(STEPS * scale), 2),
        rate=2.5e-3,
        smoothness=10.0,
        validation=partial(draw, source=unseen),
        batch=BATCH,
        data=digest(sample),
    )


def _clips(sources: list[Source], count: int, seed: int) -> list[torch.Tensor]:
    rng = np.random.default_rng(seed)
    return [rows_of(example, rng).half() for example in examples(sources, count, WINDOWS[0][0], seed)]


def _weights() -> torch.Tensor:
    weights = torch.ones(GUIDED_FEATURES)
    blocks = body_blocks(weights) | places_of(weights)._asdict()
    for name, weight in (BLOCK_WEIGHTS | PLACE_WEIGHTS).items():
        blocks[name].fill_(weight)
    for joint, six in zip(BODY_JOINTS, blocks["rotations"].view(-1, 6), strict=True):
        six.fill_(JOINT_WEIGHTS.get(joint.split("_")[-1], 1.0))
    return weights / weights.mean()
