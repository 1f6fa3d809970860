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
from ..grip.fit import LOOK_EVERY, UNITS
from ..grip.hands import MM, overlap_cost
from ..numerics.curves import ease, runs, smooth
from ..numerics.descent import descend
from ..numerics.tangents import Tangents
from .hand_path import Arm, HandPath

FOREARM, FOREARM_RADIUS = torch.tensor([[0.5], [0.7], [0.88]]), 0.03  # shares of the way from the elbow


def cleared(arm: Arm, path: HandPath, steps: int, used: np.ndarray | None = None) -> HandPath:
    """Changes `path` in place, except where it holds and in reaches with none of the `used` frames (T,)."""
    reaching = ((path.weight > 0) & ~path.holding).numpy()
    if used is not None:
        for first, last in runs(reaching):
            reaching[first : last + 1] = used[first : last + 1].any()
    frames = torch.from_numpy(np.flatnonzero(reaching))
    if not len(frames):
        return path
    since = distance_transform_edt(~path.holding.numpy())[frames]
    freedom = tensor(ease(since / 5))[:, None] * UNITS
    freedom[:, :6] *= tensor(np.minimum(1 + since / 6, 3))[:, None]
    margin = tensor(0.022 * ease((since - 4) / 20) - 1 * MM)[:, None]
    change, moments = torch.zeros(len(frames), 26), frames_of(arm.track, frames.numpy())
    shoulder, trunk, away = arm.shoulder[frames], arm.trunk[frames], tensor(ease(since / 12 - 0.3))
    pole = tensor(yaw(arm.route.spots[frames, 2])) @ (tensor([0.4, 0.5, -1]) * handedness(arm.side))

    start, planes = HandPath(*(part[frames] for part in vars(path).values())), Tangents(LOOK_EVERY)
    lowest, highest = LOWEST - 0.1, HIGHEST + 0.1

    def bent() -> tuple[Tensor, Tensor, Tensor]:
        shift, spin, bend = (smooth(change, 2.0) * freedom).split([3, 3, 20], 1)
        angles = (start.angles + bend.view(-1, 5, 4)).clamp(lowest, highest)
        return small_turn(spin).bmm(start.turn), start.wrist + shift, angles

    elbow = start.wrist

    def loss(step: int) -> Tensor:
        nonlocal elbow
        planes.at_step(step)
        turn, wrist, angles = bent()
        if step % LOOK_EVERY == 0:
            elbow = middle_joint(shoulder, wrist.detach(), arm.half_arm, arm.half_arm, pole)
        spheres = torch.baddbmm(wrist[:, None], arm.model.bent(angles)[0], turn.mT)
        gaps = (
            planes("hand", spheres, lambda at: arm.scenery.nearest(at, moments, FINGERS))[0] - arm.model.radii
        )
        off_body = (torch.cdist(spheres[:, 2::3], trunk) - arm.trunk_radii).min(-1).values
        cost = overlap_cost(torch.cat([gaps - margin, off_body - 0.02], 1), 2 * MM)
        cost = cost.add(overlap_cost(gaps + 2 * MM, 2 * MM), alpha=2)
        forearm = torch.lerp(elbow[:, None], wrist[:, None], FOREARM)
        room = planes("forearm", forearm, lambda at: arm.scenery.nearest(at, moments, ARMS))[0]
        bend = 0.85 - dot(turn[..., 0], unit(wrist.detach() - elbow))
        cost = (cost + overlap_cost(room - FOREARM_RADIUS, 4 * MM)).addcmul(
            away, bend.relu().square(), value=60
        )
        return cost.sum() + 0.004 * change.square().sum() + 0.04 * change.diff(dim=0).square().sum()

    descend(loss, [(change, 0.9)], steps)
    path.turn[frames], path.wrist[frames], path.angles[frames] = bent()
    return path
