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
        # With the stances as the last axis, arithmetic on thousands of them is several times quicker.
        self._rows, self._room = self.spheres.numpy().T.copy(), self.radii.numpy() + CLEARANCE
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

        hands = [
            (work.side, wrist.index_select(0, spot), turn.mT.matmul(work.turn[frame]).index_select(0, spot))
            for work, wrist in zip(works, wrists, strict=True)
        ]
        arms = self.hanging.numpy().T[:, :, None].repeat(3, 2).take(posture.numpy(), -1)
        for side, wrist, hand in hands:
            strain, points = self.arm_strain(side, posture, wrist, hand)
            cost, arms[:, SIDES.index(side)] = cost + strain, points.numpy().T
        places = np.r_[turn[:, :2, 0].numpy().T, origin.numpy().T].take(spot.numpy(), -1)

        # The cheapest spots may all be inside a table, so rule those out by two spheres before trying all.
        core = self._rows[:, :2].take(posture.numpy(), -1)
        cost = cost + torch.from_numpy(self._overlap(core, self._room[:2], places, frame))
        cost, best = cost.topk(min(count, len(cost)), largest=False)
        spot, posture = spot[best], posture[best]
        arms, places = (part.take(best.numpy(), -1) for part in (arms, places))
        cost = cost + tensor(self._crowding(posture.numpy(), arms, places, frame))
        table = torch.full((len(spots), len(POSTURES)), UNPRICED)
        table[spot, posture] = cost.clamp(max=UNPRICED - 1)
        return table.min(1)

    def _crowding(self, posture: np.ndarray, arms: np.ndarray, places: np.ndarray, frame: int) -> np.ndarray:
        """(N,) for all but the two first spheres. arms: (3, side, the points of `arm_strain`, N)."""
        trunk = self._rows.take(posture, -1)
        # A working hand, too, needs room to hang before and after its work.
        resting = (self.hanging[0] - tensor([0, 0.04, 0])).numpy().T[..., None].repeat(len(posture), -1)
        spheres = np.concatenate([trunk[:, 2:], arms.reshape(3, 6, -1), resting], 1)
        cost = self._overlap(spheres, np.r_[self._room[2:], [0.05] * 6, [0.11] * 2], places, frame)
        if self.foresight:
            feet, later = self._rows[2, :, 0] < 0.1, min(frame + self.foresight, len(self.carrier) - 1)
            cost += 0.5 * self._overlap(trunk[:, feet], self._room[feet], places, later)
        for centre, radius in self.loads:
            carried = tensor(centre) + (self.shoulders - self.shoulders[0]).mean(1, keepdim=True)
            cost += self._overlap(carried.numpy().T.take(posture, -1), np.array([radius]), places, frame)
        apart = arms[:, :, :2].reshape(3, 4, 1, -1) - trunk[:, None]
        nearest = np.sqrt(np.einsum("i...,i...", apart, apart).min(0))
        return cost + 12 * (self.radii.numpy()[:, None] + 0.02 - nearest).max(0).clip(0)

    def _with_reach(self, cost: Tensor, side: str, wrists: Tensor) -> Tensor:
        """`cost` (N, postures) plus that of reaching `wrists` (N, 3), each seen from its own spot."""
        outward = 1.0 if side == "left" else -1.0
        arm = wrists.T.contiguous()[..., None] - self.shoulders[:, SIDES.index(side)].T.contiguous()[:, None]
        stretch = arm.square().sum(0).sqrt() / (self.upper + self.lower + SHOULDER_TRAVEL)
        easy = tensor(np.interp(POSTURES[:, 1], (0.1, 0.6), EASY_STRETCH))
        cost = cost + 2.5 * (stretch - easy).square()
        cost = cost + 25 * (stretch - 0.94).relu() + 10 * (0.5 - stretch).relu()
        bearing = torch.atan2(outward * wrists[:, 0] - 0.1, -wrists[:, 1])[:, None]
        return cost + 0.9 * bearing.square() + 8 * (arm[1] + 0.12).relu()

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

    def _overlap(self, spheres: np.ndarray, radii: np.ndarray, places: np.ndarray, frame: int) -> np.ndarray:
        """(N,) of `spheres` (3, S, N) at `places` (5, N): a heading's cosine and sine, then the origin."""
        (x, y, z), (cos, sin), carrier = spheres, places[:2], self.carrier[frame].astype(np.float32)
        stood = np.stack([cos * x - sin * y, sin * x + cos * y, z]) + places[2:, None]
        world = carrier[:3, :3] @ stood.reshape(3, -1) + carrier[:3, 3:]
        distance = self.scenery.clearance(world.T[None], frames_of(self.track, [frame]), BODIES, floor=False)
        depth = (radii.astype(np.float32)[:, None] - distance.reshape(x.shape)).clip(0)
        return 25 * depth.max(0) + 4 * depth.sum(0) + 100 * (depth.max(0) - CLEARANCE).clip(0)
