"""Differentiable forward kinematics and linear blend skinning."""

from __future__ import annotations

from functools import cache
from typing import Any, NamedTuple

import torch
from torch import Tensor

from .skeleton import PARENTS


class _Tree(NamedTuple):
    order: Tensor  # the joints by depth
    back: Tensor  # each joint's place in that order
    sizes: list[int]  # of each depth
    picks: list[Tensor | None]  # each depth's parents in the depth above; None where they are in step
    parents: Tensor  # the root is its own
    above: Tensor  # (J, J) 1 where the column is the row's joint or one of its ancestors


@cache
def _tree(count: int, device: torch.device, dtype: torch.dtype) -> _Tree:
    levels, picks, lines = [[0]], [], [{0}]
    while joints := [j for j in range(count) if PARENTS[j] in levels[-1]]:
        places = [levels[-1].index(PARENTS[j]) for j in joints]
        picks.append(None if places == list(range(len(levels[-1]))) else torch.tensor(places, device=device))
        levels.append(joints)
    for joint in range(1, count):
        lines.append(lines[PARENTS[joint]] | {joint})
    order = [joint for level in levels for joint in level]
    return _Tree(
        torch.tensor(order, device=device),
        torch.tensor([order.index(j) for j in range(count)], device=device),
        [len(level) for level in levels],
        picks,
        torch.tensor([0, *PARENTS[1:count]], device=device),
        torch.tensor([[j in line for j in range(count)] for line in lines], dtype=dtype, device=device),
    )


class _Chain(torch.autograd.Function):
    """Rotations (B, J, 3, 3) to world rotations and places from the root. Inside, the joints come first.

    A joint turns all below it rigidly, so its derivative is one sum over those, and needs no walk back.
    """

    @staticmethod
    def forward(ctx: Any, rotations: Tensor, rest: Tensor) -> tuple[Tensor, Tensor]:
        batch, count = rotations.shape[:2]
        tree = ctx.tree = _tree(count, rotations.device, rotations.dtype)
        ordered = rotations.transpose(0, 1).index_select(0, tree.order).view(-1, 3, 3)
        levels = list(ordered.split([batch * size for size in tree.sizes]))
        for depth, pick in enumerate(tree.picks):
            above = levels[depth]
            if pick is not None:
                above = above.view(tree.sizes[depth], -1).index_select(0, pick).view(-1, 3, 3)
            levels[depth + 1] = above.bmm(levels[depth + 1])
        turns = torch.cat(levels).view(count, batch, 3, 3).index_select(0, tree.back)
        carriers = turns.index_select(0, tree.parents)
        bones = (rest[:count] - rest.index_select(0, tree.parents)).to(turns.dtype)
        moved = carriers.view(count, -1, 3).bmm(bones[..., None]).view(count, -1)
        places = tree.above.mm(moved).view(count, batch, 3)
        ctx.save_for_backward(turns, carriers, places)
        return turns.transpose(0, 1).contiguous(), places.transpose(0, 1).contiguous()

    @staticmethod
    def backward(ctx: Any, of_turns: Tensor, of_places: Tensor) -> tuple[Tensor, None]:
        turns, carriers, places = ctx.saved_tensors
        below, count, flat = ctx.tree.above.T, len(turns), turns.view(-1, 3, 3)
        pulls, levers = of_places.transpose(0, 1).reshape(-1, 3, 1), places.view(-1, 1, 3)
        moments = of_turns.transpose(0, 1).reshape(-1, 3, 3).bmm(flat.mT).addcmul_(pulls, levers)
        moments, pulls = (below.mm(part.view(count, -1)).view_as(part) for part in (moments, pulls))
        world = moments.addcmul_(pulls, levers, value=-1).bmm(flat)
        slopes = carriers.view(-1, 3, 3).mT.bmm(world).view_as(turns)
        slopes[0] = world[: turns.shape[1]]
        return slopes.transpose(0, 1), None


def forward_kinematics(rotations: Tensor, pelvis: Tensor, rest: Tensor) -> tuple[Tensor, Tensor]:
    """World rotations (..., J, 3, 3) and positions (..., J, 3). Differentiable in all but `rest`.

    rotations: (..., J, 3, 3) against the parent; J is 22 for the body alone or 52 with fingers.
    pelvis: (..., 3) world position. rest: (52, 3) joints in the rest pose.
    """
    turns, places = _Chain.apply(rotations.reshape(-1, *rotations.shape[-3:]), rest)
    return turns.view(rotations.shape), places.view(rotations.shape[:-1]) + pelvis.unsqueeze(-2)


def rotate(turn: Tensor, vectors: Tensor) -> Tensor:
    """turn (..., 3, 3) applied to vectors (..., 3), with broadcasting."""
    return (turn * vectors[..., None, :]).sum(-1)


def skin_points(turns: Tensor, places: Tensor, rest: Tensor, points: Tensor, weights: Tensor) -> Tensor:
    """Posed (..., V, 3) of rest `points` (V, 3), bound by `weights` (V, J) to joints `rest` (J, 3)."""
    affine = torch.cat([turns, (places - rotate(turns, rest))[..., None]], -1)
    homogeneous = torch.cat([points, torch.ones_like(points[:, :1])], -1)
    basis = (weights[:, :, None] * homogeneous[:, None, :]).flatten(1)
    return (affine.transpose(-3, -2).flatten(-2) @ basis.T).transpose(-1, -2)
