"""Lays a mitten or a hand without fingers on what it holds, by its skin. Its spheres are too rough."""

from __future__ import annotations

import numpy as np
import torch
from scipy.ndimage import distance_transform_edt
from torch import Tensor

from ..body.boneless import finger_count
from ..body.figure import Figure, Motion, both
from ..body.kinematics import forward_kinematics, skin_points
from ..body.limbs import ARM, place_limb
from ..body.rotations import tensor
from ..body.skeleton import SIDES, WRIST_AND_FINGERS
from ..geometry.scenery import FINGERS, HANDS, Solids, Tracks, frames_of
from ..numerics.curves import ease, smooth

PRESS, FURTHEST = 0.001, 0.05  # metres that the skin sinks in, and that a hand is moved at most
NEAREST = 40  # points of the skin that are measured finely
EASING, ROUNDS = 8, 4  # frames before and after a hold, and corrections


def seat_hands(figure: Figure, motion: Motion, holding: Tensor, scenery: Solids, track: Tracks) -> Motion:
    """holding: (T, 2) bool. On the CPU. A hand with fingers is left as it is."""
    skin, body = figure.skin, motion.body
    for number, side in enumerate(SIDES):
        held = holding[:, number].numpy()
        if finger_count(side, skin.absent) > 1 or not held.any():
            continue
        joints = torch.cat([body, motion.fingers.flatten(1, 2)], 1)
        turns, places = forward_kinematics(joints, motion.pelvis, figure.rest)
        own, frames = np.isin(skin.weights.argmax(1), WRIST_AND_FINGERS[side]), np.flatnonzero(held)
        picked = tensor(skin.vertices[own]), tensor(skin.weights[own])
        points = skin_points(turns[frames], places[frames], figure.rest, *picked).numpy()
        points = _nearest_points(points, scenery, frames_of(track, frames))
        apart, (nearest,) = distance_transform_edt(~held, return_indices=True)
        shift, share = torch.zeros(len(held), 3), tensor(1 - ease(apart / EASING))[:, None]
        for _ in range(ROUNDS):
            moved = points + shift[frames, None].numpy()
            shift[frames] += _to_contact(moved, scenery, frames_of(track, frames))
            shift = smooth(shift[nearest], 1.0).clamp(-FURTHEST, FURTHEST)
        wrist = both("wrist")[number]
        seated = place_limb(
            figure, motion.pelvis, body, side, ARM, places[:, wrist] + shift * share, turns[:, wrist]
        )
        body = torch.where(share[..., None, None] > 0, figure.stiffened(seated), body)
    return motion._replace(body=body)


def _nearest_points(points: np.ndarray, scenery: Solids, track: Tracks) -> np.ndarray:
    """(T, NEAREST, 3) of `points` (T, N, 3)."""
    order = scenery.clearance(points, track, HANDS, floor=False).argsort(1)[:, :NEAREST]
    return np.take_along_axis(points, order[..., None], 1)


def _to_contact(points: np.ndarray, scenery: Solids, track: Tracks) -> Tensor:
    """(T, 3) the shift with which the nearest of `points` (T, N, 3) just touches."""
    distance, normals = scenery.nearest(points, track, FINGERS, floor=False)
    nearest = np.arange(len(points)), distance.argmin(1)
    return tensor(-(distance[nearest] + PRESS)[:, None] * normals[nearest])
