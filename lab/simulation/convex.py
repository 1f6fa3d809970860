"""Any triangle soup as convex pieces, since MuJoCo collides only those.

The piece that bulges most is cut in two, again and again. A bulge counts only as far as something
passes near it, so the gap behind a handle that is gripped is kept, and the back of a fridge is one piece.
"""

from __future__ import annotations

from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy.spatial import ConvexHull, KDTree

from ...coda_core.contract import Mesh
from ...coda_core.geometry.distance import DistanceField
from ...coda_core.geometry.rigid import sample_surface

CLOSE_FIT = 0.001  # metres that a piece may bulge where it is touched
LOOSENING = 0.3  # and this much more for each metre from there
MOST_PIECES = 300
THINNEST = 0.001  # a sheet gets this thickness
ROOMY = 0.3  # a mesh that is passed this deep inside is a room, not a solid
CORNERS = np.array(list(product((0, 1), repeat=3)))


@dataclass(frozen=True)
class _Piece:
    triangles: np.ndarray  # (F, 3, 3) the surface within the box
    box: np.ndarray  # (2, 3) lowest and highest corner
    hull: np.ndarray  # (V, 3)
    bulge: float  # the worst, over what is allowed there
    spot: np.ndarray  # (3,) where that is


def convex_pieces(mesh: Mesh, passing: np.ndarray) -> list[np.ndarray]:
    """The corners (V, 3) of each piece. passing: (N, 3) where other solids go, in the mesh's frame."""
    axes = _own_axes(mesh)
    cutter = _Cutter(Mesh(mesh.vertices @ axes, mesh.faces), passing @ axes)
    pieces = [cutter.piece(cutter.field.mesh.vertices[mesh.faces])]
    for _ in range(4 * MOST_PIECES):  # some cuts only trim a piece
        if len(pieces) == MOST_PIECES or pieces[-1].bulge <= 1:
            break
        pieces += cutter.halves(pieces.pop())
        pieces.sort(key=lambda piece: piece.bulge)
    return [piece.hull @ axes.T for piece in pieces]


def hull_of(points: np.ndarray) -> ConvexHull:
    """With some thickness, even if the points (N, 3) lie in a plane or on a line."""
    centred = points - points.mean(0)
    for axis in np.linalg.eigh(centred.T @ centred)[1].T:
        if np.ptp(points @ axis) < THINNEST / 2:
            points = np.concatenate([points - axis * THINNEST / 2, points + axis * THINNEST / 2])
    return ConvexHull(points, qhull_options="QJ")


