"""A map of where a standing body fits, and the ways across it."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.ndimage import distance_transform_edt, gaussian_filter1d, map_coordinates
from scipy.sparse import coo_array, csgraph

from ..contract import HIGHEST_STEP, Mesh
from .rigid import transform
from .world import World

ANKLE, CROWN = HIGHEST_STEP, 1.75  # what lies between these heights over the ground is in the way
STEPS = "stairs or a step in the floor"  # in place of a name
CELL, MOST_CELLS = 0.05, 400  # metres, and the cells a side past which they grow
NARROWEST, ROOMY = 0.2, 0.48  # from the body's middle: the least that it passes with, and what it prefers
JUMPS = ((1, 0), (0, 1), (1, 1), (1, -1), (2, 1), (1, 2), (2, -1), (1, -2))
BLOCKED = 1000.0  # the toll of a metre through something, which finds the thinnest blocker


def outline(mesh: Mesh, spacing: float) -> np.ndarray:
    """Points (N, 3) on a mesh, about `spacing` apart or closer."""
    corners = mesh.vertices.astype(np.float32)[mesh.faces]
    longest = np.maximum(np.abs(corners[:, 1] - corners[:, 0]), np.abs(corners[:, 2] - corners[:, 0]))
    longest = np.maximum(np.maximum(longest[:, 0], longest[:, 1]), longest[:, 2])
    large = np.flatnonzero(longest > spacing)
    cuts = np.minimum(2 ** np.ceil(np.log2(longest[large] / spacing)), 1024).astype(int)
    found = [mesh.vertices]
    for count in np.unique(cuts):
        u, v = np.triu_indices(count + 1)
        shares = (np.c_[u, v - u, count - v] / count).astype(np.float32)
        found.append((shares @ corners[large[cuts == count]]).reshape(-1, 3))
    return np.concatenate(found)


@dataclass(frozen=True, eq=False)
class Floor:
    """The map at one moment of the shot."""

    low: np.ndarray  # (2,) the middle of the first cell
    cell: float
    owners: np.ndarray  # (X, Y) the number, among `names`, of what stands on each cell; -1 for nothing
    names: tuple[str, ...]

    @cached_property
    def _rooms(self) -> np.ndarray:
        if (self.owners < 0).all():
            return np.full(self.owners.shape, 9.0)
        return distance_transform_edt(self.owners < 0) * self.cell

    def _cells(self, places: np.ndarray) -> np.ndarray:
        return np.moveaxis((places[..., :2] - self.low) / self.cell, -1, 0)

    def _node(self, places: np.ndarray) -> np.ndarray:
        return np.ravel_multi_index(tuple(self._cells(places).round().astype(int)), self.owners.shape, "clip")

    def room(self, places: np.ndarray) -> np.ndarray:
        """(N,) how far each of `places` (N, 2 or more) is from anything."""
        return map_coordinates(self._rooms, self._cells(places), order=1, mode="nearest")

    @cached_property
    def _graph(self) -> coo_array:
        tolls = 1 + 150 * np.maximum(0, ROOMY - self._rooms) ** 2 + BLOCKED * (self._rooms < NARROWEST - 0.03)
        nodes, tolls, edges = np.arange(tolls.size).reshape(tolls.shape), tolls.ravel(), []
        for x, y in JUMPS:
            across = nodes.shape[1] - abs(y)
            a = nodes[: len(nodes) - x, max(0, -y) : max(0, -y) + across].ravel()
            b = a + x * nodes.shape[1] + y
            edges.append((a, b, np.hypot(x, y) * self.cell * (tolls[a] + tolls[b]) / 2))
        first, second, lengths = map(np.concatenate, zip(*edges, strict=True))
        return coo_array((lengths, (first, second)), (tolls.size,) * 2).tocsr()

    def efforts(self, start: np.ndarray, ends: np.ndarray) -> np.ndarray:
        """(N,) metres of plain walking that the way to each of `ends` (N, 2) is worth; huge if blocked."""
        return csgraph.dijkstra(self._graph, False, int(self._node(start)))[self._node(ends)]

    def way(self, start: np.ndarray, end: np.ndarray) -> np.ndarray:
        """A smooth line (n, 2) from `start` to `end` that keeps off the scenery where it can."""
        line = np.linspace(start[:2], end[:2], 40)
        room = self.room(line)
        from_ends = np.minimum(*(np.linalg.norm(line - line[i], axis=1) for i in (0, -1)))
        if (room >= np.minimum(ROOMY - 0.08, min(room[0], room[-1]) - 0.03 + 0.25 * from_ends)).all():
            return line
        before = csgraph.dijkstra(self._graph, False, int(self._node(start)), True)[1]
        nodes = [int(self._node(end))]
        while before[nodes[-1]] >= 0:
            nodes.append(before[nodes[-1]])
        cells = np.c_[np.unravel_index(nodes[-2:0:-1], self.owners.shape)] if len(nodes) > 2 else line[:0]
        line = np.r_[[start[:2]], self.low + self.cell * cells, [end[:2]]]
        pad = len(line) - 1  # reflected through its ends, which the blur then leaves in place
        padded = np.pad(line, ((pad, pad), (0, 0)), "reflect", reflect_type="odd")
        return gaussian_filter1d(padded, min(0.11 / self.cell, pad / 4), axis=0)[pad:-pad]

    def blocker(self, line: np.ndarray) -> str:
        """The name of what a body would have to pass through on `line` (n, 2); none if it fits."""
        room = self.room(line)
        if room.min() > min(NARROWEST - 0.08, room[0] - 0.05, room[-1] - 0.05):
            return ""
        taken = np.argwhere(self.owners >= 0)
        nearest = taken[np.linalg.norm(taken - self._cells(line[room.argmin()]), axis=1).argmin()]
        return self.names[self.owners[tuple(nearest)]]


class FloorPlan:
    """What stands still is drawn once, and the things that move for each moment that is asked about."""

    def __init__(self, world: World, low: np.ndarray, high: np.ndarray) -> None:
        self.low, self.cell = low, max(CELL, float((high - low).max()) / MOST_CELLS)
        self.owners = np.full(np.ceil((high - low) / self.cell).astype(int) + 1, -1, np.int32)
        self.names, self.terrain = (*(name for name, _ in world.still), *world.movers, STEPS), world.terrain
        self._mark(self.owners, world.terrain.step_points(), len(self.names) - 1)
        for number, (_, shape) in enumerate(world.still):
            if (shape.low[:2] < high).all() and (shape.high[:2] > low).all():
                self._draw(self.owners, outline(shape.mesh, self.cell), number)
        self._outlines = {name: outline(world.shapes[name].mesh, self.cell) for name in world.movers}
        self._known: dict[bytes, Floor] = {}

    def _draw(self, owners: np.ndarray, points: np.ndarray, number: int) -> None:
        heights = self.terrain.above(points)
        self._mark(owners, points[(heights > ANKLE) & (heights < CROWN)], number)

    def _mark(self, owners: np.ndarray, points: np.ndarray, number: int) -> None:
        x, y = (np.rint((points[:, i] - self.low[i]) / self.cell).astype(int) for i in (0, 1))
        inside = (x >= 0) & (x < owners.shape[0]) & (y >= 0) & (y < owners.shape[1])
        owners[x[inside], y[inside]] = number

    def at(self, poses: dict[str, np.ndarray]) -> Floor:
        """With the things that `poses` (4, 4) names, and without the others."""
        owners = self.owners.copy()
        for name, pose in poses.items():
            self._draw(owners, transform(pose, self._outlines[name]), self.names.index(name))
        key = owners.tobytes()
        if key not in self._known:
            self._known = dict(list(self._known.items())[-3:])
            self._known[key] = Floor(self.low, self.cell, owners, self.names)
        return self._known[key]
