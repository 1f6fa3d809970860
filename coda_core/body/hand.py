"""A hand as 20 anatomical angles, with spheres that stand in for its skin.

Angles are (..., 5, 4) radians, by FINGERS: spread (for the thumb, opposition), then the three bends.
Hand space is the rest pose with the wrist at the origin.
"""

from __future__ import annotations

from dataclasses import dataclass, fields
from functools import cached_property, lru_cache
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
        return self if device == self.joints.device else _moved(self, device)

    @cached_property
    def _bending(self) -> tuple[Tensor, ...]:
        """Each angle's rotation is linear in its sine and cosine: the two maps, each with its constant."""
        eye, fingers = (torch.eye(size, device=self.axes.device) for size in (3, 5))
        cross = torch.linalg.cross(eye[None, None], self.axes[..., None, :])
        ties = self.ties.to(eye).view(20, 5, 4).permute(2, 0, 1).repeat(1, 1, 2)
        phases = (torch.arange(10, device=eye.device) // 5) * (torch.pi / 2)
        waves = torch.einsum("wfkab,fg->kwfgab", torch.stack([cross, -cross @ cross]), fingers)
        return phases, ties, (eye + cross @ cross).transpose(0, 1).reshape(4, 1, 45), waves.reshape(4, 10, 45)

    def _knuckles(self, angles: Tensor) -> tuple[Tensor, Tensor, Tensor]:
        """The rotations (5 N, 3, 3) of the first, second and third joints."""
        phases, ties, level, waves = self._bending
        sines = torch.baddbmm(phases, angles.reshape(1, -1, 20).expand(4, -1, -1), ties).sin()
        spread, first, second, third = torch.baddbmm(level, sines, waves).view(4, -1, 3, 3).unbind()
        return spread.bmm(first), second, third

    def rotations(self, angles: Tensor) -> Tensor:
        """Joint rotations (..., 15, 3, 3) against their parents."""
        return torch.stack(self.to(angles.device)._knuckles(angles), 1).view(*angles.shape[:-2], 15, 3, 3)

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
        return self._carried(rotations.shape[:-3], *rotations.reshape(-1, 3, 3, 3).unbind(1))

    def bent(self, angles: Tensor) -> tuple[Tensor, Tensor, Tensor]:
        """As `posed`, straight from angles (..., 5, 4)."""
        return self._carried(angles.shape[:-2], *self._knuckles(angles))

    def _carried(
        self, batch: torch.Size, first: Tensor, second: Tensor, third: Tensor
    ) -> tuple[Tensor, Tensor, Tensor]:
        second = first.bmm(second)
        turns = torch.stack([first, second, second.bmm(third)], 1).view(-1, 135)
        still, moving = self._carrying
        count = len(self.radii)
        points = torch.addmm(still, turns, moving).view(*batch, 2 * count + 5, 3)
        centres, pads, tips = points.split([count, count, 5], -2)
        return centres, pads, tips

    @cached_property
    def _carrying(self) -> tuple[Tensor, Tensor]:
        """Centres, pads and tips are linear in the 15 bones' turns: the constant, and the map."""
        units = torch.eye(136, 135, device=self.joints.device).view(136, 5, 3, 3, 3)  # the last is all zero
        ends = torch.cat([self.joints[:, 1:], self.tips[:, None]], 1)
        # Each bone carries five vectors: itself, its two spheres and their two pads.
        carried = [ends[:, :, None] - self.joints[:, :, None]]
        carried += [
            self.centres[:FINGER_SPHERES].view(5, 3, 2, 3) - self.joints[:, :, None],
            self.pads[:FINGER_SPHERES].view(5, 3, 2, 3),
        ]
        moved = torch.cat(carried, 2) @ units.mT
        reached = self.joints[:, :1] + moved[..., 0, :].cumsum(-2)
        centres = ((reached - moved[..., 0, :])[..., None, :] + moved[..., 1:3, :]).flatten(1, 3)
        palm = [part[FINGER_SPHERES:].expand(136, -1, -1) for part in (self.centres, self.pads)]
        points = torch.cat(
            [centres, palm[0], moved[..., 3:, :].flatten(1, 3), palm[1], reached[..., 2, :]], 1
        )
        return points[-1].flatten(), (points[:-1] - points[-1]).flatten(1)


@lru_cache(maxsize=8)
def _moved(model: HandModel, device: torch.device) -> HandModel:
    return HandModel(*(getattr(model, f.name).to(device) for f in fields(model)))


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
