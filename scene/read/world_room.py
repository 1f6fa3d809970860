"""The floor of a shot, and all that stands on it without taking part. Lengths here are metres."""

from __future__ import annotations

from collections.abc import Collection, Mapping

import numpy as np

from ...coda_core.casting import Outline, Setting
from ...coda_core.casting.company import distinct
from ...coda_core.casting.models import Models
from ...coda_core.casting.supports import HOVERING
from ...coda_core.contract import HIGHEST_STEP, Ground, Mesh
from ...coda_core.geometry.joints.touch import faces_within, first_hits
from ...coda_core.geometry.rigid import Z, merge
from ..blender.meshes import subset
from ..blender.space import Space
from .ground import NEARBY, TOUCHING, survey_ground
from .surfaces import DEEPEST, ROOM_SIZE
from .surroundings import HEADROOM, floor_level, heights_in_the_way
from .world_outline import SceneOutline

FURTHEST = 30.0  # from the action, of what may be in the way
WITHIN = np.array([FURTHEST, FURTHEST, DEEPEST])
FURNITURE = 0.6  # the least height of what stands only on floors
TALLEST_STACK = 6  # things on one another
SLAB = 0.35  # the thickest floor tile


def find_floor(setting: Setting, first: int | None) -> np.ndarray:
    """(3,) the point of the floor under the shot's first thing, or under the person."""
    outline, models, person = setting.outline, setting.models, setting.person
    if first is None:
        spot = np.zeros(3) if person is None else person
        return np.append(spot[:2], _likely_floor(outline, np.array([spot, spot]), None, person))
    own = first if models.is_vast(models.unit(first)) else models.unit(first)
    height = _stood_on(setting, own)
    if height is None:
        height = _likely_floor(outline, outline.boxes[own], own, person)
    return np.append(outline.middle(first)[:2], height)


def _stood_on(setting: Setting, node: int) -> float | None:
    """The height of a room-wide surface that it stands on, if it is furniture, or that its furniture does."""
    outline = setting.outline
    for _ in range(TALLEST_STACK):
        if (bearer := setting.supports.bearer(node)) is None:
            break
        if np.ptp(outline.own_boxes[bearer], axis=0)[:2].min() > ROOM_SIZE:
            above = np.append(outline.middle(node)[:2], outline.boxes[node, 0, 2] + HOVERING)
            height = above[2] - first_hits(outline.own_mesh(bearer), above[None], -Z, 2 * HOVERING)[0]
            # A small thing may be on the worktop of a kitchen that is one mesh.
            is_furniture = outline.size(node)[2] > FURNITURE
            return float(height) if is_furniture and np.isfinite(height) else None
        node = setting.models.unit(bearer)
    return None


def _likely_floor(outline: Outline, box: np.ndarray, own: int | None, person: np.ndarray | None) -> float:
    """As for one prop with these bounds, from only those meshes that can tell."""
    under = np.append(box.mean(0)[:2], box[0, 2])
    near = np.array(outline.near(box, NEARBY, but=own), int)
    near = near[outline.own_boxes[near, 0, 2] < under[2] + TOUCHING]
    low, high = np.moveaxis(outline.own_boxes[near] - under, 1, 0)
    width = (high - low)[:, :2].min(1)
    is_tile = (width > SLAB) & ((high - low)[:, 2] < np.minimum(SLAB, 0.3 * width))
    is_block = high[:, 2] < HIGHEST_STEP
    is_floor, is_below = (width > ROOM_SIZE) | is_tile, ((low < 0) & (high > 0))[:, :2].all(1)
    meshes = map(outline.own_mesh, near[is_floor | is_below | is_block].tolist())
    ground = -under[2]
    level = floor_level([Mesh(m.vertices - under, m.faces) for m in meshes], box[1] - box[0], ground)
    is_modelled = (
        (is_floor | is_block) & (low[:, 2] < level + TOUCHING) & (high[:, 2] > level - TOUCHING)
    ).any()
    # A wall cupboard's underside is no floor, where the person or other things stand on the scene's own.
    feet = np.append(low[:, 2], np.inf if person is None else person[2] - under[2])
    is_hung = not is_modelled and -HEADROOM < ground < level and (np.abs(feet - ground) < TOUCHING).any()
    return 0.0 if is_hung else float(under[2] + level)


def owners(models: Models, things: Collection[int]) -> list[int | None]:
    """For each node, the nearest thing that carries it. A wall does not own what merely hangs from it."""
    found: list[int | None] = []
    for node in range(len(models.outline.nodes)):
        thing = next((above for above in models.outline.lineage(node) if above in things), None)
        own = models.chain(thing)[-1] if thing is not None and models.is_scenery(thing) else node
        found.append(thing if own == node or not models.outline.has_faces(own) else None)
    return found


def standing(mesh: Mesh, size: np.ndarray, ground: Ground | None = None) -> Mesh:
    """Furniture stays whole, to keep its inside; a room loses its floor and its ceiling."""
    if size[:2].min() <= ROOM_SIZE or (kept := faces_within(mesh, *_in_the_way(ground))).all():
        return mesh
    return subset(mesh, kept)


def _in_the_way(ground: Ground | None) -> np.ndarray:
    return np.c_[[-FURTHEST, FURTHEST], [-FURTHEST, FURTHEST], heights_in_the_way(ground)]


def read_room(
    view: SceneOutline,
    models: Models,
    things: Mapping[int, str],
    space: Space,
    reach: float | None,
    places: Mapping[str, np.ndarray],
) -> tuple[dict[str, Mesh], Ground | None]:
    """The obstacles by name, and the ground out to `reach`, if it is to be read.

    things: their names, by node. places: points (3,) that must be on that ground, by the words for them.
    """
    units, meshes = [], []
    for node, owner in enumerate(owners(models, things)):
        for shown in view.shown(node) if owner is None else ():
            box = space.points_in(shown.box)
            if (box[1] > -WITHIN).all() and (box[0] < WITHIN).all():
                units.append(models.unit(node))
                meshes.append(view.mesh_in(shown, space))
    ground = None
    if reach is not None:
        survey = survey_ground(meshes, reach, -space.origin[2] * space.unit)
        survey.check_no_stairs(places)
        ground, meshes = survey.ground, list(map(survey.standing_on_it, range(len(meshes))))
    groups, (low, high) = dict[int, list[Mesh]](), _in_the_way(ground)
    for unit, mesh in zip(units, meshes, strict=True):
        if len(mesh.faces) and ((box := bounds(mesh.vertices))[1] > low).all() and (box[0] < high).all():
            kept = standing(mesh, box[1] - box[0], ground)
            groups.setdefault(unit, []).extend([kept] if len(kept.faces) else [])
    found, taken = {}, set(things.values())
    for unit, own in groups.items():
        if own:
            taken.add(name := distinct(models.label(unit), taken))
            found[name] = own[0] if len(own) == 1 else merge(own)
    return found, ground


def bounds(points: np.ndarray) -> np.ndarray:
    return np.array([points.min(0), points.max(0)])
