"""Where to stand, and how low, so that the hands' work is easy and the body touches nothing.

Every spot, heading and posture is priced at a few moments; the cheapest chain through them wins.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor

from ..body.arm import forearm_axes, middle_joint, wrist_strain
from ..body.figure import Figure, both
from ..body.rotations import tensor, yaw_turn
from ..body.skeleton import SIDES
from ..contract import MODEL_FPS, Track
from ..curves import interpolate
from ..geometry.rigid import transform
from ..geometry.scenery import BODIES, Scenery, frames_of
from ..grip.task import Grip, openings
from .holds import Hold, free_hands
from .posture import POSTURES, pose_posture, posture_cost
from .walking import planar

SPACING = 0.07
TURNS = np.radians([-100, -75, -50, -25, 0, 25, 50, 75, 100])
PRICED, CHAINED = 2500, 250
STEP_COST, FASTEST = 0.45, 0.75
UNPRICED = 30.0
NEARBY = 0.3
CLEARANCE = 0.035
SHOULDER_TRAVEL = 0.04  # what the collar and a turn of the chest add to the arm's reach


@dataclass(frozen=True)
class Stances:
    frames: np.ndarray  # (K,)
    spots: np.ndarray  # (K, 3) x, y and heading, before the carrier moves them
    postures: np.ndarray  # (K, 2)
    cost: float


class Work(NamedTuple):
    """A hand that must be in place from frame `first` to `last`, before the carrier moves it."""

    side: str
    first: int
    last: int
    turn: Tensor  # (T, 3, 3) over the whole clip
    wrist: Tensor  # (T, 3)


def held_hand(scenery: Scenery, grip: Grip, track: Track) -> tuple[Tensor, Tensor, Tensor]:
    """A grip's world turns (T, 3, 3), wrist positions (T, 3) and angles (T, 5, 4) along `track`."""
    joint, poses = scenery.prop.joint, tensor(getattr(track, grip.target))
    turn, wrist, angles = grip.at(openings(joint, track))
    return poses[:, :3, :3] @ turn, (poses[:, :3, :3] @ wrist[..., None])[..., 0] + poses[:, :3, 3], angles


