"""A carried thing rides the hand: it takes on the bob and sway that the prior gave the wrist."""

from __future__ import annotations

import numpy as np
import torch
from scipy.ndimage import distance_transform_edt, gaussian_filter1d
from scipy.signal import find_peaks

from ..body.figure import Figure, both
from ..body.kinematics import forward_kinematics
from ..body.rotations import blend, tensor
from ..body.skeleton import SIDES
from ..diffusion.body_guide import STRIDE_FRAMES, pace_of
from ..geometry.scenery import Solids, Tracks
from ..grip.grip import held_hand
from ..numerics.curves import ease
from .hand_path import HandPath
from .holds import Hold, free_hands
from .performance import Performance

WIDEST = 0.04  # metres that a thing may leave its planned way, which keeps about this much room
SPRING = np.array([1, 1, 1.4])  # captured carries bob more than the prior's, whose loads are mostly made up
SLIGHTEST_BOB = 0.005
FADING = 12  # frames of a reach over which it comes to meet a hold that has moved


def bob_of(figure: Figure, performance: Performance, paths: list[HandPath], holds: list[Hold]) -> np.ndarray:
    """(T, 3) shifts of the thing that `holds` carry; zero unless the body walks."""
    wrists = forward_kinematics(performance.body, performance.pelvis, figure.rest)[1][:, both("wrist")]
    misses = wrists.numpy() - np.stack([path.wrist.numpy() for path in paths], 1)
    held = np.zeros((*misses.shape[:2], 1))
    for hold in holds:
        held[hold.frames, [SIDES.index(grip.side) for grip in hold.grips]] = 1
    swings = misses - gaussian_filter1d(misses, STRIDE_FRAMES, axis=0, mode="nearest")
    shared = SPRING * (swings * held).sum(1) / held.sum(1).clip(1)
    aloft = ease(distance_transform_edt(np.r_[0, held.any((1, 2))])[1:] / STRIDE_FRAMES - 1)
    return WIDEST * np.tanh(shared / WIDEST) * (pace_of(performance.spots.numpy()) * aloft)[:, None]


def turning_points(bob: np.ndarray) -> np.ndarray:
    """The frames at the top and bottom of each step, which are all the keys that a `bob` (T, 3) needs."""
    found = [find_peaks(sign * bob[:, 2], prominence=SLIGHTEST_BOB, distance=8)[0] for sign in (1, -1)]
    return np.sort(np.concatenate(found))


def follow(paths: list[HandPath], scenery: Solids, holds: list[Hold], track: Tracks) -> None:
    """Changes `paths` in place, so that the hands hold on along a `track` near the one that they were for."""
    for side, path in zip(SIDES, paths, strict=True):
        turn, wrist = path.turn.clone(), path.wrist.clone()
        for hold in (hold for hold in free_hands(holds) if hold.grips[0].side == side):
            held = held_hand(scenery, hold.grips[0], track)
            turn[hold.frames], wrist[hold.frames] = held[0][hold.frames], held[1][hold.frames]
        if path.holding.any():
            apart, (nearest,) = distance_transform_edt(~path.holding.numpy(), return_indices=True)
            share, change = tensor(1 - ease(apart / FADING)), (turn @ path.turn.mT)[nearest]
            path.wrist.add_(share[:, None] * (wrist - path.wrist)[nearest])
            path.turn.copy_(blend(torch.eye(3).expand_as(change), change, share) @ path.turn)
