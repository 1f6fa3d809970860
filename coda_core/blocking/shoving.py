"""The stroke that slides a loose thing along its support."""

from __future__ import annotations

import numpy as np

from ..geometry.rigid import compose, yaw
from ..shot import Act
from .approach import approach
from .beats import Beat
from .strokes import Strokes, frames_for

SHOVE_SPEED = 0.5  # m/s
LEAN_IN = 0.55  # radians, into a bulky thing that is pushed
BULKY = 0.5  # metres across, from which a thing is shoved with both hands


class Shoving(Strokes):
    def room_to_shove(self, name: str, way: np.ndarray, distance: float) -> tuple[float, str]:
        room, points = self._room([name]), self.state.loaded_points(name)
        points = points[points[:, 2] > points[:, 2].min() + 0.02]
        steps = np.linspace(0, distance, int(distance / 0.015) + 2)
        gaps = room.distance(points + steps[:, None, None] * way)
        hits = gaps < np.minimum(gaps[0] - 0.004, 0.006)
        if hits.any():
            step, point = np.argwhere(hits)[0]
            return float(steps[step - 1]), f"'{room.name_at(points[point] + steps[step] * way)}'"
        foot = np.r_[points.mean(0)[:2], self.points(name)[:, 2].min()]
        falls = room.distance(foot + steps[:, None] * way) > 0.015
        if room.world.terrain.above(foot) > 0.02 and falls.any() and not falls[0]:
            return float(steps[falls.argmax() - 1]), "the edge of what it stands on"
        return distance, ""

    def shove(self, name: str, shift: np.ndarray, act: Act) -> None:
        state, points, distance = self.state, self.points(name), float(np.linalg.norm(shift))
        room, way, middle = (
            self._room([name], standing=[name]),
            shift / distance,
            (points.min(0) + points.max(0)) / 2,
        )
        on_floor = room.world.terrain.above(points).min() < 0.05
        if on_floor:
            behind = way if act.way == "pull" else -way
            work = middle + behind * ((points - middle) @ behind).max()
            spot = approach(room, np.r_[work[:2], min(points[:, 2].max(), 1.0)], [(behind, 0.0)], 2.0)[0]
        else:
            spot = self._spot_to_lift(room, name)
        spot = self._arrive(room, spot, name)
        bulky = np.ptp(points @ yaw(spot[2])[:, 0]) > BULKY and not self.held
        grasp = self._begin(name, "both" if bulky and act.hand == "auto" else act.hand, "shove", "slide")
        frames, pose = frames_for(act, 0.8 + distance / SHOVE_SPEED), state.pose(name)
        progress = self.pacing(
            self._alone(name), "slide", frames, spot[2], np.zeros(7), np.r_[shift, np.zeros(4)]
        )
        motion = compose(np.eye(3), progress[:, None] * shift)
        if on_floor:
            way_of_it = middle + motion[:, :3, 3]
            motion[:, 2, 3] += room.world.terrain.level(way_of_it) - room.world.terrain.level(middle)
        bearer = state.bearers[name]
        beat = Beat(
            "work",
            spot,
            {},
            [grasp],
            progress=progress,
            carrier=motion if on_floor and distance > 0.25 else None,
            frames=frames,
        )
        beat.lean = LEAN_IN * bool(bulky and on_floor and act.way != "pull")
        self._add(beat, {name: np.linalg.inv(state.pose(bearer)) @ motion @ pose}, act)
        state.rest_on(name, bearer, motion[-1] @ pose)
        self.person = spot + shift * (beat.carrier is not None)
