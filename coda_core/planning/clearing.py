"""Bend the reaches, wrist and fingers alike, until they touch nothing and the wrist is at ease."""

from __future__ import annotations

import numpy as np
import torch
from scipy.ndimage import distance_transform_edt
from torch import Tensor

from ..body.arm import handedness, middle_joint
from ..body.hand import HIGHEST, LOWEST
from ..body.rotations import dot, small_turn, tensor, unit
from ..geometry.rigid import yaw
from ..geometry.scenery import ARMS, FINGERS, frames_of
from ..grip.fit import UNITS
from ..grip.hands import MM, follow, overlap_cost
from ..numerics.curves import ease, smooth
from ..numerics.descent import descend
from .hand_path import Arm, HandPath

FOREARM, FOREARM_RADIUS = torch.tensor([[0.5], [0.7], [0.88]]), 0.03  # shares of the way from the elbow


def cleared(arm: Arm, path: HandPath, steps: int) -> HandPath:
    """Changes `path` in place. The frames in which it holds stay as they are."""
    frames = torch.nonzero((path.weight > 0) & ~path.holding)[:, 0]
    if not len(frames):
        return path
    since = distance_transform_edt(~path.holding.numpy())[frames]
    freedom = tensor(ease(since / 5))[:, None] * UNITS
    freedom[:, :6] *= tensor(np.minimum(1 + since / 6, 3))[:, None]
    margin = tensor(0.022 * ease((since - 4) / 20) - 1 * MM)[:, None]
    change, moments = torch.zeros(len(frames), 26), frames_of(arm.track, frames.numpy())
    shoulder, trunk, away = arm.shoulder[frames], arm.trunk[frames], tensor(ease(since / 12 - 0.3))
    pole = tensor(yaw(arm.route.spots[frames, 2])) @ (tensor([0.4, 0.5, -1]) * handedness(arm.side))

    def bent() -> tuple[Tensor, Tensor, Tensor]:
        delta = smooth(change, 2.0) * freedom
        angles = (path.angles[frames] + delta[:, 6:].view(-1, 5, 4)).clamp(LOWEST - 0.1, HIGHEST + 0.1)
        return small_turn(delta[:, 3:6]) @ path.turn[frames], path.wrist[frames] + delta[:, :3], angles

    def loss(_: int) -> Tensor:
        turn, wrist, angles = bent()
        spheres = arm.model.posed(arm.model.rotations(angles))[0] @ turn.mT + wrist[:, None]
        distance, gradient = arm.scenery.nearest(spheres.detach().numpy(), moments, FINGERS)
        gaps = follow(spheres, distance, torch.from_numpy(gradient)) - arm.model.radii
        cost = overlap_cost(gaps - margin, 2 * MM) + 2 * overlap_cost(gaps + 2 * MM, 2 * MM)
        off_body = (torch.cdist(spheres[:, 2::3], trunk) - arm.trunk_radii).amin(-1)
        elbow = middle_joint(shoulder, wrist.detach(), arm.half_arm, arm.half_arm, pole)
        forearm = torch.lerp(elbow[:, None], wrist[:, None], FOREARM)
        distance, gradient = arm.scenery.nearest(forearm.detach().numpy(), moments, ARMS)
        cost = cost + overlap_cost(
            follow(forearm, distance, torch.from_numpy(gradient)) - FOREARM_RADIUS, 4 * MM
        )
        bend = 1 - dot(turn[..., 0], unit(wrist.detach() - elbow))
        cost = cost + overlap_cost(off_body - 0.02, 2 * MM) + 60 * away * (bend - 0.15).relu().square()
        return cost.sum() + 0.004 * change.square().sum() + 0.04 * change.diff(dim=0).square().sum()

    descend(loss, [(change, 0.9)], steps)
    path.turn[frames], path.wrist[frames], path.angles[frames] = bent()
    return path
