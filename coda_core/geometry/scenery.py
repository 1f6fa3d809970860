"""The prop and its surroundings as distance fields."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..contract import Prop, Track
from .distance import DistanceField


class Detail(NamedTuple):
    cell: float
    reach: float


FINGERS = Detail(0.003, 0.05)
HANDS = Detail(0.008, 0.07)
ARMS = Detail(0.016, 0.08)
BODIES = Detail(0.025, 0.30)


class Scenery:
    def __init__(self, prop: Prop) -> None:
        self.prop = prop
        meshes = {"base": prop.base, "part": prop.part, "obstacles": prop.obstacles}
        self.fields = {n: DistanceField(m) for n, m in meshes.items() if m is not None and len(m.faces)}

    def distance_to(
        self, name: str, points: np.ndarray, track: Track, detail: Detail
    ) -> tuple[np.ndarray, np.ndarray]:
        """Distance (T, N) and gradient (T, N, 3) of world points (T, N, 3) to one solid on `track`."""
        if name == "obstacles":
            return self.fields[name](points, *detail)
        poses = getattr(track, name).astype(np.float32)
        distance, gradient = self.fields[name]((points - poses[:, None, :3, 3]) @ poses[:, :3, :3], *detail)
        return distance, gradient @ poses[:, :3, :3].transpose(0, 2, 1)

    def nearest(
        self, points: np.ndarray, track: Track, detail: Detail, without: str = "", floor: bool = True
    ) -> tuple[np.ndarray, np.ndarray]:
        """Like `distance_to`, for the nearest of all solids and the floor."""
        best = points[..., 2].astype(np.float32) if floor else np.full(points.shape[:-1], 9, np.float32)
        direction = np.zeros(points.shape, np.float32)
        direction[..., 2] = 1
        for name in self.fields:
            if name != without:
                distance, gradient = self.distance_to(name, points, track, detail)
                np.copyto(direction, gradient, where=(distance < best)[..., None])
                best = np.minimum(best, distance)
        return best, direction


def frames_of(track: Track, frames: np.ndarray | slice | list[int]) -> Track:
    return Track(track.base[frames], track.part[frames])
