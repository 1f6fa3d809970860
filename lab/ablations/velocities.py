"""(c) The end-effector model gets the prop's velocities as input, and its attention is blind to poses."""

from __future__ import annotations

from dataclasses import replace

import roma
import torch
from torch import Tensor

from ...coda_core.contract import MODEL_FPS
from ...coda_core.diffusion.denoiser import Conditions
from ...coda_core.diffusion.effector_features import STRIDE
from ...coda_core.diffusion.model import UNCONDITIONAL, Diffusion
from ..training.loop import Lesson
from .lessons import Pupil, resized, rewritten


def velocity_lesson(model: Diffusion, lesson: Lesson) -> Pupil:
    made = resized(model, model.centre, model.spread, frame_conditions=model.config.frame_conditions + 6)
    return made, rewritten(lesson, lambda batch: replace(batch, conditions=with_velocities(batch.conditions)))


def with_velocities(conditions: Conditions) -> Conditions:
    """No poses, and six more values a token: m/s and rad/s toward the next, in the prop's own axes."""
    assert conditions.poses is not None and conditions.frames is not None
    turns, places = conditions.poses[..., :3, :3], conditions.poses[..., :3, 3:]
    undo = turns[:, :-1].mT
    steps = torch.cat([(undo @ places.diff(dim=1))[..., 0], roma.rotmat_to_rotvec(undo @ turns[:, 1:])], -1)
    rates = torch.cat([steps, steps[:, -1:]], 1) * (MODEL_FPS / STRIDE)
    return Conditions(conditions.clip, torch.cat([conditions.frames, rates], -1))


class VelocityEffectors(Diffusion):
    def generate(self, noise: Tensor, steps: int, conditions: Conditions = UNCONDITIONAL) -> Tensor:
        return super().generate(noise, steps, with_velocities(conditions))
