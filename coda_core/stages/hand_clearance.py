"""The last word on hands that hold nothing: where one still sinks into something, it is moved out."""

from __future__ import annotations

import numpy as np
import torch
from scipy.ndimage import distance_transform_edt
from torch import Tensor

from ..body.figure import Figure, Motion, both
from ..body.kinematics import forward_kinematics
from ..body.limbs import ARM, place_limb
from ..body.rotations import tensor
from ..body.skeleton import SIDES
from ..geometry.scenery import FINGERS, Solids, Tracks, frames_of
from ..grip.hands import MM, follow, overlap_cost
from ..numerics.curves import ease, smooth
from ..numerics.descent import descend

IN_SCENERY, IN_TRUNK = 4 * MM, 16 * MM  # how deep a hand may be before it is moved
AROUND, STEPS = 10, 30  # frames on either side that take part, and of the descent
FOREARM, FOREARM_RADII = tensor([0.45, 0.65, 0.85]), tensor([0.032, 0.027, 0.023])  # from the elbow on
LETTING_GO = 5  # frames from a hold until the hand is free to move


def clear_hands(figure: Figure, motion: Motion, holding: Tensor, scenery: Solids, track: Tracks) -> Motion:
    """holding: (T, 2) bool. On the CPU."""
    body = motion.body
    turns, places = forward_kinematics(body, motion.pelvis, figure.rest)
    trunk = figure.spheres(turns, places)[:, figure.of("pelvis", "spine", "hip", "head")]
    for i, side in enumerate(SIDES):
        model, wrist, held = figure.hand(side), both("wrist")[i], holding[:, i].numpy()
        spheres = model.posed(motion.fingers[:, i])[0] @ turns[:, wrist].mT + places[:, wrist, None]
        forearm = torch.lerp(places[:, both("elbow")[i], None], places[:, wrist, None], FOREARM[:, None])
        spheres, radii = torch.cat([spheres, forearm], 1), torch.cat([model.radii, FOREARM_RADII])
        free = ease(distance_transform_edt(~held) / LETTING_GO) if held.any() else np.ones(len(held))
        shift = _way_out(figure, spheres, radii, trunk, free, scenery, track)
        if shift is not None:
            moved = place_limb(
                figure, motion.pelvis, body, side, ARM, places[:, wrist] + shift, turns[:, wrist]
            )
            body = torch.where(shift.any(1)[:, None, None, None], figure.stiffened(moved), body)
    return motion._replace(body=body)


def _way_out(
    figure: Figure,
    spheres: Tensor,
    radii: Tensor,
    trunk: Tensor,
    free: np.ndarray,
    scenery: Solids,
    track: Tracks,
) -> Tensor | None:
    """A smooth shift (T, 3) of a hand's and forearm's `spheres` (T, S, 3); none if it is clear already."""
    apart = radii[:, None] + figure.radii[figure.of("pelvis", "spine", "hip", "head")]
    goes_along = torch.cat([torch.ones(len(radii) - len(FOREARM)), FOREARM])[:, None]

    def gaps(frames: np.ndarray, shift: Tensor) -> tuple[Tensor, Tensor]:
        moved = spheres[frames] + shift[:, None] * goes_along
        distance, gradient = scenery.nearest(moved.detach().numpy(), frames_of(track, frames), FINGERS)
        outside = follow(moved, distance, torch.from_numpy(gradient)) - radii
        return outside + IN_SCENERY, (torch.cdist(moved, trunk[frames]) - apart).amin(-1) + IN_TRUNK

    loose, sunk = np.flatnonzero(free > 0.5), np.zeros(len(free), bool)
    if len(loose):
        sunk[loose] = (torch.minimum(*gaps(loose, torch.zeros(len(loose), 3))).amin(1) < 0).numpy()
    if not sunk.any():
        return None
    share = free * ease(2 - distance_transform_edt(~sunk) * 2 / AROUND)
    frames, change = np.flatnonzero(share), torch.zeros(len(free), 3)

    def shifts() -> Tensor:
        return smooth(change, 2.5) * tensor(share)[:, None]

    def loss(_: int) -> Tensor:
        shift = shifts()
        sinking = sum(overlap_cost(gap - 2 * MM, 2 * MM).sum() for gap in gaps(frames, shift[frames]))
        return sinking + 400 * shift.square().sum() + 1e5 * shift.diff(n=2, dim=0).square().sum()

    descend(loss, [(change, 4 * MM)], STEPS)
    return shifts()
