"""A shot's things and surroundings as distance fields."""

from __future__ import annotations

from collections.abc import Collection
from copy import copy

import numpy as np

from ..contract import MODEL_FPS, Ground, Mesh
from ..shot import Thing
from .distance import DistanceField, Group, remembered
from .rigid import transform
from .scenery import Solids, Tracks
from .terrain import Terrain

SPARE = 0.03  # metres beyond a look-up's reach at which a thing still counts as near
RIDING = 0.02  # m/s; a thing that moves no faster than this against another rides on it


class World(Solids):
    """The things named in `movers` are solids of their own. The rest stand still, among the obstacles."""

    def __init__(
        self,
        things: Collection[Thing],
        obstacles: dict[str, Mesh],
        movers: Collection[str],
        ground: Ground | None = None,
    ) -> None:
        self.things, self.terrain = {thing.name: thing for thing in things}, Terrain(ground)
        self.shapes = {thing.name: remembered(DistanceField(thing.mesh)) for thing in things}
        self.still = [(name, shape) for name, shape in self.shapes.items() if name not in movers]
        self.still += [
            (name, remembered(DistanceField(mesh))) for name, mesh in obstacles.items() if len(mesh.faces)
        ]
        fields = {name: shape for name, shape in self.shapes.items() if name in movers}
        joints = {name: joint for name in fields if (joint := self.things[name].joint)}
        parents = {name: self.things[name].hangs_from for name in joints}
        if self.still:
            fields["obstacles"] = remembered(Group([shape for _, shape in self.still]))
        super().__init__(fields, joints, {name: p if p in fields else "" for name, p in parents.items()})

    def middle(self, name: str) -> np.ndarray:
        """(3,) of a thing's bounds, as it stands in the first frame."""
        return (self.shapes[name].low + self.shapes[name].high) / 2

    def without(self, names: Collection[str]) -> World:
        other = copy(self)
        other.fields = {name: shape for name, shape in self.fields.items() if name not in names}
        return other

    def beside(self, name: str, shape: DistanceField) -> World:
        """With one more solid, which needs a track too."""
        other = copy(self)
        other.fields = self.fields | {name: shape}
        return other

    def _within(self, rows: np.ndarray, track: Tracks, reach: float) -> dict[str, np.ndarray | slice]:
        """Most things are far away most of the time, and so cost next to nothing."""
        found: dict[str, np.ndarray | slice] = {}
        low, high = rows.min(2, initial=np.inf).T, rows.max(2, initial=-np.inf).T
        for name, shape in self.fields.items():
            corners = shape.corners[None] if name == "obstacles" else transform(track[name], shape.corners)
            near = (np.maximum(low - corners.max(1), corners.min(1) - high) < reach + SPARE).all(1)
            if near.any():
                found[name] = slice(None) if near.all() else np.flatnonzero(near)
        return found

    def drivers(self, name: str, track: Tracks) -> dict[str, np.ndarray]:
        found = {}
        for other in (other for other in self.movers if other != name):
            against = transform(np.linalg.inv(track[other]) @ track[name], self.fields[name].corners)
            speed = np.linalg.norm(np.diff(against, axis=0), axis=-1).max(1) * MODEL_FPS
            found[other] = np.r_[speed < RIDING, True] | (self.parents.get(other) == name)
        return found

    def bystanders(self, name: str) -> list[str]:
        """A part may brush what it hangs from, and so is measured only against loose things."""
        loose = [other for other in self.movers if other != name and other not in self.joints]
        return loose if name in self.joints else [other for other in self.fields if other != name]
