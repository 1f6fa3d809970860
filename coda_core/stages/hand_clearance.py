"""The last word on the hands: where one still sinks into something, it and its fingers are moved out."""

from __future__ import annotations

import numpy as np
import torch
from scipy.ndimage import distance_transform_edt
from torch import Tensor

from ..body.figure import Figure, Motion, both
from ..body.hand import HIGHEST, LOWEST
from ..body.kinematics import forward_kinematics
from ..body.limbs import ARM, place_limb
from ..body.rotations import tensor
from ..body.skeleton import SIDES
from ..geometry.scenery import FINGERS, Solids, Tracks, frames_of
from ..grip.hands import MM, follow, overlap_cost
from ..numerics.curves import ease, smooth
from ..numerics.descent import descend

IN_SCENERY, IN_TRUNK = 4.5 * MM, 16 * MM  # how deep a hand may be before it is moved
AROUND, STEPS = 10, 30  # frames on either side that take part, and of the descent
FOREARM, FOREARM_RADII = tensor([0.45, 0.65, 0.85]), tensor([0.032, 0.027, 0.023])  # from the elbow on
LETTING_GO = 5  # frames from a hold until the hand is free to move
HELD = 0.15  # how free a hand is that holds something; its fingers do the rest


class _Hand:
    """One hand and its forearm over the clip, as spheres that can be shifted and bent."""

    def __init__(
        self, figure: Figure, motion: Motion, side: int, held: np.ndarray, scenery: Solids, track: Tracks
    ) -> None:
        turns, places = forward_kinematics(motion.body, motion.pelvis, figure.rest)
        trunk, wrist = figure.of("pelvis", "spine", "hip", "knee", "head"), both("wrist")[side]
        self.scenery, self.track, self.model = scenery, track, figure.hand(SIDES[side])
        self.turn, self.wrist, self.elbow = turns[:, wrist], places[:, wrist], places[:, both("elbow")[side]]
        self.angles, self.trunk = (
            self.model.angles(motion.fingers[:, side]),
            figure.spheres(turns, places)[:, trunk],
        )
        self.radii = torch.cat([self.model.radii, FOREARM_RADII])
        self.apart = self.radii[:, None] + figure.radii[trunk]
        self.free = tensor(
            ease(distance_transform_edt(~held) / LETTING_GO) if held.any() else np.ones(len(held))
        )

    def gaps(self, frames: np.ndarray, shift: Tensor, angles: Tensor) -> Tensor:
        """(n, S) below zero where a sphere is too deep. A hand that holds answers only for its fingers."""
        wrist = self.wrist[frames] + shift
        hand = self.model.bent(angles)[0] @ self.turn[frames].mT + wrist[:, None]
        spheres = torch.cat([hand, torch.lerp(self.elbow[frames, None], wrist[:, None], FOREARM[:, None])], 1)
        distance, gradient = self.scenery.nearest(
            spheres.detach().numpy(), frames_of(self.track, frames), FINGERS
        )
        outside = follow(spheres, distance, torch.from_numpy(gradient)) - self.radii + IN_SCENERY
        off_trunk = (torch.cdist(spheres, self.trunk[frames]) - self.apart).amin(-1) + IN_TRUNK
        bound = (self.free[frames, None] < 0.5).float()
        return torch.minimum(
            outside + bound * (torch.arange(len(self.radii)) >= hand.shape[1]), off_trunk + bound
        )

    def way_out(self) -> tuple[np.ndarray, Tensor, Tensor] | None:
        """The frames to change, with a shift (n, 3) and angles (n, 5, 4); none if it is clear already."""
        clock = np.arange(len(self.wrist))
        sunk = (self.gaps(clock, torch.zeros(len(clock), 3), self.angles).amin(1) < 0).numpy()
        if not sunk.any():
            return None
        share = ease(2 - distance_transform_edt(~sunk) * 2 / AROUND)
        frames, moves, bends = (
            np.flatnonzero(share),
            torch.zeros(len(clock), 3),
            torch.zeros_like(self.angles),
        )
        low, high = torch.minimum(LOWEST, self.angles[frames]), torch.maximum(HIGHEST, self.angles[frames])

        def changed() -> tuple[Tensor, Tensor, Tensor]:
            shift = smooth(moves, 2.5) * (tensor(share) * self.free.clamp(min=HELD))[:, None]
            bend = smooth(bends, 1.5) * tensor(share)[:, None, None]
            return shift, bend, (self.angles + bend)[frames].clamp(low, high)

        def loss(_: int) -> Tensor:
            shift, bend, angles = changed()
            sinking = overlap_cost(self.gaps(frames, shift[frames], angles) - 2 * MM, 2 * MM).sum()
            return (
                sinking
                + 400 * shift.square().sum()
                + 1e5 * shift.diff(n=2, dim=0).square().sum()
                + 3 * bend.square().sum()
            )

        descend(loss, [(moves, 4 * MM), (bends, 0.025)], STEPS)
        shift, _, angles = changed()
        return frames, shift[frames], angles


def clear_hands(figure: Figure, motion: Motion, holding: Tensor, scenery: Solids, track: Tracks) -> Motion:
    """holding: (T, 2) bool. On the CPU."""
    body, fingers = motion.body.clone(), motion.fingers.clone()
    for i, side in enumerate(SIDES):
        hand = _Hand(figure, motion, i, holding[:, i].numpy(), scenery, track)
        if found := hand.way_out():
            frames, shift, angles = found
            wrist, turn = hand.wrist[frames] + shift, hand.turn[frames]
            body[frames] = figure.stiffened(
                place_limb(figure, motion.pelvis[frames], body[frames], side, ARM, wrist, turn)
            )
            fingers[frames, i] = hand.model.rotations(angles)
    return Motion(motion.pelvis, body, fingers)
