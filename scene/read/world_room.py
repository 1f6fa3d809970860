"""The floor of a shot, and all that stands on it without taking part. Lengths here are metres."""

from __future__ import annotations

from collections.abc import Collection, Mapping

import numpy as np

from ...coda_core.casting.company import distinct
from ...coda_core.casting.models import Models
from ...coda_core.contract import Mesh
from ...coda_core.geometry.joints.touch import faces_within
from ...coda_core.geometry.rigid import merge
from ..blender.meshes import subset
from ..blender.space import Space
from .surroundings import HEADROOM, NEARBY, ROOM_SIZE, TOUCHING, floor_level
from .world_outline import SceneOutline

FURTHEST = 30.0  # from the action, of what may be in the way
IN_THE_WAY = np.array([[-FURTHEST, -FURTHEST, TOUCHING], [FURTHEST, FURTHEST, HEADROOM]])
SLAB = 0.35  # the thickest floor tile


def find_floor(models: Models, first: int | None, person: np.ndarray | None) -> np.ndarray:
    """(3,) the point of the floor under the shot's first thing, or under the person."""
    outline = models.outline
    if first is None:
        box, own = np.array([np.zeros(3) if person is None else person] * 2), None
    else:
        own = first if models.is_vast(models.unit(first)) else models.unit(first)
        box = outline.boxes[own]
    under = np.append(box.mean(0)[:2], box[0, 2])
    near = [n for n in outline.near(box, NEARBY, but=own) if outline.own_boxes[n, 0, 2] < under[2] + TOUCHING]
    boxes = outline.own_boxes[near] - under
    sizes = boxes[:, 1] - boxes[:, 0]
    width = sizes[:, :2].min(1)
    # Only floors, and what it stands on, tell anything.
    is_floor = (width > ROOM_SIZE) | ((width > 0.25) & (sizes[:, 2] < np.minimum(SLAB, 0.3 * width)))
    is_below = ((boxes[:, 0, :2] < 0) & (boxes[:, 1, :2] > 0)).all(1)
    meshes = (outline.own_mesh(node) for node in np.array(near, int)[is_floor | is_below])
    level = floor_level([Mesh(m.vertices - under, m.faces) for m in meshes], box[1] - box[0], -under[2])
    modelled = (
        is_floor & (boxes[:, 0, 2] < level + TOUCHING) & (boxes[:, 1, 2] > level - TOUCHING) & (width > 0.9)
    ).any()
    if not modelled:  # a wall cupboard's underside is no floor, where others stand lower
        feet = [*boxes[:, 0, 2], *([] if person is None else [person[2] - under[2]])]
        if any(abs(foot + under[2]) < TOUCHING for foot in feet) and -HEADROOM < -under[2] < level:
            level = -under[2]
    middle = under if first is None else outline.middle(first)
    return np.append(middle[:2], under[2] + level)


def owners(models: Models, things: Collection[int]) -> list[int | None]:
    """For each node, the nearest thing that carries it. A wall does not own what merely hangs from it."""
    found: list[int | None] = []
    for node in range(len(models.outline.nodes)):
        thing = next((above for above in models.outline.lineage(node) if above in things), None)
        is_guest = thing is not None and models.is_scenery(thing) and node not in models.chain(thing)
        is_guest = is_guest and any(map(models.outline.has_faces, models.chain(thing)))
        found.append(None if is_guest else thing)
    return found


def standing(mesh: Mesh, size: np.ndarray) -> Mesh:
    """Furniture stays whole, to keep its inside; a room loses its floor and its ceiling."""
    if size[:2].min() <= ROOM_SIZE or (kept := faces_within(mesh, *IN_THE_WAY)).all():
        return mesh
    return subset(mesh, kept)


def read_obstacles(
    view: SceneOutline, models: Models, things: Mapping[int, str], space: Space
) -> dict[str, Mesh]:
    """things: their names, by node."""
    groups: dict[int, list[Mesh]] = {}
    for node, owner in enumerate(owners(models, things)):
        for shown in view.shown(node) if owner is None else ():
            box = space.points_in(shown.box)
            if (box[1] > IN_THE_WAY[0]).all() and (box[0] < IN_THE_WAY[1]).all():
                mesh = standing(view.mesh_in(shown, space), box[1] - box[0])
                if len(mesh.faces):
                    groups.setdefault(models.unit(node), []).append(mesh)
    found, taken = {}, set(things.values())
    for unit, meshes in groups.items():
        taken.add(name := distinct(models.label(unit), taken))
        found[name] = meshes[0] if len(meshes) == 1 else merge(meshes)
    return found
