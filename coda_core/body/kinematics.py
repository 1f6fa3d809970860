"""Differentiable forward kinematics and linear blend skinning."""

from __future__ import annotations

from functools import cache

import torch
from torch import Tensor

from .skeleton import PARENTS


@cache
def _levels(count: int, device: torch.device) -> tuple[list[tuple[Tensor, Tensor]], Tensor]:
    """For each depth, its joints and their parents' places in the depth above; then the joint order."""
    levels, above, order = [], [0], [0]
    while joints := [j for j in range(count) if PARENTS[j] in above]:
        places = [above.index(PARENTS[j]) for j in joints]
        levels.append((torch.tensor(joints, device=device), torch.tensor(places, device=device)))
        above = joints
        order += joints
    return levels, torch.tensor([order.index(j) for j in range(count)], device=device)


def forward_kinematics(rotations: Tensor, pelvis: Tensor, rest: Tensor) -> tuple[Tensor, Tensor]:
    """World rotations (..., J, 3, 3) and positions (..., J, 3), one tree level at a time.

    rotations: (..., J, 3, 3) against the parent; J is 22 for the body alone or 52 with fingers.
    pelvis: (..., 3) world position. rest: (52, 3) joints in the rest pose.
    """
    levels, order = _levels(rotations.shape[-3], rotations.device)
    turns, places, above = [rotations[..., :1, :, :]], [pelvis[..., None, :]], rest[:1]
    for joints, parents in levels:
        turn = turns[-1].index_select(-3, parents)
        places.append(places[-1].index_select(-2, parents) + rotate(turn, rest[joints] - above[parents]))
        turns.append(turn @ rotations.index_select(-3, joints))
        above = rest[joints]
    return torch.cat(turns, -3).index_select(-3, order), torch.cat(places, -2).index_select(-2, order)


def rotate(turn: Tensor, vectors: Tensor) -> Tensor:
    """turn (..., 3, 3) applied to vectors (..., 3), with broadcasting."""
    return (turn * vectors[..., None, :]).sum(-1)


def skin_points(turns: Tensor, places: Tensor, rest: Tensor, points: Tensor, weights: Tensor) -> Tensor:
    """Posed (..., V, 3) of rest `points` (V, 3), bound by `weights` (V, J) to joints `rest` (J, 3)."""
    affine = torch.cat([turns, (places - rotate(turns, rest))[..., None]], -1)
    homogeneous = torch.cat([points, torch.ones_like(points[:, :1])], -1)
    basis = (weights[:, :, None] * homogeneous[:, None, :]).flatten(1)
    return (affine.transpose(-3, -2).flatten(-2) @ basis.T).transpose(-1, -2)
