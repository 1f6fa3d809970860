"""The body as tensors on a device, with spheres that stand in for its skin."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor

from .hand import HandModel, hand_model
from .rotations import tensor
from .skeleton import BODY_JOINTS, BODY_PARENTS, INDEX, JOINTS, SIDES, SPINE
from .skin import Skin

# Shares of the body's mass, lumped at joints.
MASS = {"pelvis": 0.24, "spine3": 0.22, "neck": 0.10, "head": 0.07} | {
    f"{side}_{joint}": mass
    for side in SIDES
    for joint, mass in (("knee", 0.11), ("ankle", 0.03), ("elbow", 0.033), ("wrist", 0.012))
}
LIMB_SPHERES = {"hip": ("knee", 4), "knee": ("ankle", 4), "shoulder": ("elbow", 3), "elbow": ("wrist", 5)}

Sphere = tuple[int, np.ndarray, float]  # the joint that carries it, its centre at rest and its radius


def both(joint: str) -> list[int]:
    """The left and right joint of that name."""
    return [INDEX[f"{side}_{joint}"] for side in SIDES]


class Motion(NamedTuple):
    pelvis: Tensor  # (T, 3)
    body: Tensor  # (T, 22, 3, 3) against the parent
    fingers: Tensor  # (T, 2, 15, 3, 3)


@dataclass(frozen=True, eq=False)
class Figure:
    skin: Skin
    rest: Tensor  # (52, 3)
    masses: Tensor  # (22,)
    bones: Tensor  # (S,) the joint that carries each sphere
    names: tuple[str, ...]  # (S,) of those joints
    offsets: Tensor  # (S, 3) from that joint
    radii: Tensor  # (S,)

    def spheres(self, turns: Tensor, places: Tensor) -> Tensor:
        """Sphere centres (..., S, 3) for world joint rotations and positions."""
        if turns.shape[-3] > len(BODY_JOINTS):
            turns, places = turns[..., : len(BODY_JOINTS), :, :], places[..., : len(BODY_JOINTS), :]
        return (torch.cat([turns.flatten(-3), places.flatten(-2)], -1) @ self._carrying).unflatten(
            -1, (-1, 3)
        )

    @cached_property
    def _carrying(self) -> Tensor:
        """The centres are linear in the joints' rotations and positions, and one product is quickest."""
        eye, on = (torch.eye(size, device=self.rest.device) for size in (3, len(BODY_JOINTS)))
        turned = torch.einsum("sj,ac,sb->jabsc", on[self.bones], eye, self.offsets).flatten(0, 2)
        return torch.cat([turned, torch.einsum("sj,ac->jasc", on[self.bones], eye).flatten(0, 1)]).flatten(1)

    def of(self, *words: str) -> Tensor:
        """Numbers of the spheres on joints whose names hold one of `words`."""
        found = [i for i, name in enumerate(self.names) if any(word in name for word in words)]
        return torch.tensor(found, device=self.rest.device)

    def stiffened(self, body: Tensor) -> Tensor:
        """Rotations (..., 22, 3, 3) in which each joint that the rig lacks hands its own to its child."""
        absent = [joint for joint in self.skin.absent if joint < len(BODY_JOINTS)]
        if not absent:
            return body
        turns = list(body.unbind(-3))
        for joint in absent:
            if joint in BODY_PARENTS:
                child = BODY_PARENTS.index(joint)
                turns[child] = turns[joint] @ turns[child]
            turns[joint] = torch.eye(3, device=body.device).expand_as(turns[joint])
        return torch.stack(turns, -3)

    def hand(self, side: str) -> HandModel:
        return hand_model(side, self.skin).to(self.rest.device)

    @property
    def arm(self) -> float:
        """From shoulder to wrist."""
        return self.length("shoulder", "elbow") + self.length("elbow", "wrist")

    def length(self, first: str, second: str, side: str = "left") -> float:
        start, end = (self.skin.joints[INDEX[f"{side}_{name}"]] for name in (first, second))
        return float(np.linalg.norm(end - start))


def _trunk_spheres(skin: Skin) -> Iterator[Sphere]:
    spine = [INDEX[name] for name in ("pelvis", *SPINE)]
    trunk = _skin_on(skin, spine)
    for height in np.linspace(skin.joints[0, 2] - 0.02, skin.joints[INDEX["left_shoulder"], 2] - 0.03, 5):
        off = np.abs(trunk[:, 2] - height)
        ring = trunk[off < max(0.03, off.min() + 0.02)]  # on some rigs the thighs own the hips' skin
        low, high = ring.min(0), ring.max(0)
        radius = (high - low)[1] / 2
        bone = max(j for j in spine if j == 0 or skin.joints[j, 2] < height)
        for sign in (-1, 1):
            yield bone, np.r_[sign * (high[0] - radius), (low + high)[1] / 2, height], radius


def _head_spheres(skin: Skin) -> Iterator[Sphere]:
    """One, or a stack for a head that is at least twice as tall as it is wide."""
    head = _skin_on(skin, [INDEX["head"]])
    middle, size = (head.min(0) + head.max(0)) / 2, np.ptp(head, axis=0)
    count = max(1, int(size[2] / size[:2].max()))
    size[2] /= count
    for place in np.arange(count) - (count - 1) / 2:
        yield INDEX["head"], middle + place * size * (0, 0, 1), size.max() / 2


def _limb_spheres(skin: Skin, bone: int, end: int, count: int) -> Iterator[Sphere]:
    points, along = _skin_on(skin, [bone, end]), skin.joints[end] - skin.joints[bone]
    shares = (points - skin.joints[bone]) @ along / (along @ along)
    for share in np.linspace(0, 1, count + 1)[1:]:
        ring = points[np.argsort(np.abs(shares - share))[:40]]
        middle = (ring.min(0) + ring.max(0)) / 2
        off_axis = np.linalg.norm(np.cross(ring - middle, along), axis=1) / np.linalg.norm(along)
        yield bone, middle, float(np.quantile(off_axis, 0.8))


def _foot_spheres(skin: Skin, ankle: int, ball: int) -> Iterator[Sphere]:
    foot = _skin_on(skin, [ankle, ball])
    for y in np.linspace(foot[:, 1].min() + 0.035, foot[:, 1].max() - 0.035, 3):
        yield ankle, np.r_[skin.joints[ball, 0], y, 0.03], 0.048


def _skin_on(skin: Skin, joints: list[int]) -> np.ndarray:
    return skin.vertices[np.isin(skin.weights.argmax(1), joints)]


def _spheres(skin: Skin) -> Iterator[Sphere]:
    yield from _trunk_spheres(skin)
    yield from _head_spheres(skin)
    for side in SIDES:
        for name, (child, count) in LIMB_SPHERES.items():
            yield from _limb_spheres(skin, INDEX[f"{side}_{name}"], INDEX[f"{side}_{child}"], count)
        yield from _foot_spheres(skin, INDEX[f"{side}_ankle"], INDEX[f"{side}_foot"])


@lru_cache(maxsize=4)
def figure_of(skin: Skin, device: torch.device | str = "cpu") -> Figure:
    bones, centres, radii = zip(*_spheres(skin), strict=True)
    return Figure(
        skin,
        tensor(skin.joints, device),
        tensor([MASS.get(name, 0.0) for name in BODY_JOINTS], device),
        torch.tensor(bones, device=device),
        tuple(JOINTS[bone] for bone in bones),
        tensor(np.array(centres) - skin.joints[list(bones)], device),
        tensor(radii, device),
    )
