"""Where an elbow or knee falls, and how much a wrist strains."""

from __future__ import annotations

import math

import torch
from torch import Tensor

from ..numerics.lengths import constant
from .rotations import dot, unit

EASY_FLEXION, FLEXION_RANGE = math.radians(-12), math.radians(42)
EASY_DEVIATION, DEVIATION_RANGE = math.radians(-8), math.radians(24)
EASY_PRONATION, PRONATION_RANGE = math.radians(20), math.radians(65)


def middle_joint(root: Tensor, end: Tensor, upper: float, lower: float, pole: Tensor) -> Tensor:
    """The elbow or knee (..., 3) of a two-bone limb that bends toward `pole`."""
    along = unit(end - root)
    span = (end - root).norm(dim=-1, keepdim=True).clamp(abs(upper - lower) + 1e-3, (upper + lower) * 0.9995)
    near = (span.square() + upper**2 - lower**2) / (2 * span)
    return (
        root
        + near * along
        + (upper**2 - near.square()).sqrt() * unit(pole - dot(pole, along)[..., None] * along)
    )


def forearm_axes(shoulder: Tensor, elbow: Tensor, wrist: Tensor) -> tuple[Tensor, Tensor]:
    """The forearm's direction, and the direction in which the elbow would bend it further."""
    along, back = unit(wrist - elbow), shoulder - elbow
    return along, unit(back - dot(back, along)[..., None] * along)


def wrist_strain(hand: Tensor, along: Tensor, inward: Tensor) -> Tensor:
    """About 0 at ease and 1 at the edge of comfort, for `forearm_axes` (..., 3).

    hand: (..., 3, 3) columns toward the fingers, the little finger's side and the back of the hand.
    """
    return strain_of(torch.stack(torch.broadcast_tensors(along, inward), -2) @ hand)


def strain_of(axes: Tensor) -> Tensor:
    """As `wrist_strain`, for the two `forearm_axes` (..., 2, 3) as the hand sees them."""
    forward, aside, over, *up = axes.flatten(-2).unbind(-1)
    # Undo the wrist's swing, so that only the turn about the forearm is left.
    swing = up[0] / (1.001 + forward)
    pronation = torch.atan2(up[2].addcmul(over, swing, value=-1), aside * swing - up[1])
    angles = torch.stack([torch.atan2(over, forward), aside.clamp(-0.999, 0.999).asin(), pronation], -1)
    easy = constant((EASY_FLEXION, EASY_DEVIATION, EASY_PRONATION), axes.device)
    scale = constant((1 / FLEXION_RANGE, 1 / DEVIATION_RANGE, 1 / PRONATION_RANGE), axes.device)
    return ((angles - easy) * scale).square().sum(-1)


def handedness(side: str, device: torch.device | str = "cpu") -> Tensor:
    """(3,) scales a wrist rotation's columns to those that `wrist_strain` takes, and back."""
    return torch.tensor([1.0 if side == "left" else -1.0, 1, 1], device=device)