class StancePlanner:
    def __init__(
        self, scenery: Scenery, figure: Figure, track: Track, carrier: np.ndarray, facing: float
    ) -> None:
        self.scenery, self.figure, self.track, self.carrier, self.facing = (
            scenery,
            figure,
            track,
            carrier,
            facing,
        )
        self.unmoved = Track(np.linalg.inv(carrier) @ track.base, np.linalg.inv(carrier) @ track.part)
        turns, places = pose_posture(figure, POSTURES)
        self.shoulders = places[:, both("shoulder")]
        trunk = figure.of("pelvis", "spine", "head", "hip", "knee", "ankle")
        self.spheres, self.radii = figure.spheres(turns, places)[:, trunk], figure.radii[trunk]
        self.hanging = places[:, both("wrist")] - tensor([0, 0, 0.08])
        self.upper, self.lower = figure.length("shoulder", "elbow"), figure.length("elbow", "wrist")

    def plan(self, works: list[Work], earlier: Stances | None = None) -> Stances:
        """With `earlier` stances, only spots near those are tried, and the very same ones are preferred."""
        frames = _moments(works)
        wrists = np.concatenate([work.wrist[work.first : work.last + 1, :2].numpy() for work in works])
        low, high = np.floor((wrists.min(0) - 0.9) / SPACING), np.ceil((wrists.max(0) + 0.9) / SPACING)
        axes = [np.arange(a, b) * SPACING for a, b in zip(low, high, strict=True)]
        spots = tensor(np.stack(np.meshgrid(*axes, self.facing + TURNS, indexing="ij"), -1).reshape(-1, 3))
        novelty, count = torch.zeros(len(spots)), PRICED
        if earlier is not None:
            novelty = ((spots[:, None] - tensor(earlier.spots)) * tensor([1, 1, 0.4])).norm(dim=-1).amin(1)
            spots, novelty = spots[novelty < NEARBY], novelty[novelty < NEARBY]
            novelty, count = 0.3 * (novelty > 0.01) + 1.5 * novelty, PRICED // 3
        if not len(spots):
            return self.plan(works)
        priced = [
            self._price(spots, novelty, f, [w for w in works if w.first <= f <= w.last], count)
            for f in frames
        ]
        costs, postures = (torch.stack(column).numpy() for column in zip(*priced, strict=True))
        chain, cost = _cheapest_chain(spots.numpy(), costs, frames)
        chosen = POSTURES[postures[np.arange(len(chain)), chain]]
        return Stances(frames, spots.numpy()[chain].astype(float), chosen, cost)

    def shoulder(self, stances: Stances, side: str) -> np.ndarray:
        """(T, 4) that shoulder's position and the body's heading, before the carrier."""
        local = pose_posture(self.figure, stances.postures)[1][
            :, [both("shoulder")[SIDES.index(side)]]
        ].numpy()
        known = np.c_[transform(planar(stances.spots), local)[:, 0], stances.spots[:, 2]]
        return interpolate(np.arange(len(self.carrier)), stances.frames, known)

    def works(self, holds: list[Hold]) -> list[Work]:
        return [
            Work(grip.side, hold.first, hold.last, *held_hand(self.scenery, grip, self.unmoved)[:2])
            for hold in free_hands(holds)
            for grip in hold.grips
        ]

    def _price(
        self, spots: Tensor, toll: Tensor, frame: int, works: list[Work], count: int
    ) -> tuple[Tensor, Tensor]:
        """Each spot's cost (N,) at one moment, and its best posture (N,)."""
        turn, origin = yaw_turn(spots[:, 2]), spots * tensor([1, 1, 0])
        cost = tensor(posture_cost(POSTURES)) + 0.12 * (spots[:, 2:] - self.facing).square() + toll[:, None]
        local = []
        for work in works:
            i, outward = SIDES.index(work.side), 1.0 if work.side == "left" else -1.0
            hand, wrist = work.turn[frame], work.wrist[frame]
            seen = ((wrist - origin)[:, None] @ turn)[:, 0]
            arm = seen[:, None] - self.shoulders[:, i]
            stretch = arm.norm(dim=-1) / (self.upper + self.lower + SHOULDER_TRAVEL)
            cost = cost + 2.5 * (stretch - 0.76).square()
            cost = cost + 25 * (stretch - 0.94).relu() + 10 * (0.5 - stretch).relu()
            bearing = torch.atan2(outward * seen[:, 0] - 0.1, -seen[:, 1])[:, None]
            cost = cost + 0.9 * bearing.square() + 8 * (arm[..., 1] + 0.12).relu()
            local.append((i, outward, hand, seen))
        kept = cost.flatten().topk(min(3 * count, cost.numel()), largest=False).indices
        spot, posture, cost = kept // len(POSTURES), kept % len(POSTURES), cost.flatten()[kept]
        free = self.hanging[posture]
        arms = [free.clone(), free.clone(), free.clone()]
        for i, outward, hand, seen in local:
            shoulder, wrist = self.shoulders[posture, i], seen[spot]
            span = (wrist - shoulder).norm(dim=-1, keepdim=True)
            shoulder = shoulder + (wrist - shoulder) / span * (0.5 * (span - 0.82 * self.figure.arm)).clamp(
                0, SHOULDER_TRAVEL
            )
            poles = tensor([[outward * out, 0.3, -1] for out in (0.25, 0.8, 2.0)])[:, None]
            elbows = middle_joint(shoulder, wrist, self.upper, self.lower, poles)
            strain = 0.24 * wrist_strain(turn[spot].mT @ hand, *forearm_axes(shoulder, elbows, wrist))
            strain = strain + 1.5 * (strain - 0.7).relu()
            strain, swivel = (strain + tensor([0, 0.05, 0.25])[:, None]).min(0)
            elbow = elbows[swivel, torch.arange(len(swivel))]
            cost = cost + strain
            for spheres, point in zip(
                arms, (elbow, (elbow + wrist) / 2, (elbow + shoulder) / 2), strict=True
            ):
                spheres[:, i] = point
        # A working hand, too, needs room to hang before and after its work.
        resting = (self.hanging[0] - tensor([0, 0.04, 0])).expand(len(posture), 2, 3)
        spheres = torch.cat([self.spheres[posture], *arms, resting], 1)
        radii = torch.cat([self.radii + CLEARANCE, torch.full((6,), 0.05), torch.full((2,), 0.11)])
        # The cheapest spots may all be inside a table, so rule those out by two spheres before trying all.
        cost = cost + self._overlap(spheres[:, :2], radii[:2], turn[spot], origin[spot], frame)
        best = cost.topk(min(count, len(cost)), largest=False).indices
        spot, posture = spot[best], posture[best]
        cost = cost[best] + self._overlap(spheres[best, 2:], radii[2:], turn[spot], origin[spot], frame)
        trunk, limbs = spheres[best].split([len(self.radii), 8], 1)
        cost = cost + 12 * (self.radii + 0.02 - torch.cdist(limbs[:, :4], trunk)).relu().amax((1, 2))
        table = torch.full((len(spots), len(POSTURES)), UNPRICED)
        table[spot, posture] = cost.clamp(max=UNPRICED - 1)
        return table.min(1)

    def _overlap(self, spheres: Tensor, radii: Tensor, turn: Tensor, origin: Tensor, frame: int) -> Tensor:
        carrier = tensor(self.carrier[frame])
        world = (spheres @ turn.mT + origin[:, None]) @ carrier[:3, :3].T + carrier[:3, 3]
        moment = frames_of(self.track, [frame])
        distance = self.scenery.nearest(world.reshape(1, -1, 3).numpy(), moment, BODIES, floor=False)[0]
        depth = (radii - torch.from_numpy(distance).view(world.shape[:2])).relu()
        return 25 * depth.amax(1) + 4 * depth.sum(1) + 100 * (depth.amax(1) - CLEARANCE).relu()


