"""Signed distance to any triangle soup, remembered on a sparse lattice."""

from __future__ import annotations

from functools import cached_property
from typing import TypeVar

import igl
import numpy as np

from ..contract import Mesh
from ..keeping import digest, kept
from .rigid import sample_surface
from .shells import solid_winding

INSIDE = 0.55  # winding number; above a half, so that an open sheet has no inside
SLOTS = 1 << 20
MIDDLE = 1 << 16 | 1 << 33 | 1 << 50  # the key of the origin
FAR = 0.35  # metres; beyond this a group only says that nothing is near


class DistanceField:
    """Negative inside, which a shell has not. Past `reach` from the bounds, it is the distance to those."""

    def __init__(self, mesh: Mesh) -> None:
        self.mesh = mesh
        self._vertices = np.ascontiguousarray(mesh.vertices, np.float64)
        self._faces = np.ascontiguousarray(mesh.faces, np.int64)
        self.low, self.high = self._vertices.min(0), self._vertices.max(0)

    @cached_property
    def digest(self) -> bytes:
        return digest(self.mesh)

    @cached_property
    def corners(self) -> np.ndarray:
        """(8, 3) of its bounds."""
        return np.stack(np.meshgrid(*np.c_[self.low, self.high]), -1).reshape(-1, 3)

    @cached_property
    def samples(self) -> tuple[np.ndarray, np.ndarray]:
        """Points and normals (N, 3), spread evenly over the surface."""
        return sample_surface(self.mesh, 2000, np.random.default_rng(0))

    @cached_property
    def _trees(self) -> tuple[igl.AABB, igl.FastWindingNumberBVH | None]:
        """Built when first asked for, since nobody comes near most of a room."""
        tree = igl.AABB()
        tree.init(self._vertices, self._faces)
        return tree, solid_winding(self.mesh, tree)

    @cached_property
    def _table(self) -> tuple[np.ndarray, np.ndarray]:
        """Each slot's key and plane."""
        return np.zeros(SLOTS, np.int64), np.zeros((SLOTS, 4), np.float32)

    def exact(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Distances (N,) and outward unit gradients (N, 3) at points (N, 3)."""
        points = np.ascontiguousarray(points, np.float64)
        if not len(points):
            return np.zeros(0), np.zeros((0, 3))
        tree, winding = self._trees
        squared, _, closest = tree.squared_distance(self._vertices, self._faces, points)
        sign = np.ones(len(points))
        if winding and len(within := np.flatnonzero(((points >= self.low) & (points <= self.high)).all(1))):
            sign[within[np.abs(winding.winding_number(points[within])) > INSIDE]] = -1
        distance = np.sqrt(squared)
        return sign * distance, (points - closest) * (sign / np.maximum(distance, 1e-12))[:, None]

    def __call__(self, points: np.ndarray, cell: float, reach: float) -> tuple[np.ndarray, np.ndarray]:
        """Like `exact` for points (..., 3), by the tangent plane at the nearest node of a lattice."""
        rows = np.ascontiguousarray(points.reshape(-1, 3).T, np.float32)
        distance, gradient = self.look_up(rows, cell, reach)
        return distance.reshape(points.shape[:-1]), gradient.T.reshape(points.shape)

    def look_up(
        self, rows: np.ndarray, cell: float, reach: float, slopes: bool = True
    ) -> tuple[np.ndarray, np.ndarray]:
        """As calling it, for float32 (3, N), on which NumPy is far quicker. Only `slopes` makes gradients."""
        low, high = (end.astype(np.float32)[:, None] for end in (self.low, self.high))
        gradient = rows - np.minimum(np.maximum(rows, low), high)
        distance = np.sqrt(np.einsum("ij,ij->j", gradient, gradient))
        if slopes:
            gradient /= np.maximum(distance, 1e-9)
        if len(near := np.flatnonzero(distance < reach)):
            close = rows.take(near, 1)
            planes = self._planes_at(close, cell).T
            distance[near] = planes[0] * close[0] + planes[1] * close[1] + planes[2] * close[2] + planes[3]
            for row, values in zip(gradient, planes, strict=False) if slopes else ():
                row[near] = values
        return distance, gradient

    def _planes_at(self, rows: np.ndarray, cell: float) -> np.ndarray:
        nodes = np.floor(rows / cell).astype(np.int64)
        # 17 bits for each axis and the cell size above them, then Fibonacci hashing into the 2**20 slots.
        keys = nodes[0] + (nodes[1] << 17) + (nodes[2] << 34) + (MIDDLE + (round(cell * 1e4) << 51))
        slots = (keys.view(np.uint64) * np.uint64(0x9E3779B97F4A7C15) >> np.uint64(44)).view(np.int64)
        known, table = self._table
        planes = table.take(slots, 0)
        missing = np.flatnonzero(known.take(slots) != keys)
        if len(missing):
            _, first, back = np.unique(keys[missing], return_index=True, return_inverse=True)
            new = missing[first]
            # An odd offset keeps nodes off the round coordinates where modelled faces lie.
            centres = (nodes[:, new].T + 0.4937) * cell
            distance, gradient = self.exact(centres)
            found = np.c_[gradient, distance - (gradient * centres).sum(1)]
            known[slots[new]], table[slots[new]] = keys[new], found
            planes[missing] = found[back]
        return planes


Field = TypeVar("Field", bound=DistanceField)


def remembered(field: Field) -> Field:
    """The last run's field of the same shape, with all that it has looked up, or else this one."""
    return kept((field,), lambda: field)


class Group(DistanceField):
    """Many meshes as one field, whose cost grows with those that are near and not with all."""

    def __init__(self, members: list[DistanceField]) -> None:
        self.members = members
        self.lows, self.highs = (np.array([getattr(m, end) for m in members]) for end in ("low", "high"))
        self.low, self.high = self.lows.min(0), self.highs.max(0)

    @cached_property
    def digest(self) -> bytes:
        return digest(self.members)

    def exact(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        distance, gradient = np.full(len(points), FAR), np.zeros((len(points), 3))
        if not len(points):
            return distance, gradient
        apart = np.maximum(self.lows - points.max(0), points.min(0) - self.highs).max(1)
        for i in np.argsort(apart)[: np.count_nonzero(apart < FAR)]:
            outside = np.linalg.norm(points - np.clip(points, self.lows[i], self.highs[i]), axis=1)
            asked = np.flatnonzero(outside <= np.maximum(distance, 0))
            found, direction = self.members[i].exact(points[asked])
            nearer = found < distance[asked]
            distance[asked[nearer]], gradient[asked[nearer]] = found[nearer], direction[nearer]
        return distance, gradient


class Spheres(DistanceField):
    """Such as a hand that another must keep clear of."""

    def __init__(self, centres: np.ndarray, radii: np.ndarray) -> None:
        self.centres, self.radii = centres, radii
        self.low, self.high = centres.min(0) - radii.max(), centres.max(0) + radii.max()

    @cached_property
    def digest(self) -> bytes:
        return digest(self.centres, self.radii)

    def exact(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        offsets = points[:, None] - self.centres
        gaps = np.linalg.norm(offsets, axis=-1) - self.radii
        away = offsets[np.arange(len(points)), gaps.argmin(1)]
        return gaps.min(1), away / (np.linalg.norm(away, axis=1, keepdims=True) + 1e-12)
