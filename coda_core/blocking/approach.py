"""From where a person would work on something."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..errors import CodaError
from ..geometry.floor import NARROWEST, STEPS, Floor
from ..geometry.rigid import yaw
from ..geometry.scenery import ARMS
from ..geometry.world import World
from ..planning.facing import heading_of
from .beats import Poses, one_frame

DISTANCES = np.arange(0.25, 1.3, 0.025)  # from the work to the body's middle
EASY_DISTANCE = 0.5
WALKING = 0.06  # what a metre of walking counts against a metre of reach
HIDDEN = 1.0  # the cost of something between the shoulder and the work
SHUT_OFF = 60.0  # metres of effort past which a spot is behind something


@dataclass(frozen=True)
class Room:
    """The world at one moment, without what is being handled."""

    world: World
    poses: Poses
    floor: Floor
    person: np.ndarray | None  # (3,) unknown until the first stroke, if no start was given

    def distance(self, points: np.ndarray) -> np.ndarray:
        """(...) to the nearest solid, to a few millimetres."""
        found = self.world.clearance(points.reshape(1, -1, 3), one_frame(self.poses), ARMS, floor=False)
        return found.reshape(points.shape[:-1])

    def exact(self, points: np.ndarray) -> dict[str, np.ndarray]:
        """(N,) to each solid."""
        found = {}
        for name, shape in self.world.fields.items():
            pose = self.poses.get(name, np.eye(4))
            found[name] = shape.exact((points - pose[:3, 3]) @ pose[:3, :3])[0]
        return found

    def name_at(self, point: np.ndarray) -> str:
        """Of what is nearest."""
        gaps = {name: gap[0] for name, gap in self.exact(point[None]).items() if name != "obstacles"}
        for name, shape in self.world.still:
            if (np.abs(point - np.clip(point, shape.low, shape.high)) < 0.1).all():
                gaps[name] = shape.exact(point[None])[0][0]
        return min(gaps, key=lambda name: gaps[name], default="the floor")

    def check_way(self, end: np.ndarray, goal: str) -> None:
        if self.person is not None and (blocker := self.floor.blocker(self.floor.way(self.person, end))):
            if blocker == STEPS:
                raise CodaError(f"The way to {goal} has {STEPS}; keep the shot to one floor, or add a ramp.")
            raise CodaError(
                f"'{blocker}' blocks the way to {goal}; move it, open it first, or start elsewhere."
            )


def approach(
    room: Room, work: np.ndarray, fronts: Sequence[tuple[np.ndarray, float]] = (), wish: float = 0.0
) -> tuple[np.ndarray, float]:
    """The spot from which to work at a point (3,), and its cost.

    fronts: level directions (3,) in which the thing faces, each with a cost. `wish` is how much standing
    on one of them counts against standing near.
    """
    fronts = fronts or [(np.array([0, -1.0, 0]), 0.0)]
    headings = heading_of(-fronts[0][0]) + np.radians(np.arange(-180, 180, 15))
    back = yaw(headings)[:, :, 1]
    places = work[:2] + back[:, None, :2] * DISTANCES[:, None]
    fits = room.floor.room(places.reshape(-1, 2)).reshape(places.shape[:2]) > NARROWEST + 0.03
    efforts = np.zeros(fits.shape)
    if room.person is not None:
        efforts = room.floor.efforts(room.person, places.reshape(-1, 2)).reshape(fits.shape)
        efforts = np.minimum(efforts - efforts[fits].min(initial=1e9), SHUT_OFF)
    costs = np.where(fits, DISTANCES + 3.0 * (efforts >= SHUT_OFF), 9.0)
    each = np.arange(len(headings))
    nearest = costs.argmin(1)
    easy = np.maximum(nearest + 2, np.searchsorted(DISTANCES, EASY_DISTANCE)).clip(max=len(DISTANCES) - 1)
    easy = np.where(fits[each, easy], easy, nearest)
    heights = np.minimum(1.35 + room.world.terrain.level(places[each, nearest]), work[2] + 0.75)
    shoulders = np.c_[places[each, nearest], heights]
    sight = np.linspace(work + 0.05 * back, shoulders, 40)
    cost = costs[each, nearest] + WALKING * efforts[each, easy].clip(0, 12)
    cost += HIDDEN * (room.distance(sight).min(0) < 0.008)
    cost += np.min([extra + max(wish, 0.02) * (1 - back @ front) for front, extra in fronts], 0)
    best = int(cost.argmin())
    return np.r_[places[best, easy[best]], headings[best]], float(cost[best])
