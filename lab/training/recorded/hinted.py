"""Stretches of recorded bodies for a prior that takes hints, which are read off them as off its own clips."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import torch
from torch import Tensor

from ....coda_core.body.features import decode_body
from ....coda_core.body.kinematics import rotate
from ....coda_core.body.rotations import tensor, yaw_turn
from ....coda_core.contract import MODEL_FPS
from ....coda_core.diffusion.body_guide import GLIMPSES
from ....coda_core.diffusion.denoiser import Conditions
from ..body.corpus import Example
from ..body.hints import ROUTE_BLUR, rows_of, told
from ..loop import Batch
from .priors import mirrored_body
from .table import Clip

# Frames on either side of a stretch that its hints depend on: the route is blurred, and then seen from afar.
CONTEXT = max(map(abs, GLIMPSES)) + round(3 * ROUTE_BLUR[1])


def hinted_batch(picks: Sequence[tuple[Clip, int]], frames: int, rng: np.random.Generator) -> Batch:
    """`frames` of each clip from its start in `picks`. Past a clip's end, nothing is told or weighed."""
    windows, real = [], []
    for clip, first in picks:
        before = min(first, CONTEXT)
        features = tensor(np.array(clip.rows[first - before : first + frames + CONTEXT]))
        rows = rows_of(example_of(mirrored_body(features) if rng.random() < 0.5 else features), rng)
        places = before + torch.arange(frames)
        windows.append(rows[places.clamp(max=len(rows) - 1)])
        real.append(places < len(rows))
    (features, conditions), weights = told(torch.stack(windows), rng), torch.stack(real)[..., None].float()
    assert conditions.frames is not None
    return Batch(features, Conditions(frames=conditions.frames * weights), weights)


def example_of(features: Tensor) -> Example:
    """The motion in features (T, BODY_FEATURES), from the origin. No set says what a hand carries."""
    motion = decode_body(features)
    heading = yaw_turn(_summed(motion.yaw_rate))
    pelvis = torch.cat([_summed(rotate(heading[:, :2, :2], motion.velocity)), motion.height[:, None]], 1)
    body = torch.cat([heading[:, None] @ motion.rotations[:, :1], motion.rotations[:, 1:]], 1)
    return Example((pelvis.numpy(), body.numpy(), motion.contacts.numpy()), np.zeros(2), np.zeros(2), True)


def _summed(rates: Tensor) -> Tensor:
    """Of forward differences (T, ...), from zero."""
    return (rates.cumsum(0) - rates) / MODEL_FPS