class _Cutter:
    def __init__(self, mesh: Mesh, passing: np.ndarray) -> None:
        self.field, self.rng = DistanceField(mesh), np.random.default_rng(0)
        passing = passing[np.unique((passing / 0.004).round(), axis=0, return_index=True)[1]]
        self.passing = KDTree(passing)
        self.within = passing[((passing > self.field.low) & (passing < self.field.high)).all(1)]
        self.hollow = (self.field.exact(self.within[:: 1 + len(self.within) // 500])[0] < -ROOMY).any()

    def piece(self, triangles: np.ndarray, box: np.ndarray | None = None) -> _Piece:
        box = np.array([self.field.low, self.field.high]) if box is None else box
        hull = hull_of(self._solid(triangles.reshape(-1, 3), box))
        count = int(np.clip(hull.area / 0.006**2, 150, 3000))
        spots = sample_surface(Mesh(hull.points, hull.simplices), count, self.rng)[0]
        heights = self._heights(spots)
        bulges = heights / CLOSE_FIT
        high = bulges > 1
        bulges[high] = heights[high] / (CLOSE_FIT + LOOSENING * self.passing.query(spots[high], eps=0.5)[0])
        trapped, depths = self._trapped(hull)
        spots, bulges = np.r_[spots, trapped], np.r_[bulges, depths / CLOSE_FIT]
        return _Piece(triangles, box, hull.points[hull.vertices], bulges.max(), spots[bulges.argmax()])

    def _trapped(self, hull: ConvexHull) -> tuple[np.ndarray, np.ndarray]:
        """Free places (N, 3) that are passed inside the hull, and how deep (N,), as in a room."""
        places = self.within[((self.within > hull.min_bound) & (self.within < hull.max_bound)).all(1)]
        places = places[:: 1 + len(places) // 500]
        depths = -(places @ hull.equations[:, :3].T + hull.equations[:, 3]).max(1)
        places, depths = places[depths > CLOSE_FIT], depths[depths > CLOSE_FIT]
        return places, np.minimum(depths, self._heights(places))

    def halves(self, piece: _Piece) -> list[_Piece]:
        """By the cut that leaves the least volume, of a few through and beside the bulge."""
        height, outward = self.field.exact(piece.spot[None])
        solid = self._solid(piece.triangles.reshape(-1, 3), piece.box)
        low, high = solid.min(0), solid.max(0)
        # Just clear of the nearest surface, so that a handle comes off its door in one cut.
        through = [
            piece.spot,
            piece.spot - outward[0] * (height[0] - np.copysign(1e-4, height[0])),
            (low + high) / 2,
        ]
        cuts = [(axis, at[axis] + 1e-6) for at in through for axis in range(3)]  # never in a face's own plane
        cuts = [(axis, at) for axis, at in cuts if low[axis] + 2e-4 < at < high[axis] - 2e-4]
        few = piece.triangles[:: 1 + len(piece.triangles) // 3000]

        def cost(cut: tuple[int, float]) -> float:
            hulls = [hull_of(self._solid(t.reshape(-1, 3), box)) for t, box in _sides(few, piece.box, *cut)]
            # Where no cut saves volume, as round a ring, the squarest halves win.
            return sum(hull.volume + CLOSE_FIT / 4 * hull.area for hull in hulls)

        return [self.piece(*side) for side in _sides(piece.triangles, piece.box, *min(cuts, key=cost))]

    def _solid(self, surface: np.ndarray, box: np.ndarray) -> np.ndarray:
        """With the box's corners that are inside, or thick things would be hollow."""
        corners = box[CORNERS, np.arange(3)]
        return np.concatenate([surface, corners[self._heights(corners) < 0]])

    def _heights(self, points: np.ndarray) -> np.ndarray:
        heights = self.field.exact(points)[0]
        return np.abs(heights) if self.hollow else heights


def _sides(
    triangles: np.ndarray, box: np.ndarray, axis: int, at: float
) -> list[tuple[np.ndarray, np.ndarray]]:
    """The triangles and the box on each side of a cut that has any surface."""
    sides = []
    for end, sign in enumerate((1, -1)):
        kept, smaller = _clipped(triangles, sign * (triangles[..., axis] - at)), box.copy()
        smaller[end, axis] = at
        if len(kept):
            sides.append((kept, smaller))
    return sides


def _clipped(triangles: np.ndarray, heights: np.ndarray) -> np.ndarray:
    """What lies above zero of triangles (F, 3, 3) whose corners have `heights` (F, 3)."""
    above = heights > 0
    kept = [triangles[above.all(1)]]
    for count in 1, 2:
        rows = np.flatnonzero(above.sum(1) == count)[:, None]
        order = ((above[rows[:, 0]] == (count == 1)).argmax(1)[:, None] + np.arange(3)) % 3
        (lone, b, c), (h, hb, hc) = triangles[rows, order].swapaxes(0, 1), heights[rows, order].T[..., None]
        on_b, on_c = lone + (b - lone) * h / (h - hb), lone + (c - lone) * h / (h - hc)
        made = [(lone, on_b, on_c)] if count == 1 else [(on_b, b, c), (on_b, c, on_c)]
        kept += [np.stack(corners, 1) for corners in made]
    return np.concatenate(kept)


def _own_axes(mesh: Mesh) -> np.ndarray:
    """(3, 3) in columns: the way that most of the surface faces, and the commonest way across that."""
    normals = sample_surface(mesh, 500, np.random.default_rng(0))[1]
    votes = (np.abs(normals @ normals.T) > 0.999).sum(1)
    first = normals[votes.argmax()]
    across = np.abs(normals @ first) < 0.1
    second = normals[(votes * across).argmax()] if across.any() else np.eye(3)[np.abs(first).argmin()]
    return np.linalg.qr(np.column_stack([first, second, np.cross(first, second)]))[0]
