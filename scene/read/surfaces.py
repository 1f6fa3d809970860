"""Every surface that could be stood on, layer over layer, on a grid. Lengths are metres."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from ...coda_core.contract import HIGHEST_STEP, Mesh

WALKABLE, STEEPEST = np.cos(np.radians(15)), np.cos(np.radians(65))
ROOM_SIZE = 2.5  # anything wider both ways is a floor or a room, not furniture
DEEPEST = 6.0  # above and below the origin
HOPS = np.array([(1, 0), (0, 1), (-1, 0), (0, -1), (3, 0), (0, 3), (-3, 0), (0, -3)])  # over a paving joint
CHUNK = 2_000_000  # cells tried at once, which bounds memory

Nodes = tuple[np.ndarray, ...]


class Surfaces:
    """A node is where a face crosses the vertical through a cell. Nodes are sorted by cell, then height."""

    def __init__(self, meshes: Sequence[Mesh], reach: float, cell: float) -> None:
        """The grid reaches this far from the origin, which is the middle of a cell."""
        self.cell, self.side = cell, 2 * int(reach / cell) + 1
        self.low = np.full(2, -cell * (self.side // 2))
        found: list[Nodes] = [tuple(np.zeros(0, kind) for kind in (int, float, int, bool, int))]
        for owner, mesh in enumerate(meshes):
            found += [(*nodes, np.full(len(nodes[0]), owner)) for nodes in self._crossings(mesh)]
        self._keep(found)

    def _keep(self, groups: Sequence[Nodes]) -> None:
        parts = [np.concatenate(part) for part in zip(*groups, strict=True)]
        order = np.argsort(self._keys(parts[0], parts[1]), kind="stable")
        self.cells, self.heights, self.faces, self.gentle, self.owners = (part[order] for part in parts)

    def add_plane(self, height: float, owner: int) -> None:
        """Wherever nothing lies at or under that height."""
        cells = np.flatnonzero(np.isnan(self.top(self.heights < height + 1e-3)) & (abs(height) < DEEPEST))
        plane = cells, *(np.full(len(cells), value) for value in (height, 0, True, owner))
        self._keep([(self.cells, self.heights, self.faces, self.gentle, self.owners), plane])

    @staticmethod
    def _keys(cells: np.ndarray, heights: np.ndarray) -> np.ndarray:
        return cells * 4 * DEEPEST + heights

    def _crossings(self, mesh: Mesh) -> list[Nodes]:
        """Cells, heights, faces and whether they are gentle enough to walk on."""
        # An odd offset keeps the verticals off the round coordinates where modelled edges lie.
        places = (mesh.vertices[:, :2] - self.low) / self.cell + (1.3e-3, 0.7e-3)
        a, b, c = np.ceil(places).clip(0, self.side).astype(np.int32)[mesh.faces.T]
        first = np.minimum(np.minimum(a, b), c)
        sizes = np.maximum(np.maximum(a, b), c) - first
        faces = np.flatnonzero(sizes.all(1))
        corners = mesh.vertices[mesh.faces[faces]]
        normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
        up = np.abs(normals[:, 2]) / (np.linalg.norm(normals, axis=1) + 1e-30)
        kept = (up > STEEPEST) & (corners[..., 2].min(1) < DEEPEST) & (corners[..., 2].max(1) > -DEEPEST)
        faces, up = faces[kept], up[kept]
        counts, found = sizes[faces].prod(1), list[Nodes]()
        for batch in np.split(np.arange(len(faces)), np.flatnonzero(np.diff(counts.cumsum() // CHUNK)) + 1):
            which = batch.repeat(counts[batch])
            within = np.arange(len(which)) - (counts[batch].cumsum() - counts[batch]).repeat(counts[batch])
            face = faces[which]
            at = first[face] + np.c_[np.divmod(within, sizes[face, 1])]
            x, y = np.moveaxis(places[mesh.faces[face]] - at[:, None], -1, 0)
            shares = (x[:, [1, 2, 0]] * y[:, [2, 0, 1]]) - (y[:, [1, 2, 0]] * x[:, [2, 0, 1]])
            shares /= shares.sum(1, keepdims=True)
            heights = (shares * mesh.vertices[mesh.faces[face], 2]).sum(1)
            hit = (shares >= 0).all(1) & (np.abs(heights) < DEEPEST)
            found.append((at[hit] @ (self.side, 1), heights[hit], face[hit], up[which[hit]] > WALKABLE))
        return found

    def cell_of(self, points: np.ndarray) -> np.ndarray:
        at = np.rint((points[..., :2] - self.low) / self.cell).clip(0, self.side - 1).astype(int)
        return at @ (self.side, 1)

    def places(self, cells: np.ndarray) -> np.ndarray:
        return self.low + self.cell * np.c_[np.divmod(cells, self.side)]

    def under(self, point: np.ndarray) -> np.ndarray:
        """The gentle nodes below a point (3,), highest first. It may be on a joint, so neighbours count."""
        around = self.cell_of(point[:2] + self.cell * np.mgrid[-1:2, -1:2].reshape(2, -1).T)
        nodes = np.flatnonzero(np.isin(self.cells, around) & (self.heights < point[2]) & self.gentle)
        return nodes[np.argsort(-self.heights[nodes], kind="stable")]

    def floors_under(
        self, point: np.ndarray, known: np.ndarray | None = None
    ) -> Iterator[tuple[int, np.ndarray]]:
        """Each wide surface below a point, as a node and all its nodes, until one of the `known` is met."""
        tried = np.zeros(len(self.cells), bool)
        for node in self.under(point).tolist():
            if known is not None and known[node]:
                return
            if not tried[node]:
                tried |= (surface := self.spread(np.r_[node]))
                if known is not None and (surface & known).any():
                    return
                if self.is_floor(surface):
                    yield node, surface

    def spread(self, seeds: np.ndarray, allowed: np.ndarray | None = None) -> np.ndarray:
        """(N,) bool: the nodes that can be walked to from the nodes `seeds`, whatever stands on them."""
        nodes = np.flatnonzero(self.gentle if allowed is None else self.gentle & allowed)
        keys, reached = self._keys(self.cells[nodes], self.heights[nodes]), np.zeros(len(self.cells), bool)
        while len(seeds):
            reached[seeds] = True
            at = np.c_[np.divmod(self.cells[seeds], self.side)][:, None] + HOPS
            inside = ((at >= 0) & (at < self.side)).all(-1)
            level = self._keys(at @ (self.side, 1), self.heights[seeds, None])[inside]
            highest = (np.searchsorted(keys, level + HIGHEST_STEP) - 1).clip(0)
            seeds = nodes[highest[np.abs(keys[highest] - level) <= HIGHEST_STEP]]
            seeds = np.unique(seeds[~reached[seeds]])
        return reached

    def top(self, nodes: np.ndarray) -> np.ndarray:
        """(cells,) the height of the highest of `nodes` (N,) bool in each; NaN for none."""
        heights = np.full(self.side**2, np.nan)
        heights[self.cells[nodes]] = self.heights[nodes]  # they rise, and the last one stays
        return heights

    def is_floor(self, nodes: np.ndarray) -> bool:
        """Whether they make a surface wider than any furniture's."""
        covered = np.isfinite(self.top(nodes)).reshape(self.side, self.side)
        for axis in (0, 1):  # over the joints
            covered = covered | (np.roll(covered, 1, axis) & np.roll(covered, -1, axis))
        offsets = np.linalg.norm(self.places(np.arange(self.side**2)), axis=1).reshape(covered.shape)
        disc, shape = offsets < ROOM_SIZE / 2, (2 * self.side,) * 2
        if covered.sum() < 0.95 * disc.sum():
            return False
        overlaps = np.fft.irfft2(np.fft.rfft2(covered, shape) * np.fft.rfft2(disc, shape), shape)
        return bool(overlaps.max() >= 0.95 * disc.sum())