def _moments(works: list[Work]) -> np.ndarray:
    """The ends of each work, and between them whenever its hand has moved or turned a good deal."""
    frames = set()
    for _, first, last, turn, wrist in works:
        moved, turned = wrist[first : last + 1].diff(dim=0), turn[first : last + 1].diff(dim=0)
        travelled = np.r_[0, (moved.norm(dim=-1) + 0.15 * turned.norm(dim=(1, 2))).cumsum(0)]
        marks = np.linspace(0, travelled[-1], int(travelled[-1] / 0.2) + 2)[1:-1]
        frames |= {first, last, *(first + np.searchsorted(travelled, marks)).tolist()}
    return np.array(sorted(frames))


def _cheapest_chain(spots: np.ndarray, costs: np.ndarray, frames: np.ndarray) -> tuple[np.ndarray, float]:
    """The spot for each moment that keeps `costs` (K, N) and stepping lowest, and the mean cost a moment."""
    pooled = np.argsort(costs.sum(0))[:CHAINED]
    options = [np.union1d(np.argsort(row)[:CHAINED], pooled) for row in costs]
    total, back = costs[0, options[0]], []
    for k in range(1, len(costs)):
        change = spots[options[k]][:, None] - spots[options[k - 1]]
        distance = np.hypot(change[..., 0], change[..., 1]) + 0.3 * np.abs(change[..., 2])
        speed = distance * MODEL_FPS / (frames[k] - frames[k - 1])
        ways = total + STEP_COST * (distance > 0) + 2.0 * distance + 8 * np.maximum(0, speed - FASTEST)
        back.append(ways.argmin(1))
        total = ways.min(1) + costs[k, options[k]]
    chain = [int(total.argmin())]
    for pointers in reversed(back):
        chain.insert(0, pointers[chain[0]])
    return np.array([o[c] for o, c in zip(options, chain, strict=True)]), float(total.min() / len(costs))
