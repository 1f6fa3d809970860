"""Takes an arm round a knee: the elbow and the knee swivel, and an arm whose hand is empty swings aside.

A descent cannot: it pushes an arm that crosses a knee back before the crossing, and on after it.
"""

from __future__ import annotations

import numpy as np
import roma
import torch
from scipy.ndimage import maximum_filter1d
from torch import Tensor

from ..body.figure import Figure, Motion, both
from ..body.kinematics import forward_kinematics
from ..body.rotations import tensor, unit
from ..body.skeleton import ARM, INDEX, LEG, PARENTS, SIDES
from ..geometry.scenery import BODIES, Solids, Tracks, frames_of
from ..numerics.curves import runs, smooth
from .losses import HAND_SPHERES

SWIVELS = tensor(np.radians(np.arange(-40, 41, 10)))
FORWARD, OUTWARD = tensor(np.radians(np.arange(-16, 33, 8))), tensor(np.radians([0, 8, 16]))
ANGLES = {ARM: (SWIVELS, FORWARD, OUTWARD), LEG: (SWIVELS, *torch.zeros(2, 1))}
GRAZING, TOO_DEEP = 0.012, 0.03  # metres by which an arm may press into a leg, and from which it is moved
SHOWS = 0.008  # metres beyond grazing, from which depth costs far more
AROUND, BLUR = 18, 2.0  # frames on either side that take part, and over which the angles are blurred
AWAY, HASTE = 0.02, 0.6  # what an angle and its change in a frame cost, in metres of depth a squared radian
CHUNK = 8  # frames whose ways are all measured at once


def _hand(figure: Figure, motion: Motion, side: str, turns: Tensor, places: Tensor) -> tuple[Tensor, Tensor]:
    """Its spheres (T, S, 3) and their radii."""
    model, wrist = figure.hand(side), INDEX[f"{side}_wrist"]
    spheres = model.posed(motion.fingers[:, SIDES.index(side)])[0][:, HAND_SPHERES]
    return spheres @ turns[:, wrist].mT + places[:, wrist, None], model.radii[HAND_SPHERES]


class _Limb:
    """A way is three angles: the swivel of its middle joint, and its swings forward and outward."""

    def __init__(self, figure: Figure, motion: Motion, side: str, names: tuple[str, str, str]) -> None:
        self.joints, self.ways = (
            [INDEX[f"{side}_{name}"] for name in names],
            torch.cartesian_prod(*ANGLES[names]),
        )
        self.turns, places = forward_kinematics(motion.body, motion.pelvis, figure.rest)
        self.root, own = places[:, self.joints[0], None], figure.of(*(f"{side}_{name}" for name in names[:2]))
        right = unit(places[:, both("hip")].diff(dim=1)[:, 0])
        ahead = torch.linalg.cross(tensor([[0, 0, 1]]), right)
        along = unit(places[:, self.joints[2]] - self.root[:, 0])
        self.axes = torch.stack([along, right, ahead if side == "left" else -ahead], 1)
        self.others = figure.spheres(self.turns, places)
        self.own, self.end, self.radii = self.others[:, own], self.others[:, :0], figure.radii[own]
        if names == ARM:
            self.end, radii = _hand(figure, motion, side, self.turns, places)
            self.radii = torch.cat([self.radii, radii])

    def _turned(self, ways: Tensor, frames: slice) -> tuple[Tensor, Tensor]:
        """The swivels and the swings (T, A, 3, 3) of `ways` (T or 1, A, 3)."""
        swivels, swings = ways[..., :1] @ self.axes[frames, :1], ways[..., 1:] @ self.axes[frames, 1:]
        return roma.rotvec_to_rotmat(swivels), roma.rotvec_to_rotmat(swings)

    def spheres(self, frames: slice) -> Tensor:
        """(T, A, S, 3) for each way."""
        (swivels, swings), root = self._turned(self.ways[None], frames), self.root[frames, None]
        own, end = (self.own[frames, None] - root) @ swivels.mT, self.end[frames, None] - root
        return torch.cat([own @ swings.mT, end @ swings.mT], 2) + root

    def costs(self, spheres: Tensor, scenery: Solids, track: Tracks) -> Tensor:
        """(T, A) of each way by itself."""
        distance = scenery.clearance(spheres.flatten(1, 2).numpy(), track, BODIES, floor=False)
        depth = (self.radii - torch.from_numpy(distance).view(spheres.shape[:3])).relu().amax(2)
        return 4 * depth + AWAY * self.ways.square().sum(1)

    def go(self, body: Tensor, ways: Tensor) -> None:
        """Changes `body` (T, 22, 3, 3) in place, by a way (T, 3) for each frame."""
        (root, middle, end), turns = self.joints, self.turns
        swivel, swing = (turn[:, 0] for turn in self._turned(ways[:, None], slice(None)))
        body[:, root] = turns[:, PARENTS[root]].mT @ swing @ swivel @ turns[:, root]
        body[:, end] = (swivel @ turns[:, middle]).mT @ turns[:, end]


