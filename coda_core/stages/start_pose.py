"""A start pose laid over the solved motion, as takes from before there were pins have it.

Their memory holds only the motion beneath, and an unedited take must come out the same.
"""

from __future__ import annotations

import numpy as np
import roma
import torch
from torch import Tensor

from ..body.figure import Figure, Motion, both
from ..body.kinematics import forward_kinematics
from ..body.limbs import LEG, place_limb
from ..body.rotations import blend, tensor
from ..body.skeleton import SIDES
from ..contract import Pose
from ..numerics.curves import ease
from ..planning.goals import Goals
from .polish import within_stride

FRAMES = 30
KNEE_FRAMES = 6  # in which the knees leave her pose's swivel for the solver's


def _offset(turns: Tensor, first: Tensor, share: Tensor) -> Tensor:
    """Rotations (N, J, 3, 3), each turned by its `share` (N,) of what takes the first frame's to `first`."""
    return turns @ roma.rotvec_to_rotmat(roma.rotmat_to_rotvec(turns[0].mT @ first) * share[:, None, None])


def from_pose(figure: Figure, motion: Motion, goals: Goals, pose: Pose) -> Motion:
    """The feet keep to their planned prints throughout, and the hands are exact by their first hold."""
    held = np.flatnonzero(goals.holding.any(1))
    count = max(2, min(FRAMES, len(motion.pelvis), *held[:1].tolist()))
    share, first = tensor(1 - ease(np.linspace(0, 1, count))), tensor(pose.rotations)
    turns, places = forward_kinematics(first, tensor(pose.pelvis), figure.rest)
    body = _offset(motion.body[:count], first[:22], share)
    fingers = _offset(motion.fingers[:count].flatten(1, 2), first[22:], share).unflatten(1, (2, 15))
    pelvis = motion.pelvis[:count] + share[:, None] * (places[0] - motion.pelvis[0])

    ankles = goals.ankles[:count] + share[:, None, None] * (places[both("ankle")] - goals.ankles[0])
    feet = _offset(goals.foot_turns[:count], turns[both("ankle")], share)
    placed = tensor(ease(np.arange(count) / min(KNEE_FRAMES, count - 1)))
    lowered = within_stride(figure, Motion(pelvis, body, fingers), ankles)
    pelvis = torch.lerp(pelvis, lowered, (placed * (4 * share).clamp(max=1))[:, None])
    standing = body
    for i, side in enumerate(SIDES):
        standing = place_limb(figure, pelvis, standing, side, LEG, ankles[:, i], feet[:, i])
    opening = Motion(pelvis, blend(body, standing, placed[:, None]), fingers)
    return Motion._make(torch.cat([new, old[count:]]) for new, old in zip(opening, motion, strict=True))
