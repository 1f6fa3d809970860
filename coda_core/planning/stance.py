"""Where to stand, and how low, so that the hands' work is easy and the body touches nothing.

Every spot, heading and posture is priced at a few moments; the cheapest chain through them wins.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import torch

from ..body.figure import Figure, both
from ..body.rotations import tensor
from ..body.skeleton import SIDES
from ..contract import MODEL_FPS, Track
from ..geometry.rigid import transform
from ..geometry.scenery import Scenery
from ..grip.grip import held_hand
from ..numerics.curves import interpolate
from .holds import Hold, free_hands
from .posture import POSTURES, pose_posture
from .stance_cost import CLEARANCE as CLEARANCE  # these three are released names
from .stance_cost import SHOULDER_TRAVEL as SHOULDER_TRAVEL
from .stance_cost import UNPRICED as UNPRICED
from .stance_cost import StanceCost, Work
from .walking import planar

SPACING = 0.07  # metres between the spots that are tried
TURNS = np.radians([-100, -75, -50, -25, 0, 25, 50, 75, 100])
PRICED, CHAINED = 2500, 250  # at each moment: stances priced in full, and spots that may join the chain
STEP_COST, FASTEST = 0.45, 0.75  # of any change of spot; and the m/s past which it is dear
SHUNNED = 0.5  # the cost of standing where a take has failed
NEARBY = 0.3  # metres from an earlier stance


@dataclass(frozen=True)
class Stances:
    frames: np.ndarray  # (K,)
    spots: np.ndarray  # (K, 3) x, y and heading, before the carrier moves them
    postures: np.ndarray  # (K, 2)
    cost: float


class StancePlanner:
    def __init__(
        self, scenery: Scenery, figure: Figure, track: Track, carrier: np.ndarray, facing: float
    ) -> None:
        self.scenery, self.figure, self.facing = scenery, figure, facing
        self.track, self.carrier = track, carrier
        self.unmoved = Track(np.linalg.inv(carrier) @ track.base, np.linalg.inv(carrier) @ track.part)
        self.shunned = np.zeros((0, 3))  # spots on which a take has failed
        self.priced = PRICED
        self._cost = StanceCost(scenery, figure, track, carrier, facing)

    def plan(self, works: list[Work], earlier: Stances | None = None) -> Stances:
        """With `earlier` stances, only spots near those are tried, and the very same ones are preferred."""
        frames = moments_of(works)
        wrists = np.concatenate([work.wrist[work.first : work.last + 1, :2].numpy() for work in works])
        spots = tensor(spots_around(wrists, self.facing))
        novelty, count = torch.zeros(len(spots)), self.priced
        if earlier is not None:
            novelty = ((spots[:, None] - tensor(earlier.spots)) * tensor([1, 1, 0.4])).norm(dim=-1).amin(1)
            spots, novelty = spots[novelty < NEARBY], novelty[novelty < NEARBY]
            novelty, count = 0.3 * (novelty > 0.01) + 1.5 * novelty, self.priced // 3
        if not len(spots):
            return self.plan(works)
        for spot in tensor(self.shunned):
            novelty = novelty + SHUNNED * (((spots - spot) * tensor([1, 1, 0.4])).norm(dim=-1) < 2 * SPACING)
        priced = [
            self._cost.price(spots, novelty, f, [w for w in works if w.first <= f <= w.last], count)
            for f in frames
        ]
        costs, postures = (torch.stack(column).numpy() for column in zip(*priced, strict=True))
        chain, cost = cheapest_chain(spots.numpy(), costs, frames)
        chosen = POSTURES[postures[np.arange(len(chain)), chain]]
        return Stances(frames, spots.numpy()[chain].astype(float), chosen, cost)

    def shoulder(self, stances: Stances, side: str) -> np.ndarray:
        """(T, 4) that shoulder's position and the body's heading, before the carrier."""
        joint = both("shoulder")[SIDES.index(side)]
        local = pose_posture(self.figure, stances.postures)[1][:, [joint]].numpy()
        shoulders = transform(planar(stances.spots), local)[:, 0] + self.scenery.terrain.rise(stances.spots)
        known = np.c_[shoulders, stances.spots[:, 2]]
        return interpolate(np.arange(len(self.carrier)), stances.frames, known)

    def works(self, holds: list[Hold]) -> list[Work]:
        return [
            Work(grip.side, hold.first, hold.last, *held_hand(self.scenery, grip, self.unmoved)[:2])
            for hold in free_hands(holds)
            for grip in hold.grips
        ]


def spots_around(wrists: np.ndarray, facing: float) -> np.ndarray:
    """(N, 3) the spots and headings that are tried for work at `wrists` (M, 2)."""
    low, high = np.floor((wrists.min(0) - 0.9) / SPACING), np.ceil((wrists.max(0) + 0.9) / SPACING)
    axes = [np.arange(a, b) * SPACING for a, b in zip(low, high, strict=True)]
    return np.stack(np.meshgrid(*axes, facing + TURNS, indexing="ij"), -1).reshape(-1, 3)


def moments_of(works: list[Work]) -> np.ndarray:
    """The ends of each work, and between them whenever its hand has moved or turned a good deal."""
    frames = set()
    for _, first, last, turn, wrist in works:
        moved, turned = wrist[first : last + 1].diff(dim=0), turn[first : last + 1].diff(dim=0)
        travelled = np.r_[0, (moved.norm(dim=-1) + 0.15 * turned.norm(dim=(1, 2))).cumsum(0)]
        marks = np.linspace(0, travelled[-1], int(travelled[-1] / 0.2) + 2)[1:-1]
        frames |= {first, last, *(first + np.searchsorted(travelled, marks)).tolist()}
    return np.array(sorted(frames))


def cheapest_chain(
    spots: np.ndarray, costs: np.ndarray, frames: np.ndarray, rooted: np.ndarray | None = None
) -> tuple[np.ndarray, float]:
    """The spot for each moment that keeps `costs` (K, N) and stepping lowest, and the mean cost a moment.

    rooted: (K, N) what a step costs more, from or to each spot, for the posture taken there.
    """
    pooled = np.argsort(costs.sum(0))[:CHAINED]
    options = [np.union1d(np.argsort(row)[:CHAINED], pooled) for row in costs]
    total, back = costs[0, options[0]], []
    for k in range(1, len(costs)):
        x, y, turn = (np.subtract.outer(axis[options[k]], axis[options[k - 1]]) for axis in spots.T)
        distance = np.sqrt(x * x + y * y) + 0.3 * np.abs(turn)
        speed = distance * MODEL_FPS / (frames[k] - frames[k - 1])
        ways = total + STEP_COST * (distance > 0) + 2.0 * distance + 8 * np.maximum(0, speed - FASTEST)
        if rooted is not None:
            ways += (distance > 0) * np.maximum(rooted[k, options[k], None], rooted[k - 1, options[k - 1]])
        back.append(ways.argmin(1))
        total = ways.min(1) + costs[k, options[k]]
    chain = [int(total.argmin())]
    for pointers in reversed(back):
        chain.insert(0, pointers[chain[0]])
    return np.array([o[c] for o, c in zip(options, chain, strict=True)]), float(total.min() / len(costs))