def clear_knees(figure: Figure, motion: Motion, holding: Tensor, scenery: Solids, track: Tracks) -> Motion:
    """holding: (T, 2) bool. On the CPU."""
    body, frames = motion.body.clone(), len(motion.body)
    for side, held in zip(SIDES, holding.T.numpy(), strict=True):
        bound = torch.from_numpy(maximum_filter1d(held, 2 * round(2 * BLUR) + 1))
        for first, last in _crossings(figure, motion._replace(body=body), side):
            span = slice(first, last + 1)
            part = Motion(motion.pelvis[span], body[span], motion.fingers[span])
            arm, leg = (_Limb(figure, part, side, names) for names in (ARM, LEG))
            costs = _costs(figure, side, arm, leg, scenery, frames_of(track, span))
            # Each frame answers for its neighbours too, so that the blur stays clear.
            costs = tensor(maximum_filter1d(costs.numpy(), 5, axis=0))
            ways = torch.cartesian_prod(*ANGLES[ARM], *ANGLES[LEG])
            costs += bound[span, None] & ways[:, 1:3].any(1)
            costs[: AROUND // 3] += ways.any(1) & (first > 0)
            costs[-AROUND // 3 :] += ways.any(1) & (last < frames - 1)
            chosen = smooth(_cheapest(ANGLES[ARM] + ANGLES[LEG], costs), BLUR)
            chosen[held[span], 1:3] = 0
            arm.go(part.body, chosen[:, :3])
            leg.go(part.body, chosen[:, 3:])
    return motion._replace(body=figure.stiffened(body))


def _crossings(figure: Figure, motion: Motion, side: str) -> list[tuple[int, int]]:
    """Where the forearm or the hand is too deep in a leg, and on either side until the whole arm is clear."""
    turns, places = forward_kinematics(motion.body, motion.pelvis, figure.rest)
    spheres, (hand, radii) = figure.spheres(turns, places), _hand(figure, motion, side, turns, places)
    upper, legs = figure.of(f"{side}_shoulder")[1:], figure.of("hip", "knee")
    arm = torch.cat([upper, figure.of(f"{side}_elbow")])
    apart = torch.cdist(torch.cat([spheres[:, arm], hand], 1), spheres[:, legs])
    depths = (torch.cat([figure.radii[arm], radii])[:, None] + figure.radii[legs] - apart).amax(2)
    sunk, near = depths[:, len(upper) :].amax(1) > TOO_DEEP, depths.amax(1) > GRAZING + SHOWS
    spans = runs(maximum_filter1d(near.numpy(), 2 * AROUND + 1))
    return [(first, last) for first, last in spans if sunk[first : last + 1].any()]


def _costs(figure: Figure, side: str, arm: _Limb, leg: _Limb, scenery: Solids, track: Tracks) -> Tensor:
    """(T, A * B) by the ways of both, most of all for the arm in the leg or in the rest of the body."""
    other, costs = SIDES[side == "left"], []
    rest = figure.of("pelvis", "spine", f"{other}_hip", f"{other}_knee")
    for first in range(0, len(arm.turns), CHUNK):
        frames = slice(first, first + CHUNK)
        arms, legs, moments = arm.spheres(frames), leg.spheres(frames), frames_of(track, frames)
        apart = torch.cdist(arms[:, :, 1:].flatten(1, 2), legs.flatten(1, 2))
        apart = apart.view(*arms.shape[:2], -1, *legs.shape[1:3]).sub_(arm.radii[1:, None, None]).amin(2)
        depths = (leg.radii - apart - GRAZING).relu().amax(3)
        apart = torch.cdist(arms[:, :, 2:], arm.others[frames, None, rest])
        depths += (arm.radii[2:, None] + figure.radii[rest] - apart - GRAZING).relu().amax((2, 3))[..., None]
        alone = arm.costs(arms, scenery, moments)[..., None] + leg.costs(legs, scenery, moments)[:, None]
        costs.append((depths + 4 * (depths - SHOWS).relu() + alone).flatten(1))
    return torch.cat(costs)


def _cheapest(axes: tuple[Tensor, ...], costs: Tensor) -> Tensor:
    """(T, C) the way through `costs` (T, A), whose A are the product of the C `axes` of angles."""
    ways, totals = torch.cartesian_prod(*axes), [costs[0]]
    changes = [HASTE * (axis[:, None, None] - axis).square() for axis in axes if len(axis) > 1]
    for row in costs[1:]:
        total = totals[-1]
        for change in changes:  # each axis in turn comes to the front, and leaves at the back
            total = (total.view(len(change), -1, 1) + change).amin(0)
        totals.append(total.flatten() + row)
    chain = [ways[totals.pop().argmin()]]
    for total in reversed(totals):
        chain.append(ways[(total + HASTE * (ways - chain[-1]).square().sum(1)).argmin()])
    return torch.stack(chain[::-1])
