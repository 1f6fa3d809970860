"""Where the person stands for each beat, and how low. Beats that lie together share one chain of spots."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import torch

from ..body.figure import Figure
from ..body.rotations import tensor
from ..geometry.floor import FloorPlan
from ..geometry.world import World
from ..grip.grip import held_hand
from ..numerics.curves import interpolate
from ..planning.posture import POSTURES
from ..planning.route import Route
from ..planning.stance import PRICED, cheapest_chain, moments_of, spots_around
from ..planning.stance_cost import StanceCost, Work
from .approach import SHUT_OFF
from .beats import Beat, Grasp

TOGETHER = np.array([0.75, 0.75, 0.9])  # metres and radians between spots of one station
BETWEEN_BEATS = 40  # frames that a change of stance between two grasps may count on
LOAD = np.array([0.2, -0.33, 1.05]), 0.1  # about where a left hand carries, and the room that it takes
BENDING = 1.7  # a passing stroke is not worth the crouch that long work would be
ASTRAY = 3.0  # for each metre on the wrong side
SQUATTING = 12.0  # of a step, for each metre that the hips are down
FOOT_LAG = 9  # frames by which a planted foot is behind the body
STEPPING = 0.4  # the cost of leaving the spot where the person already stands


def stations(beats: list[Beat]) -> Iterator[list[Beat]]:
    station: list[Beat] = []
    for beat in (beat for beat in beats if beat.needs_stance or beat.kind == "go"):
        if station:
            apart = np.abs(beat.spot - station[0].spot)
            apart[2] = np.arccos(np.cos(apart[2]))
            walks = beat.kind == "go" or beat.carrier is not None or station[-1].carrier is not None
            if walks or (apart > TOGETHER).any():
                yield station
                station = []
        station += [beat] * beat.needs_stance
    if station:
        yield station


@dataclass
class StanceChooser:
    world: World
    plan: FloorPlan
    figure: Figure
    beats: list[Beat]
    grasps: list[Grasp]
    start: np.ndarray | None

    def all(self) -> dict[Beat, Route]:
        found: dict[Beat, Route] = {}
        for station in stations(self.beats):
            found |= self._chain(station)[0]
        return found

    def cost(self, grasp: Grasp) -> float:
        """The cost of the stances that a grasp's grips allow, beside those chosen before it."""
        own = [s for s in stations(self.beats) if any(grasp in beat.working for beat in s)]
        return float(np.mean([self._chain(station)[1] for station in own] or [0]))

    def _works(self, beat: Beat) -> list[Work]:
        frames = beat.frames if beat.carrier is None else 1  # the person goes along
        track = {name: poses[:frames] for name, poses in beat.poses.items()}
        return [
            Work(grip.side, 0, frames - 1, *held_hand(self.world, grip, track)[:2])
            for grasp in beat.working
            for grip in grasp.grips
        ]

    def _spots(self, station: list[Beat], wrists: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """(N, 3) that can be walked to, and a toll (N,) on each."""
        first = station[0]
        spots = spots_around(wrists, first.spot[2])
        worked = {name for beat in station for grasp in beat.working for name in (grasp.thing, *grasp.riders)}
        worked |= {self.world.parents.get(name, "") for name in worked}
        floor = self.plan.at({name: pose for name, pose in first.moment(0).items() if name not in worked})
        efforts = floor.efforts(first.spot, spots)
        spots = spots[efforts < efforts.min() + SHUT_OFF]
        if self.start is None or any(b.kind != "stay" for b in self.beats[: self.beats.index(first)]):
            return spots, np.zeros(len(spots))
        here = self.start - [0, 0, np.round((self.start[2] - first.spot[2]) / (2 * np.pi)) * 2 * np.pi]
        return np.r_[spots, [here]], np.r_[np.full(len(spots), STEPPING), 0]

    def _chain(self, station: list[Beat]) -> tuple[dict[Beat, Route], float]:
        works = {beat: found for beat in station if (found := self._works(beat))}
        wrists = np.concatenate([work.wrist[:, :2].numpy() for each in works.values() for work in each])
        spots, toll = self._spots(station, wrists)
        before: list[Grasp] = []
        clock, moments, priced = 0, [], []
        for beat, own in works.items():
            keeps_hold = any(g in before and not g.carries for g in beat.working)
            clock += 6 if keeps_hold else BETWEEN_BEATS
            facing = station[0].spot[2] + np.angle(np.exp(1j * (beat.spot[2] - station[0].spot[2])))
            pricing = StanceCost(
                self.world, self.figure, beat.poses, np.tile(np.eye(4), (beat.frames, 1, 1)), facing
            )
            pricing.loads, pricing.effort = self._loads(beat), BENDING
            pricing.foresight, pricing.lean = FOOT_LAG * bool(beat.keep_to), beat.lean
            astray = np.maximum(0, (beat.keep_to[0] - spots) @ beat.keep_to[1]) if beat.keep_to else 0
            for frame in moments_of(own).tolist():
                priced.append(
                    pricing.price(tensor(spots), tensor(toll + ASTRAY * astray), frame, own, PRICED)
                )
                moments.append((beat, frame, clock + frame))
            clock, before = clock + beat.frames, beat.working
        costs, postures = (torch.stack(column).numpy() for column in zip(*priced, strict=True))
        chain, cost = cheapest_chain(
            spots, costs, np.array([at for _, _, at in moments]), SQUATTING * POSTURES[postures, 0]
        )
        chosen = np.c_[spots[chain], POSTURES[postures[np.arange(len(chain)), chain]]]
        routes = {}
        for beat in works:
            at = [i for i, moment in enumerate(moments) if moment[0] is beat]
            line = interpolate(np.arange(beat.frames), np.array([moments[i][1] for i in at]), chosen[at])
            if beat.carrier is not None:
                line[:, :2] += beat.carrier[:, :2, 3]
            routes[beat] = Route(line[:, :3], line[:, 3:], self.world.terrain)
        return routes, cost + 0.3 * float(costs[np.arange(len(chain)), chain].max())

    def _loads(self, beat: Beat) -> list[tuple[np.ndarray, float]]:
        number = self.beats.index(beat)
        carried = [
            g for g in self.grasps if g.carries and g.first < number <= g.last and g not in beat.working
        ]
        return [
            (LOAD[0] * [1 if grip.side == "left" else -1, 1, 1], LOAD[1]) for g in carried for grip in g.grips
        ]
