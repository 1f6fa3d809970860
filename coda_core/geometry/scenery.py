"""Solids that move, and their surroundings, as distance fields."""

from __future__ import annotations

from typing import NamedTuple, TypeVar, cast

import numpy as np

from ..contract import Joint, Prop, Track
from ..keeping import digest
from .distance import DistanceField, remembered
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


def _rows(points: np.ndarray) -> np.ndarray:
    return np.ascontiguousarray(np.moveaxis(points, -1, 0), np.float32)


def _points(rows: np.ndarray) -> np.ndarray:
    return np.stack(list(rows), -1)


def _turned(turns: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """turns (T, 3, 3) applied to vectors (3, T, N)."""
    turned = np.empty((3, max(len(turns), rows.shape[1]), rows.shape[2]), np.float32)
    np.matmul(np.ascontiguousarray(turns), rows.swapaxes(0, 1), out=turned.swapaxes(0, 1))
    return turned


class Solids:
    """Named solids, of which "obstacles" stands still and the others follow their tracks."""

    terrain = LEVEL

    def __init__(
        self, fields: dict[str, DistanceField], joints: dict[str, Joint], parents: dict[str, str]
    ) -> None:
        """`parents` has each solid that hangs from another, or from "" if that never moves."""
        self.fields, self.joints, self.parents = fields, joints, parents

    @property
    def digest(self) -> bytes:
        return digest(self.fields, self.joints, self.parents, self.terrain.ground)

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
        distance, gradient = self._look_up(name, _rows(points), track, detail, slopes=True)
        return distance, _points(gradient)

    def nearest(
        self, points: np.ndarray, track: Tracks, detail: Detail, without: str = "", floor: bool = True
    ) -> tuple[np.ndarray, np.ndarray]:
        """Like `distance_to`, for the nearest of all solids and the floor."""
        direction = np.zeros((3, *points.shape[:-1]), np.float32)
        direction[2] = 1
        return self._nearest(points, track, detail, without, floor, direction), _points(direction)

    def clearance(
        self, points: np.ndarray, track: Tracks, detail: Detail, without: str = "", floor: bool = True
    ) -> np.ndarray:
        """The distances of `nearest` alone, in half its time."""
        return self._nearest(points, track, detail, without, floor, None)

    def _nearest(
        self,
        points: np.ndarray,
        track: Tracks,
        detail: Detail,
        without: str,
        floor: bool,
        direction: np.ndarray | None,
    ) -> np.ndarray:
        """Fills in `direction` (3, T, N), if there is one."""
        best = (self.terrain.above(points) if floor else np.full(points.shape[:-1], 9)).astype(np.float32)
        rows, slopes = _rows(points), direction is not None
        for name, frames in self._within(rows, track, detail.reach).items():
            if name != without:
                moments = {} if name == "obstacles" else {name: track[name][frames]}
                distance, gradient = self._look_up(name, rows[:, frames], moments, detail, slopes)
                if direction is not None:
                    direction[:, frames] = np.where(distance < best[frames], gradient, direction[:, frames])
                best[frames] = np.minimum(best[frames], distance)
        return best

    def _look_up(
        self, name: str, rows: np.ndarray, track: Tracks, detail: Detail, slopes: bool
    ) -> tuple[np.ndarray, np.ndarray]:
        """Distances (T, N) and gradients (3, T, N) for points (3, T, N)."""
        poses = None if name == "obstacles" else track[name].astype(np.float32)
        if poses is not None:
            rows = _turned(poses[:, :3, :3].swapaxes(1, 2), rows - poses[:, :3, 3].T[..., None])
        distance, gradient = self.fields[name].look_up(rows.reshape(3, -1), *detail, slopes)
        gradient = gradient.reshape(rows.shape)
        if poses is not None and slopes:
            gradient = _turned(poses[:, :3, :3], gradient)
        return distance.reshape(rows.shape[1:]), gradient

    def standing_room(self, column: np.ndarray, track: Tracks) -> np.ndarray:
        """(...) from bodies to any solid or step. Each is a `column` (..., N, 3), counted from the ground."""
        column = column + self.terrain.rise(column)
        distance = self.clearance(column.reshape(1, -1, 3), track, BODIES, floor=False)
        return np.minimum(distance.reshape(column.shape[:-1]).min(-1), self.terrain.room(column[..., 0, :]))

    def _within(self, rows: np.ndarray, track: Tracks, reach: float) -> dict[str, np.ndarray | slice]:
        """The frames in which each solid may be within `reach` of the points (3, T, N)."""
        return dict.fromkeys(self.fields, slice(None))


class Scenery(Solids):
    """One prop: its "base" and its "part"."""

    def __init__(self, prop: Prop) -> None:
        self.prop, self.terrain = prop, Terrain(prop.ground)
        meshes = {"base": prop.base, "part": prop.part, "obstacles": prop.obstacles}
        fields = {
            n: remembered(DistanceField(m)) for n, m in meshes.items() if m is not None and len(m.faces)
        }
        super().__init__(fields, {"part": prop.joint} if prop.joint else {}, {"part": "base"})


def frames_of(track: SomeTracks, frames: np.ndarray | slice | list[int]) -> SomeTracks:
    if isinstance(track, dict):
        return cast(SomeTracks, {name: poses[frames] for name, poses in track.items()})
    return cast(SomeTracks, Track(track["base"][frames], track["part"][frames]))
