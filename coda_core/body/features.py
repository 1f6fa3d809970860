"""The feature vectors of the body and hand priors, declared once."""

from __future__ import annotations

from typing import NamedTuple

import torch
from torch import Tensor

from ..contract import MODEL_FPS
from .rotations import unit, yaw_turn
from .skeleton import BODY_JOINTS

CONTACT_JOINTS = ("left_ankle", "left_foot", "right_ankle", "right_foot")  # heel and ball of each foot
BODY_BLOCKS = {
    "velocity": 2,
    "yaw_rate": 1,
    "height": 1,
    "rotations": 6 * len(BODY_JOINTS),
    "contacts": len(CONTACT_JOINTS),
}
BODY_FEATURES = sum(BODY_BLOCKS.values())
HAND_FEATURES = 6 * 15
MIRRORED_6D = torch.tensor([1.0, -1, -1, -1, 1, 1])  # the signs that mirror one joint's six numbers


class BodyMotion(NamedTuple):
    """Rates are forward differences: frame t's rate takes frame t to frame t + 1."""

    velocity: Tensor  # (..., T, 2) m/s of the pelvis in frame t's heading frame; heading 0 faces -Y
    yaw_rate: Tensor  # (..., T) rad/s
    height: Tensor  # (..., T) of the pelvis, m
    rotations: Tensor  # (..., T, 22, 3, 3) against the parent; the root's without its heading
    contacts: Tensor  # (..., T, 4) in 0..1, by CONTACT_JOINTS


def body_blocks(features: Tensor) -> dict[str, Tensor]:
    """Views of the first BODY_FEATURES of features (..., F), by name."""
    blocks = features[..., :BODY_FEATURES].split(list(BODY_BLOCKS.values()), -1)
    return dict(zip(BODY_BLOCKS, blocks, strict=True))


def to_6d(rotations: Tensor) -> Tensor:
    """(..., J, 3, 3) to (..., 6 J): the first two columns of each."""
    return rotations[..., :2].transpose(-1, -2).flatten(-3)


def from_6d(features: Tensor) -> Tensor:
    """(..., 6 J) to rotations (..., J, 3, 3), by Gram-Schmidt."""
    first, second = features.unflatten(-1, (-1, 2, 3)).unbind(-2)
    x = unit(first)
    z = unit(torch.linalg.cross(x, second))
    return torch.stack([x, torch.linalg.cross(z, x), z], -1)


def heading_of(root: Tensor) -> Tensor:
    """Heading (...) of root rotations (..., 3, 3). The hip axis stays level when the trunk bends over."""
    return torch.atan2(root[..., 1, 0], root[..., 0, 0])


def encode_body(pelvis: Tensor, rotations: Tensor, contacts: Tensor) -> Tensor:
    """Features (T, BODY_FEATURES) of pelvis (T, 3), rotations (T, 22, 3, 3) and contacts (T, 4); T > 1."""
    heading = heading_of(rotations[:, 0])
    undo = yaw_turn(-heading)
    velocity = (undo[:-1] @ pelvis.diff(dim=0)[..., None])[:, :2, 0] * MODEL_FPS
    yaw_rate = ((heading.diff() + torch.pi) % (2 * torch.pi) - torch.pi)[:, None] * MODEL_FPS
    blocks = {
        "velocity": torch.cat([velocity, velocity[-1:]]),
        "yaw_rate": torch.cat([yaw_rate, yaw_rate[-1:]]),
        "height": pelvis[:, 2:],
        "rotations": to_6d(torch.cat([undo[:, None] @ rotations[:, :1], rotations[:, 1:]], 1)),
        "contacts": contacts,
    }
    return torch.cat([blocks[name] for name in BODY_BLOCKS], -1)


def decode_body(features: Tensor) -> BodyMotion:
    """The motion in features (..., T, BODY_FEATURES). Differentiable."""
    blocks = body_blocks(features)
    return BodyMotion(
        velocity=blocks["velocity"],
        yaw_rate=blocks["yaw_rate"][..., 0],
        height=blocks["height"][..., 0],
        rotations=from_6d(blocks["rotations"]),
        contacts=blocks["contacts"].clamp(0, 1),
    )


def decode_hand(features: Tensor) -> Tensor:
    """Finger rotations (..., T, 15, 3, 3) against the parent, from features (..., T, 90)."""
    return from_6d(features)
