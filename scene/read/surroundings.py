"""The floor under a prop, and the meshes around it. Lengths here are metres."""

from __future__ import annotations

import bpy
import numpy as np

from ...coda_core.contract import Ground, Mesh
from ...coda_core.geometry.rigid import merge, transform
from ..blender.meshes import Piece, box_corners, subset, visible_meshes, world_mesh
from ..blender.space import Space
from .ground import NEARBY, TOUCHING, survey_ground, wide_floor
from .surfaces import ROOM_SIZE

HEADROOM = 2.3
HIGHEST_SHELF = 2.1  # a surface further below the prop is another storey
TABLE_HEIGHTS = 0.3, 1.4


def read_surroundings(pieces: list[Piece], unit: float, floor: float | None) -> tuple[Space, Mesh | None]:
    """The pipeline's space for a prop, and the obstacles in it. floor: its height in the scene, if known."""
    corners = box_corners(np.concatenate([box_corners(piece.mesh.vertices) for piece in pieces]))
    underside = Space(np.append(corners.mean(0)[:2], corners[:, 2].min()), unit)
    neighbours = read_neighbours({piece.owner for piece in pieces}, underside)
    if floor is None:
        level = floor_level(neighbours, np.ptp(corners, axis=0) * unit, -underside.origin[2] * unit)
    else:
        level = (floor - underside.origin[2]) * unit
    lift = np.array([0, 0, level])
    standing = [Mesh(mesh.vertices - lift, mesh.faces) for mesh in neighbours]
    return Space(underside.points_out(lift), unit), obstacles(standing)


def read_neighbours(own: set[bpy.types.Object], space: Space, within: float = NEARBY) -> list[Mesh]:
    """Visible meshes, other than the prop's own and our character's, within reach of the space's origin."""
    reach = np.array([within, within, HIGHEST_SHELF + HEADROOM])
    meshes = []
    for owner, shown, matrix in visible_meshes():
        box = space.points_in(transform(matrix, np.array(shown.bound_box)))
        if owner not in own and (box.min(0) < reach).all() and (box.max(0) > -reach).all():
            meshes.append(space.mesh_in(world_mesh(shown, matrix)))
    return meshes


def floor_level(neighbours: list[Mesh], size: np.ndarray, ground: float) -> float:
    """The height of the floor, for a prop of `size` (3,) whose underside is centred on the origin.

    ground: the height of the scene's z = 0, which is the floor when nothing says otherwise.
    """
    wide = wide_floor(neighbours, float(size[:2].max()) / 2)
    if wide is not None and wide > -HIGHEST_SHELF:
        return wide
    modelled = _modelled_floor(neighbours, float(size[:2].max()) / 2)
    if modelled is not None and modelled < -TABLE_HEIGHTS[0]:
        return modelled
    footprint = np.array([[0, 0], [1, 1], [1, -1], [-1, 1], [-1, -1]]) * size[:2] * 0.35
    for mesh in neighbours:  # a table with no floor under it stands on one all the same
        drop, narrow = -mesh.vertices[:, 2].min(), np.ptp(mesh.vertices[:, :2], axis=0).min()
        furniture = TABLE_HEIGHTS[0] < drop < TABLE_HEIGHTS[1] and narrow < ROOM_SIZE
        if furniture and (_surface_under(mesh, footprint) > -5 * TOUCHING).any():
            return float(-drop)
    if modelled is not None:
        return modelled
    return ground if -HIGHEST_SHELF < ground <= TOUCHING else 0.0


def _modelled_floor(neighbours: list[Mesh], radius: float) -> float | None:
    """The lowest level that a fair share of the standing room around the prop has."""
    turns = np.linspace(0, 2 * np.pi, 12, endpoint=False)
    ring = np.column_stack([np.cos(turns), np.sin(turns)])
    spots = np.concatenate([ring * (radius + distance) for distance in (0.5, 1.0, 1.5)])
    levels = np.max([np.full(len(spots), -np.inf), *(_surface_under(m, spots) for m in neighbours)], 0)
    levels = np.sort(levels[np.isfinite(levels)])
    for level in levels:
        alike = levels[np.abs(levels - level) < TOUCHING]
        if len(alike) >= len(spots) / 4:
            return float(np.median(alike))
    return None


def _surface_under(mesh: Mesh, spots: np.ndarray) -> np.ndarray:
    """For each spot (N, 2), the height of the highest level face that is not above the prop; else -inf."""
    corners = mesh.vertices[mesh.faces]
    heights = corners[..., 2].mean(1)
    level = (np.ptp(corners[..., 2], axis=1) < TOUCHING) & (heights < TOUCHING) & (heights > -HIGHEST_SHELF)
    corners, heights = corners[level, :, :2], heights[level]
    low, high = corners.min(1), corners.max(1)
    found = np.full(len(spots), -np.inf)
    for index, spot in enumerate(spots):
        near = ((low <= spot) & (spot <= high)).all(1)
        x, y = np.moveaxis(corners[near] - spot, -1, 0)
        sides = x * np.roll(y, -1, 1) - y * np.roll(x, -1, 1)
        inside = ((sides >= 0).all(1) | (sides <= 0).all(1)) & sides.any(1)
        found[index] = heights[near][inside].max(initial=-np.inf)
    return found


def gap_below(prop: Mesh, around: Mesh | None) -> float:
    """How far a prop hangs above the floor z = 0, or above a level face of what is around it."""
    low, high = prop.vertices.min(0), prop.vertices.max(0)
    underside = np.append((low + high)[:2] / 2, low[2])
    if around is None:
        return float(low[2])
    level = _surface_under(Mesh(around.vertices - underside, around.faces), np.zeros((1, 2)))[0]
    return float(min(low[2], -level))


def read_room(
    own: set[bpy.types.Object], space: Space, reach: float, start: np.ndarray | None, level: bool
) -> tuple[Mesh | None, Ground | None]:
    """The obstacles and the ground. start: (3,) in the scene. level: the floor is the plane that she gave."""
    meshes = read_neighbours(own, space, reach)
    if level:
        return obstacles(meshes, reach), None
    survey = survey_ground(meshes, reach, -space.origin[2] * space.unit)
    survey.check_no_stairs({} if start is None else {"The start": space.points_in(start[:3])})
    standing = [mesh for mesh in map(survey.standing_on_it, range(len(meshes))) if len(mesh.faces)]
    return obstacles(standing, reach, survey.ground), survey.ground


def heights_in_the_way(ground: Ground | None) -> tuple[float, float]:
    walked = ground.heights[ground.walkable] if ground else np.zeros(1)
    return float(walked.min()) + TOUCHING, float(walked.max()) + HEADROOM


def obstacles(neighbours: list[Mesh], reach: float = NEARBY, ground: Ground | None = None) -> Mesh | None:
    """What stands on the floor. Furniture stays whole, to keep its inside; rooms are cropped."""
    kept, (low, high) = [], heights_in_the_way(ground)
    for mesh in neighbours:
        corners = mesh.vertices[mesh.faces]
        in_the_way = ((corners.max(1) > (-reach, -reach, low)) & (corners.min(1) < (reach, reach, high))).all(
            1
        )
        if in_the_way.any():
            room = np.ptp(mesh.vertices[:, :2], axis=0).min() > ROOM_SIZE
            kept.append(subset(mesh, in_the_way if room else slice(None)))
    return merge(kept) if kept else None
