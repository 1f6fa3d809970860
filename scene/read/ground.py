"""The ground: whatever can be walked to from the work, without taking a stair. Lengths are metres."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from ...coda_core.contract import HIGHEST_STEP, Ground, Mesh
from ...coda_core.errors import CodaError
from ..blender.meshes import subset
from .remembered import remembered
from .surfaces import ROOM_SIZE, Surfaces

NEARBY, ROUND_ABOUT = 4.0, 2.5  # from the work, and from any other place of the take, to what may matter
CELL, MOST_CELLS = 0.04, 250  # from the origin to each side, past which cells grow
FLAT, TOUCHING = 0.003, 0.02
STANDING = 1.5  # from the work, of the places whose level is the floor's
SMALL, PAVED = 0.5, 1.0  # a mesh this short is ground only if its like cover so many square metres
SLOPE = np.tan(np.radians(12))


def reach_for(places: Iterable[np.ndarray | None], walks: float = 0.0) -> float:
    """How far from the origin a take may need to know the scene, if it goes to `places` and then walks on."""
    furthest = max((float(np.abs(at[..., :2]).max()) for at in places if at is not None), default=0.0)
    return float(max(NEARBY, math.ceil(furthest + walks + ROUND_ABOUT)))


@remembered
def wide_floor(neighbours: Sequence[Mesh], radius: float) -> float | None:
    """The height of the first floor under a thing of that radius, with its underside at the origin."""
    surfaces = Surfaces(neighbours, radius + 1.2 * ROOM_SIZE, 0.1)
    for _, nodes in surfaces.floors_under(np.array([0, 0, TOUCHING + SLOPE * radius])):
        heights, apart = (
            surfaces.top(nodes),
            np.linalg.norm(surfaces.places(np.arange(surfaces.side**2)), axis=1),
        )
        here, usual = (float(np.nanmedian(heights[apart < within])) for within in (0.15, radius + STANDING))
        return usual if abs(usual - here) < HIGHEST_STEP else here  # not a rug's, or a low plinth's
    return None


class GroundSurvey:
    """Of `meshes` around the origin, which lies on the floor. zero: the height of the scene's z = 0."""

    def __init__(self, meshes: Sequence[Mesh], reach: float, zero: float) -> None:
        self._meshes, cell = meshes, max(CELL, reach / MOST_CELLS)
        self._grid = grid = Surfaces(meshes, reach, cell)
        near = np.linalg.norm(grid.places(grid.cells), axis=1) < ROOM_SIZE
        is_modelled = (near & grid.gentle & (np.abs(grid.heights) < HIGHEST_STEP)).any()
        # Where nothing is modelled, people stand on Blender's grid, or on the level that the work has.
        grid.add_plane(zero if is_modelled else 0.0, len(meshes))
        near = np.linalg.norm(grid.places(grid.cells), axis=1)
        seeds = grid.gentle & (np.abs(grid.heights) < TOUCHING + SLOPE * near.clip(max=0.2))
        seeds &= near < near[seeds].min(initial=ROOM_SIZE) + STANDING
        allowed = self._outermost()
        self._reached = grid.spread(np.flatnonzero(seeds & allowed), allowed)
        self._sources = self._mostly_reached(allowed)
        if not self._sources[grid.owners[self._reached]].all():
            allowed &= self._sources[grid.owners]
            self._reached = grid.spread(np.flatnonzero(seeds & allowed), allowed)
        self._walked = grid.top(self._reached)
        self.ground = self._as_ground()

    def _sizes(self) -> np.ndarray:
        """(meshes + 1, 3), the last being the plane's."""
        return np.array([*(np.ptp(mesh.vertices, axis=0) for mesh in self._meshes), np.full(3, np.inf)])

    def _outermost(self) -> np.ndarray:
        """Of furniture only the top could be walked on, but a room has a ceiling over its floor."""
        grid = self._grid
        pairs = grid.cells * (len(self._meshes) + 1) + grid.owners
        allowed = (self._sizes()[:, :2].min(1) > ROOM_SIZE)[grid.owners]
        rest = np.flatnonzero(~allowed)[::-1]
        allowed[rest[np.unique(pairs[rest], return_index=True)[1]]] = True
        return allowed

    def _mostly_reached(self, allowed: np.ndarray) -> np.ndarray:
        """(meshes + 1,) bool: floors, rugs, ramps and tiles, but no chair's foot and no dropped book."""
        grid, sizes = self._grid, self._sizes()
        had, reached = (np.bincount(grid.owners[n], minlength=len(sizes)) for n in (allowed, self._reached))
        sources = (reached > 0) & ((sizes[:, :2].min(1) > ROOM_SIZE) | (reached >= 0.5 * had))
        small = sources & (sizes[:, :2].max(1) < SMALL)
        sources[small] = reached[small].sum() * grid.cell**2 > PAVED
        return sources

    def _as_ground(self) -> Ground | None:
        grid, walkable = self._grid, np.isfinite(self._walked)
        is_modelled = grid.owners < len(self._meshes)
        other = grid.top(is_modelled & (grid.heights < -HIGHEST_STEP))
        heights = np.where(walkable, self._walked, other)
        if not walkable.any() or np.nanmax(np.abs(heights)) < FLAT:
            return None
        shape = grid.side, grid.side
        return Ground(grid.low, grid.cell, heights.reshape(shape).astype(np.float32), walkable.reshape(shape))

    def standing_on_it(self, number: int) -> Mesh:
        """That mesh without the faces that are the ground, lie under it, or are too far off to tell."""
        grid, mesh = self._grid, self._meshes[number]
        if self.ground is None or not self._sources[number]:
            return mesh
        padded = np.pad(self._walked.reshape(grid.side, -1), 1, "edge")
        around = [padded[x : x + grid.side, y : y + grid.side] for x in range(3) for y in range(3)]
        highest = np.nan_to_num(np.fmax.reduce(around).ravel()) + TOUCHING
        kept = (mesh.vertices[:, 2] > highest[grid.cell_of(mesh.vertices)])[mesh.faces].any(1)
        own = grid.owners == number
        kept[grid.faces[own]] = False
        kept[grid.faces[own & (grid.heights > highest[grid.cells])]] = True
        corners, edge = mesh.vertices[mesh.faces][..., :2], -grid.low[0]
        return subset(mesh, kept & ((corners.min(1) < edge) & (corners.max(1) > -edge)).all(1))

    def check_no_stairs(self, places: Mapping[str, np.ndarray]) -> None:
        """places: points (3,) at the foot of what must be got to, by the words for it."""
        grid = self._grid
        for name, point in places.items():
            foot = point + np.array([0, 0, HIGHEST_STEP])
            is_buried = self._walked[grid.cell_of(point)] > foot[2]  # as a marker is that was left at z = 0
            for node, _ in () if is_buried else grid.floors_under(foot, self._reached):
                if grid.owners[node] == len(self._meshes):
                    break
                height = grid.heights[node]
                raise CodaError(
                    f"{name} is on a floor {abs(height) * 100:.0f} cm {'above' if height > 0 else 'below'} "
                    "that of the work, and the character takes no stairs or steps over "
                    f"{HIGHEST_STEP * 100:.0f} cm; keep the take to one floor, or add a ramp."
                )


survey_ground = remembered(GroundSurvey)
