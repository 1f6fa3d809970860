"""Solids that move, and their surroundings, as distance fields."""

from __future__ import annotations

from typing import NamedTuple, TypeVar, cast

import numpy as np

from ..contract import Joint, Prop, Track
from .distance import DistanceField
from .terrain import LEVEL, Terrain

Tracks = Track | dict[str, np.ndarray]  # world motions (T, 4, 4) by the name of the solid
SomeTracks = TypeVar("SomeTracks", bound=Tracks)


class Detail(NamedTuple):
    cell: float
    reach: float


FINGERS = Detail(0.003, 0.05)
HANDS = Detail(0.008, 0.07)
ARMS = Detail(0.016, 0.08)
BODIES = Detail(0.025, 0.30)


class Solids:
    """Named solids, of which "obstacles" stands still and the others follow their tracks."""

    terrain = LEVEL

    def __init__(
        self, fields: dict[str, DistanceField], joints: dict[str, Joint], parents: dict[str, str]
    ) -> None:
        """`parents` has each solid that hangs from another, or from "" if that never moves."""
        self.fields, self.joints, self.parents = fields, joints, parents

    @property
    def movers(self) -> list[str]:
        return [name for name in self.fields if name != "obstacles"]

    def own_motion(self, name: str, track: Tracks) -> np.ndarray:
        """(T, 4, 4) against what it hangs from."""
        parent = self.parents.get(name)
        return np.linalg.inv(track[parent]) @ track[name] if parent else track[name]

    def drivers(self, name: str, track: Tracks) -> dict[str, np.ndarray]:
        """The other solids that move this one when a hand holds them, and in which frames (T,)."""
        return {}

    def bystanders(self, name: str) -> list[str]:
        """The solids that this one must stay out of."""
        return [other for other in self.fields if other == "obstacles"]

    def distance_to(
        self, name: str, points: np.ndarray, track: Tracks, detail: Detail
    ) -> tuple[np.ndarray, np.ndarray]:
        """Distance (T, N) and gradient (T, N, 3) of world points (T, N, 3) to one solid on `track`."""
        if name == "obstacles":
            return self.fields[name](points, *detail)
        poses = track[name].astype(np.float32)
        distance, gradient = self.fields[name]((points - poses[:, None, :3, 3]) @ poses[:, :3, :3], *detail)
        return distance, gradient @ poses[:, :3, :3].transpose(0, 2, 1)

    def nearest(
        self, points: np.ndarray, track: Tracks, detail: Detail, without: str = "", floor: bool = True
    ) -> tuple[np.ndarray, np.ndarray]:
        """Like `distance_to`, for the nearest of all solids and the floor."""
        best = (self.terrain.above(points) if floor else np.full(points.shape[:-1], 9)).astype(np.float32)
        direction = np.zeros(points.shape, np.float32)
        direction[..., 2] = 1
        for name, frames in self._within(points, track, detail.reach).items():
            if name != without:
                moments = {} if name == "obstacles" else {name: track[name][frames]}
                distance, gradient = self.distance_to(name, points[frames], moments, detail)
                direction[frames] = np.where(
                    (distance < best[frames])[..., None], gradient, direction[frames]
                )
                best[frames] = np.minimum(best[frames], distance)
        return best, direction

    def standing_room(self, column: np.ndarray, track: Tracks) -> np.ndarray:
        """(...) from bodies to any solid or step. Each is a `column` (..., N, 3), counted from the ground."""
        column = column + self.terrain.rise(column)
        distance = self.nearest(column.reshape(1, -1, 3), track, BODIES, floor=False)[0]
        return np.minimum(distance.reshape(column.shape[:-1]).min(-1), self.terrain.room(column[..., 0, :]))

    def _within(self, points: np.ndarray, track: Tracks, reach: float) -> dict[str, np.ndarray | slice]:
        """The frames in which each solid may be within `reach` of `points` (T, N, 3)."""
        return dict.fromkeys(self.fields, slice(None))


class Scenery(Solids):
    """One prop: its "base" and its "part"."""

    def __init__(self, prop: Prop) -> None:
        self.prop, self.terrain = prop, Terrain(prop.ground)
        meshes = {"base": prop.base, "part": prop.part, "obstacles": prop.obstacles}
        fields = {n: DistanceField(m) for n, m in meshes.items() if m is not None and len(m.faces)}
        super().__init__(fields, {"part": prop.joint} if prop.joint else {}, {"part": "base"})


def frames_of(track: SomeTracks, frames: np.ndarray | slice | list[int]) -> SomeTracks:
    if isinstance(track, dict):
        return cast(SomeTracks, {name: poses[frames] for name, poses in track.items()})
    return cast(SomeTracks, Track(track["base"][frames], track["part"][frames]))
