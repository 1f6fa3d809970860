"""(a) One model draws the prop's motion and the end effectors together, in place of both task models.

It sees the prop's shape in the first frame only. Like the object model, it is told the timing and the goal.
"""

from __future__ import annotations

import torch
from torch import Tensor

from ...coda_core.diffusion.denoiser import Conditions
from ...coda_core.diffusion.model import Diffusion
from ..training.loop import Batch, Lesson
from .lessons import Pupil, resized, rewritten, weights_of

# Of the end-effector model's frame conditions: both solids' poses, and who holds which.
POSES, HOLDING, FLAGS = slice(-32, -8), slice(-8, -4), slice(-8, None)
POSE_FEATURES, CLOCK_WAVES = 24, 4
POSE_SPREAD, POSE_WEIGHT = 0.2, 4.0


def single_task_lesson(model: Diffusion, lesson: Lesson) -> Pupil:
    """From the end-effector model's. The features gain the poses' change since the first token."""
    centre = torch.cat([model.centre, torch.zeros(POSE_FEATURES)])
    spread = torch.cat([model.spread, torch.full((POSE_FEATURES,), POSE_SPREAD)])
    size = model.config.frame_conditions + 3 * POSE_FEATURES + CLOCK_WAVES
    return resized(model, centre, spread, frame_conditions=size), rewritten(lesson, _with_poses)


def _with_poses(batch: Batch) -> Batch:
    assert batch.conditions.frames is not None
    changes = _changes(batch.conditions.frames)
    weights = torch.cat([weights_of(batch), torch.full_like(changes, POSE_WEIGHT)], -1)
    return Batch(torch.cat([batch.features, changes], -1), without_path(batch.conditions), weights)


def _changes(frames: Tensor) -> Tensor:
    return frames[..., POSES] - frames[:, :1, POSES]


def without_path(conditions: Conditions) -> Conditions:
    """Of the prop's path, only the first, furthest and last pose are left, with a clock through the hold."""
    frames = conditions.frames
    assert frames is not None
    changes, held = _changes(frames), (frames[..., HOLDING] > 0).any(-1, keepdim=True)
    furthest = changes.take_along_dim(changes.norm(dim=-1, keepdim=True).argmax(1, keepdim=True), 1)
    steady = torch.cat([frames[:, :1, : FLAGS.start], changes[:, -1:] / POSE_SPREAD], -1)
    phase = held.cumsum(1) / held.sum(1, keepdim=True).clamp(min=1)
    clock = 2 * torch.cos(torch.pi * phase * torch.arange(1, CLOCK_WAVES + 1, device=frames.device))
    # The object model works in shares of its goal; these spare this one from learning that product.
    goals = torch.cat(
        [phase * changes[:, -1:], torch.sin(torch.pi * phase) * (furthest - changes[:, -1:])], -1
    )
    parts = [steady.expand(-1, frames.shape[1], -1), goals / POSE_SPREAD, frames[..., FLAGS], clock]
    return Conditions(conditions.clip, torch.cat(parts, -1))
