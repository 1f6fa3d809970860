"""A hand as 20 anatomical angles, with spheres that stand in for its skin.

Angles are (..., 5, 4) radians, by FINGERS: spread (for the thumb, opposition), then the three bends.
Hand space is the rest pose with the wrist at the origin.
"""

from __future__ import annotations

from dataclasses import dataclass, fields
from functools import lru_cache
from itertools import pairwise

import numpy as np
import torch
from torch import Tensor

from ..geometry.rigid import direction
from .boneless import finger_count
from .hand_spheres import PALM_SPHERES, bone_spheres, inner_spheres, palm_spheres, snug, thumb_ball_spheres
from .kinematics import rotate
from .rotations import tensor
from .skeleton import FINGERS, HAND_JOINTS, INDEX, SIDES, WRIST_AND_FINGERS, twin_of
from .skin import Skin, free_skin

PALM = 5  # the palm's number among the digits
SPHERES_PER_FINGER = 6
FINGER_SPHERES = 5 * SPHERES_PER_FINGER
THUMB_BALL = slice(4 * SPHERES_PER_FINGER, 4 * SPHERES_PER_FINGER + 2)
DIGITS = (torch.arange(FINGER_SPHERES + PALM_SPHERES) // SPHERES_PER_FINGER).clamp(max=PALM)  # by sphere


def hand_pose(bends: tuple[float, float, float], thumb: tuple[float, ...], cascade: float = 0) -> Tensor:
    """Angles (5, 4) from degrees; `cascade` bends each finger that much more than the one before."""
    together = (2, 0, -4, -2)
    rows = [
        [spread, bends[0] + cascade * rank, bends[1] + cascade * rank, bends[2]]
        for spread, rank in zip(together, (0, 1, 3, 2), strict=True)
    ]
    return torch.tensor([*rows, list(thumb)], dtype=torch.float32).deg2rad()


RELAXED = hand_pose((14, 22, 12), (0, 14, 10, 14), cascade=5)
OPEN = hand_pose((4, 8, 5), (10, -8, 0, 4), cascade=1)
FIST = hand_pose((78, 92, 55), (20, 10, 30, 40))
LOWEST = torch.tensor([[-14, -15, 0, -5]] * 4 + [[-45, -28, -8, -15]], dtype=torch.float32).deg2rad()
HIGHEST = torch.tensor([[14, 85, 100, 70]] * 4 + [[55, 40, 50, 70]], dtype=torch.float32).deg2rad()
UNTIED = torch.eye(20)
ACROSS_A_MITTEN = 0.125, 0.375, 0.875, 0.625  # by FINGERS, from the thumb's side


@dataclass(frozen=True, eq=False)
class HandModel:
    joints: Tensor  # (5, 3, 3) rest positions in hand space
    tips: Tensor  # (5, 3)
    axes: Tensor  # (5, 4, 3) one per angle
    centres: Tensor  # (S, 3) spheres at rest: six a finger from base to tip, then the palm's
    radii: Tensor  # (S,)
    pads: Tensor  # (S, 3) the direction in which each sphere's skin grips
    ties: Tensor = UNTIED  # (20, 20) from wanted angles to those that a hand with fewer bones can take
    digits: Tensor = DIGITS  # (S,) long; a finger that the rig lacks counts as its twin

    @property
    def is_mitten(self) -> bool:
        return bool((self.digits[: 4 * SPHERES_PER_FINGER] == self.digits[0]).all())

    def to(self, device: torch.device) -> HandModel:
        return HandModel(*(getattr(self, f.name).to(device) for f in fields(self)))

    def rotations(self, angles: Tensor) -> Tensor:
        """Joint rotations (..., 15, 3, 3) against their parents."""
        axes = self.axes.to(angles.device)
        cross = torch.linalg.cross(torch.eye(3, device=angles.device)[None, None], axes[..., None, :])
        turn = (angles.flatten(-2) @ self.ties.to(angles)).view_as(angles)[..., None, None]
        parts = torch.eye(3, device=angles.device) + turn.sin() * cross + (1 - turn.cos()) * (cross @ cross)
        spread, first, second, third = parts.unbind(-3)
        return torch.stack([spread @ first, second, third], -3).flatten(-4, -3)

    def angles(self, rotations: Tensor) -> Tensor:
        """The angles (..., 5, 4) nearest to joint rotations (..., 15, 3, 3)."""
        first, second, third = rotations.unflatten(-3, (5, 3)).unbind(-3)
        spread, bend, *outer = self.axes.to(rotations.device).unbind(1)

        def between(axis: Tensor, a: Tensor, b: Tensor) -> Tensor:
            sine = (torch.linalg.cross(a.expand_as(b), b) * axis).sum(-1)
            return torch.atan2(sine, (a * b).sum(-1) - (a * axis).sum(-1) * (b * axis).sum(-1))

        found = [between(spread, bend, rotate(first, bend)), -between(bend, spread, rotate(first.mT, spread))]
        for axis, turn in zip(outer, (second, third), strict=True):
            found.append(between(axis, spread, rotate(turn, spread)))
        return torch.stack(found, -1)

    def posed(self, rotations: Tensor) -> tuple[Tensor, Tensor, Tensor]:
        """Sphere centres (..., S, 3), pad directions (..., S, 3) and fingertips (..., 5, 3) in hand space."""
        first, second, third = rotations.unflatten(-3, (5, 3)).unbind(-3)
        second = first @ second
        turns = torch.stack([first, second, second @ third], -3)
        ends = torch.cat([self.joints[:, 1:], self.tips[:, None]], 1)
        # Each bone carries five vectors: itself, its two spheres and their two pads.
        carried = [ends[:, :, None] - self.joints[:, :, None]]
        carried += [
            self.centres[:FINGER_SPHERES].view(5, 3, 2, 3) - self.joints[:, :, None],
            self.pads[:FINGER_SPHERES].view(5, 3, 2, 3),
        ]
        moved = torch.cat(carried, 2) @ turns.mT
        reached = self.joints[:, :1] + moved[..., 0, :].cumsum(-2)
        centres = ((reached - moved[..., 0, :])[..., None, :] + moved[..., 1:3, :]).flatten(-4, -2)
        palm = (*centres.shape[:-2], -1, -1)
        return (
            torch.cat([centres, self.centres[FINGER_SPHERES:].expand(palm)], -2),
            torch.cat([moved[..., 3:, :].flatten(-4, -2), self.pads[FINGER_SPHERES:].expand(palm)], -2),
            reached[..., 2, :],
        )


def _ties(twins: list[int], bones: list[int]) -> np.ndarray:
    """By finger: the finger that it moves with, and its number of bones."""
    ties = np.zeros((5, 4, 5, 4))
    for finger, twin in enumerate(twins):
        if count := bones[twin]:
            ties[twin, : count + 1, finger, : count + 1] = np.eye(count + 1)
            ties[twin, count + 1 :, finger, count] = 0.4  # the last bone makes up for some of the lost bend
    return ties.reshape(20, 20)


def _digit_spheres(points: np.ndarray, chain: list[np.ndarray]) -> list[np.ndarray]:
    return [sphere for i in range(3) for sphere in bone_spheres(points, chain[i], chain[i + 1], last=i == 2)]


def _slab_spheres(points: np.ndarray, chain: list[np.ndarray], share: float | None) -> list[np.ndarray]:
    """For a digit that is a strip of `points`. share: how far across them, or None to go by `chain`."""
    spots = np.array([a + along * (b - a) for a, b in pairwise(chain) for along in (0.3, 0.8)])
    for spot in spots if share is not None else ():
        across = points[np.argsort(np.abs(points[:, 0] - spot[0]))[: max(24, len(points) // 6)], 1]
        spot[1] = across.min() + share * np.ptp(across)
    return list(inner_spheres(points, spots))


@lru_cache(maxsize=8)
def hand_model(side: str, skin: Skin | None = None) -> HandModel:
    skin = skin or free_skin()
    wrist = INDEX[f"{side}_wrist"]
    vertices, owner = skin.vertices - skin.joints[wrist], skin.weights.argmax(1)
    joints = (skin.joints[HAND_JOINTS[side]] - skin.joints[wrist]).reshape(5, 3, 3)
    tips = skin.tips[SIDES.index(side)] - skin.joints[wrist]
    outward = 1.0 if side == "left" else -1.0
    firsts = [INDEX[f"{side}_{finger}1"] for finger in FINGERS]
    twins = [firsts.index(twin_of(first, skin.absent)) for first in firsts]
    bones = [sum(first + i not in skin.absent for i in range(3)) for first in firsts]
    axes, spheres, pads = [], [], []
    for f, finger in enumerate(FINGERS):
        chain, first = [*joints[f], tips[f]], firsts[twins[f]]
        points = vertices[(owner >= first) & (owner < first + 3)]
        along, pad, spread = direction(tips[f] - joints[f, 0]), np.array([0, 0, -1.0]), [0, 0, outward]
        bend = base = direction(np.cross(along, pad))
        if finger == "thumb":
            spread, base = [1, 0, 0], direction(np.cross(along, [outward, 0, 0]))
            bend = direction(np.cross(direction(tips[f] - joints[f, 1]), [0.35 * outward, 1, 0.35]))
        axes.append([spread, base, bend, bend])
        if not bones[twins[f]]:
            spheres += _slab_spheres(vertices[owner == wrist], chain, None)
        elif finger != "thumb" and finger_count(side, skin.absent) == 1:
            spheres += _slab_spheres(points, chain, ACROSS_A_MITTEN[f])
        else:
            spheres += _digit_spheres(points, chain)
        pads += [direction(np.cross(bend, end - start)) for start, end in pairwise(chain) for _ in range(2)]
    if bones[-1]:
        spheres[THUMB_BALL] = thumb_ball_spheres(vertices, joints[4, 0], joints[4, 1])
    palm = palm_spheres(vertices[owner == wrist])
    fitted = np.concatenate([spheres, palm[np.argsort(np.linalg.norm(palm[:, :3] - joints[1, 0], axis=1))]])
    if finger_count(side, skin.absent) < 2:  # spheres inside a slab would leave its corners out
        fitted = snug(fitted, vertices[np.isin(owner, WRIST_AND_FINGERS[side])])
    return HandModel(
        joints=tensor(joints),
        tips=tensor(tips),
        axes=tensor(axes),
        centres=tensor(fitted[:, :3]),
        radii=tensor(fitted[:, 3]),
        pads=tensor(pads + [[0, 0, -1]] * PALM_SPHERES),
        ties=tensor(_ties(twins, bones)),
        digits=torch.tensor([*twins, PALM])[DIGITS],
    )
