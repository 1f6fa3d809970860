"""Exact two-bone inverse kinematics for arms and legs."""

from __future__ import annotations

import torch
from torch import Tensor

from .arm import middle_joint
from .figure import Figure
from .kinematics import forward_kinematics, rotate
from .rotations import dot, frame_of, small_turn, unit
from .skeleton import ARM, INDEX, LEG, PARENTS

FOREARM_TWIST = 0.45  # the share of the hand's twist that the elbow joint takes, as there are no twist bones


def place_limb(
    figure: Figure,
    pelvis: Tensor,
    body: Tensor,
    side: str,
    limb: tuple[str, str, str],
    end: Tensor,
    turn: Tensor,
) -> Tensor:
    """Body rotations (T, 22, 3, 3) with a wrist or ankle at `end` (T, 3) and world rotation `turn` (T, 3, 3).

    The elbow or knee keeps pointing as it did, and bends about its hinge alone.
    """
    a, b, c = (INDEX[f"{side}_{name}"] for name in limb)
    turns, places = forward_kinematics(body, pelvis, figure.rest)
    rest, root = figure.rest, places[:, a]
    hinge = rest.new_tensor([1.0, 0, 0] if limb == LEG else [0, 0, -1.0 if side == "left" else 1.0])
    along = unit(places[:, c] - root)
    bulge = places[:, b] - root
    # A straight limb has no bulge, so its hinge says where it would bend.
    pole = bulge - dot(bulge, along)[:, None] * along + 0.03 * torch.linalg.cross(along, turns[:, a] @ hinge)
    if limb == LEG:
        pole = pole + 0.05 * turn @ rest.new_tensor([0, -1.0, 0])
    middle = middle_joint(root, end, figure.length(*limb[:2], side), figure.length(*limb[1:], side), pole)
    normal = torch.linalg.cross(pole, end - root)
    upper = frame_of(middle - root, normal) @ frame_of(rest[b] - rest[a], hinge).T
    lower = frame_of(end - middle, normal) @ frame_of(rest[c] - rest[b], hinge).T
    if limb == ARM:
        bent = lower.mT @ turn
        twist = FOREARM_TWIST * torch.atan2(bent[:, 2, 1] - bent[:, 1, 2], bent[:, 1, 1] + bent[:, 2, 2])
        across = torch.stack([torch.zeros_like(twist), twist.cos(), twist.sin()], -1)
        lower = frame_of(lower[..., 0], rotate(lower, across))
    body = body.clone()
    body[:, a], body[:, b], body[:, c] = turns[:, PARENTS[a]].mT @ upper, upper.mT @ lower, lower.mT @ turn
    return body


def swing_limb(
    figure: Figure,
    pelvis: Tensor,
    body: Tensor,
    side: str,
    limb: tuple[str, str, str],
    end: Tensor,
    turn: Tensor,
) -> Tensor:
    """As `place_limb`, by the least swing of each bone. So a limb that is there keeps its pose exactly."""
    a, b, c = (INDEX[f"{side}_{name}"] for name in limb)
    turns, places = forward_kinematics(body, pelvis, figure.rest)
    root, upper, lower = places[:, a], places[:, b] - places[:, a], places[:, c] - places[:, b]
    along, wanted = unit(upper + lower), end - root
    hinge = figure.rest.new_tensor([1.0, 0, 0] if limb == LEG else [0, 0, -1.0 if side == "left" else 1.0])
    pole = upper - dot(upper, along)[:, None] * along + 1e-4 * torch.linalg.cross(along, turns[:, a] @ hinge)
    lengths = figure.length(*limb[:2], side), figure.length(*limb[1:], side)
    span = wanted.norm(dim=-1, keepdim=True).clamp(abs(lengths[0] - lengths[1]) + 1e-3, sum(lengths))
    near = (span.square() + lengths[0] ** 2 - lengths[1] ** 2) / (2 * span)
    aside = (lengths[0] ** 2 - near.square()).relu().sqrt() * unit(rotate(_swing(along, wanted), pole))
    middle = near * unit(wanted) + aside
    first = _swing(upper, middle)
    second = _swing(rotate(first, lower), wanted - middle) @ first @ turns[:, b]
    first, body = first @ turns[:, a], body.clone()
    body[:, a], body[:, b], body[:, c] = turns[:, PARENTS[a]].mT @ first, first.mT @ second, second.mT @ turn
    return body


def _swing(start: Tensor, end: Tensor) -> Tensor:
    """The least rotations (..., 3, 3) from one direction to another."""
    start, end = unit(start), unit(end)
    return small_turn(2 * torch.linalg.cross(start, end) / (1 + dot(start, end)[..., None]).clamp(min=1e-6))
