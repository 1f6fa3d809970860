"""What it costs to stand at a spot, in a posture, while the hands do their work."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor

from ..body.arm import forearm_axes, middle_joint, wrist_strain
from ..body.figure import Figure, both
from ..body.rotations import dot, tensor, yaw_turn
from ..body.skeleton import SIDES
from ..geometry.rigid import transform
from ..geometry.scenery import BODIES, Solids, Tracks, frames_of
from .posture import POSTURES, pose_posture, posture_cost

UNPRICED = 30.0  # the cost of whatever is ruled out early
CLEARANCE = 0.035  # metres between the body and the scenery
FROM_EDGE = 0.3  # and from its middle to a step
MOST_BENT = 0.42  # the cosine of the bend past which a wrist looks hurt
EASY_STRETCH = 0.76, 0.9  # of the arm, upright and in a stoop: people stretch it before they bend
SHOULDER_TRAVEL = 0.04  # what the collar and a turn of the chest add to the arm's reach


class Work(NamedTuple):
    """A hand that must be in place from frame `first` to `last`, before the carrier moves it."""

    side: str
    first: int
    last: int
    turn: Tensor  # (T, 3, 3) over the whole clip
    wrist: Tensor  # (T, 3)


class StanceCost:
    def __init__(
        self, scenery: Solids, figure: Figure, track: Tracks, carrier: np.ndarray, facing: float
    ) -> None:
        self.scenery, self.figure, self.facing = scenery, figure, facing
        self.track, self.carrier = track, carrier
        self.effort = 1.0  # how much bending counts against the comfort of the arms
        self.foresight = 0  # frames for which a foot stays behind, and must not be swept by a door
        self.lean = 0.0  # the least that the work asks for
        self.loads: list[tuple[np.ndarray, float]] = []  # what the other hand carries: centre and radius
        turns, places = pose_posture(figure, POSTURES)
        self.shoulders = places[:, both("shoulder")]
        trunk = figure.of("pelvis", "spine", "head", "hip", "knee", "ankle")
        self.spheres, self.radii = figure.spheres(turns, places)[:, trunk], figure.radii[trunk]
        self.hanging = places[:, both("wrist")] - tensor([0, 0, 0.08])
        self.upper, self.lower = figure.length("shoulder", "elbow"), figure.length("elbow", "wrist")

    def price(
        self, spots: Tensor, toll: Tensor, frame: int, works: list[Work], count: int
    ) -> tuple[Tensor, Tensor]:
        """The cost (N,) of `spots` (N, 3) at one moment, with their `toll` (N,), and each one's best posture.

        Only the `count` most promising pairs of spot and posture are priced in full.
        """
        turn, origin = yaw_turn(spots[:, 2]), spots * tensor([1, 1, 0])
        if (terrain := self.scenery.terrain).ground:
            places = transform(self.carrier[frame], origin.numpy())
            origin[:, 2] = tensor(terrain.level(places) - places[:, 2])
            toll = toll + tensor(100 * np.maximum(0, FROM_EDGE - terrain.room(places)))
        cost = (
            tensor(self.effort * posture_cost(POSTURES) + 8 * np.maximum(0, self.lean - POSTURES[:, 1]))
            + 0.12 * (spots[:, 2:] - self.facing).square()
            + toll[:, None]
        )
        wrists = [((work.wrist[frame] - origin)[:, None] @ turn)[:, 0] for work in works]
        for work, wrist in zip(works, wrists, strict=True):
            cost = self._with_reach(cost, work.side, wrist)
        kept = cost.flatten().topk(min(3 * count, cost.numel()), largest=False).indices
        spot, posture, cost = kept // len(POSTURES), kept % len(POSTURES), cost.flatten()[kept]

        arms = self.hanging[posture, None].repeat(1, 3, 1, 1)
        for work, wrist in zip(works, wrists, strict=True):
            strain, points = self.arm_strain(
                work.side, posture, wrist[spot], turn[spot].mT @ work.turn[frame]
            )
            cost, arms[:, :, SIDES.index(work.side)] = cost + strain, points
        radii = torch.cat([self.radii + CLEARANCE, torch.full((6,), 0.05), torch.full((2,), 0.11)])

        # The cheapest spots may all be inside a table, so rule those out by two spheres before trying all.
        cost = cost + self._overlap(self.spheres[posture, :2], radii[:2], turn[spot], origin[spot], frame)
        best = cost.topk(min(count, len(cost)), largest=False).indices
        spot, posture = spot[best], posture[best]
        # A working hand, too, needs room to hang before and after its work.
        resting = (self.hanging[0] - tensor([0, 0.04, 0])).expand(len(posture), 2, 3)
        spheres = torch.cat([self.spheres[posture], arms[best].flatten(1, 2), resting], 1)
        cost = cost[best] + self._overlap(spheres[:, 2:], radii[2:], turn[spot], origin[spot], frame)
        if self.foresight:
            feet, later = self.spheres[0, :, 2] < 0.1, min(frame + self.foresight, len(self.carrier) - 1)
            soles = self.spheres[posture][:, feet]
            cost = cost + 0.5 * self._overlap(
                soles, self.radii[feet] + CLEARANCE, turn[spot], origin[spot], later
            )
        for centre, radius in self.loads:
            carried = tensor(centre) + (self.shoulders[posture] - self.shoulders[0]).mean(1, keepdim=True)
            cost = cost + self._overlap(carried, tensor([radius]), turn[spot], origin[spot], frame)
        trunk, limbs = spheres.split([len(self.radii), 8], 1)
        cost = cost + 12 * (self.radii + 0.02 - torch.cdist(limbs[:, :4], trunk).amin(1)).amax(1).relu()
        table = torch.full((len(spots), len(POSTURES)), UNPRICED)
        table[spot, posture] = cost.clamp(max=UNPRICED - 1)
        return table.min(1)

    def _with_reach(self, cost: Tensor, side: str, wrists: Tensor) -> Tensor:
        """`cost` (N, postures) plus that of reaching `wrists` (N, 3), each seen from its own spot."""
        outward = 1.0 if side == "left" else -1.0
        arm = wrists[:, None] - self.shoulders[:, SIDES.index(side)]
        stretch = arm.norm(dim=-1) / (self.upper + self.lower + SHOULDER_TRAVEL)
        easy = tensor(np.interp(POSTURES[:, 1], (0.1, 0.6), EASY_STRETCH))
        cost = cost + 2.5 * (stretch - easy).square()
        cost = cost + 25 * (stretch - 0.94).relu() + 10 * (0.5 - stretch).relu()
        bearing = torch.atan2(outward * wrists[:, 0] - 0.1, -wrists[:, 1])[:, None]
        return cost + 0.9 * bearing.square() + 8 * (arm[..., 1] + 0.12).relu()

    def arm_strain(self, side: str, posture: Tensor, wrist: Tensor, hand: Tensor) -> tuple[Tensor, Tensor]:
        """The strain (N,) of the easiest of three elbows, and (N, 3, 3) that elbow, forearm and upper arm."""
        shoulder, outward = self.shoulders[posture, SIDES.index(side)], 1.0 if side == "left" else -1.0
        span = (wrist - shoulder).norm(dim=-1, keepdim=True)
        travel = (0.5 * (span - 0.82 * self.figure.arm)).clamp(0, SHOULDER_TRAVEL)
        shoulder = shoulder + (wrist - shoulder) / span * travel
        poles = tensor([[outward * out, 0.3, -1] for out in (0.25, 0.8, 2.0)])[:, None]
        elbows = middle_joint(shoulder, wrist, self.upper, self.lower, poles)
        along, inward = forearm_axes(shoulder, elbows, wrist)
        strain = 0.24 * wrist_strain(hand, along, inward)
        strain = strain + 1.5 * (strain - 0.7).relu() + 8 * (MOST_BENT - dot(hand[..., 0], along)).relu()
        strain, swivel = (strain + tensor([0, 0.05, 0.25])[:, None]).min(0)
        elbow = elbows[swivel, torch.arange(len(swivel))]
        return strain, torch.stack([elbow, (elbow + wrist) / 2, (elbow + shoulder) / 2], 1)

    def _overlap(self, spheres: Tensor, radii: Tensor, turn: Tensor, origin: Tensor, frame: int) -> Tensor:
        carrier = tensor(self.carrier[frame])
        world = (spheres @ turn.mT + origin[:, None]) @ carrier[:3, :3].T + carrier[:3, 3]
        moment = frames_of(self.track, [frame])
        distance = self.scenery.clearance(world.reshape(1, -1, 3).numpy(), moment, BODIES, floor=False)
        depth = (radii - torch.from_numpy(distance).view(world.shape[:2])).relu()
        return 25 * depth.amax(1) + 4 * depth.sum(1) + 100 * (depth.amax(1) - CLEARANCE).relu()
