"""Swivels an elbow and a knee out of each other, with the hand and the foot left where they are.

A descent cannot: it pushes an arm that crosses a knee back before the crossing, and on after it.
"""

from __future__ import annotations

import numpy as np
import roma
import torch
from scipy.ndimage import maximum_filter1d
from torch import Tensor

from ..body.figure import Figure, Motion
from ..body.kinematics import forward_kinematics
from ..body.rotations import tensor, unit
from ..body.skeleton import ARM, INDEX, LEG, PARENTS, SIDES
from ..geometry.scenery import BODIES, Solids, Tracks, frames_of
from ..numerics.curves import runs, smooth

SWIVELS = tensor(np.radians(np.arange(-40, 41, 10)))
GRAZING, TOO_DEEP = 0.012, 0.03  # metres by which an arm may press into a leg, and from which it is moved
AROUND, BLUR = 14, 2.5  # frames on either side that take part, and over which the swivels are blurred
AWAY, HASTE = 0.02, 0.6  # what a swivel and its change in a frame cost, in metres of depth a squared radian


class _Limb:
    def __init__(self, figure: Figure, motion: Motion, side: str, names: tuple[str, str, str]) -> None:
        self.joints = [INDEX[f"{side}_{name}"] for name in names]
        self.turns, places = forward_kinematics(motion.body, motion.pelvis, figure.rest)
        root, own = places[:, self.joints[0]], figure.of(*(f"{side}_{name}" for name in names[:2]))
        self.axis, self.radii = unit(places[:, self.joints[2]] - root), figure.radii[own]
        spheres = figure.spheres(self.turns, places)
        self.others, turns = spheres, roma.rotvec_to_rotmat(self.axis[:, None] * SWIVELS[:, None])
        self.spheres = (spheres[:, own] - root[:, None])[:, None] @ turns.mT + root[:, None, None]

    def costs(self, scenery: Solids, track: Tracks) -> Tensor:
        """(T, A) of each swivel by itself."""
        distance = scenery.clearance(self.spheres.flatten(1, 2).numpy(), track, BODIES, floor=False)
        depth = (self.radii - torch.from_numpy(distance).view(self.spheres.shape[:3])).relu().amax(2)
        return 2 * depth + AWAY * SWIVELS.square()

    def swivel(self, body: Tensor, angles: Tensor) -> None:
        """Changes `body` (T, 22, 3, 3) in place."""
        (root, middle, end), turns = self.joints, self.turns
        turn = roma.rotvec_to_rotmat(self.axis * angles[:, None])
        body[:, root] = turns[:, PARENTS[root]].mT @ turn @ turns[:, root]
        body[:, end] = (turn @ turns[:, middle]).mT @ turns[:, end]


def _cheapest_swivels(costs: Tensor, first_fixed: bool, last_fixed: bool) -> Tensor:
    """(T, 2) the arm's and the leg's, through `costs` (T, A, A). A fixed end has no swivel."""
    pairs = torch.cartesian_prod(SWIVELS, SWIVELS)
    changes, costs = HASTE * torch.cdist(pairs, pairs).square(), costs.flatten(1).clone()
    swivelled = pairs.any(1).float()
    costs[: AROUND // 3] += swivelled * first_fixed
    costs[-AROUND // 3 :] += swivelled * last_fixed
    total, back = costs[0], []
    for row in costs[1:]:
        least, before = (total + changes).min(1)
        total = least + row
        back.append(before)
    chain = [int(total.argmin())]
    for before in reversed(back):
        chain.append(int(before[chain[-1]]))
    return smooth(pairs[chain[::-1]], BLUR)


def clear_knees(figure: Figure, motion: Motion, scenery: Solids, track: Tracks) -> Motion:
    """On the CPU."""
    body, frames = motion.body.clone(), len(motion.body)
    spheres = figure.spheres(*forward_kinematics(body, motion.pelvis, figure.rest))
    for side in SIDES:
        forearm, leg = figure.of(f"{side}_elbow"), figure.of(f"{side}_hip", f"{side}_knee")
        apart = torch.cdist(spheres[:, forearm], spheres[:, leg])
        sunk = (figure.radii[forearm, None] + figure.radii[leg] - apart).amax((1, 2)) > TOO_DEEP
        for first, last in runs(maximum_filter1d(sunk.numpy(), 2 * AROUND + 1)):
            span = slice(first, last + 1)
            part, moments = Motion(motion.pelvis[span], body[span], motion.fingers), frames_of(track, span)
            limbs = [_Limb(figure, part, side, names) for names in (ARM, LEG)]
            costs = _depths(figure, *limbs) + limbs[0].costs(scenery, moments)[..., None]
            costs += limbs[1].costs(scenery, moments)[:, None]
            # Each frame answers for its neighbours too, so that the blur stays clear.
            costs = tensor(maximum_filter1d(costs.numpy(), 5, axis=0))
            for limb, angles in zip(
                limbs, _cheapest_swivels(costs, first > 0, last < frames - 1).T, strict=True
            ):
                limb.swivel(part.body, angles)
    return motion._replace(body=figure.stiffened(body))


def _depths(figure: Figure, arm: _Limb, leg: _Limb) -> Tensor:
    """(T, A, A) of the arm in the leg or the trunk, by the swivel of each."""
    apart = (arm.spheres[:, :, None, 1:, None] - leg.spheres[:, None, :, None]).norm(dim=-1)
    in_leg = (arm.radii[1:, None] + leg.radii - apart - GRAZING).relu().amax((3, 4))
    trunk = figure.of("pelvis", "spine")
    apart = torch.cdist(arm.spheres[:, :, 2:], arm.others[:, None, trunk])
    return (
        in_leg + (arm.radii[2:, None] + figure.radii[trunk] - apart - GRAZING).relu().amax((2, 3))[..., None]
    )
