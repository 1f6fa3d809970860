"""The scene as a world of things, as it stands in the current frame. Reading changes nothing."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from types import MappingProxyType

import bpy
import numpy as np

from ...coda_core.casting import Cast, Finder, Given, Setting
from ...coda_core.casting.models import Models
from ...coda_core.casting.uses import uses_of
from ...coda_core.contract import Ground, Joint, Mesh
from ...coda_core.errors import CodaError
from ...coda_core.script.directions import STROLL
from ...coda_core.script.weight import guess_kilograms
from ...coda_core.shot import Act, Thing
from ..blender.meshes import Piece, joined
from ..blender.movers import Mover
from ..blender.space import Space
from ..stored.panel_settings import picked_part, read_joint
from ..stored.weights import stated_kilograms
from .ground import reach_for
from .world_outline import SceneOutline
from .world_room import FURTHEST, bounds, find_floor, owners, read_room, standing

NONE_CHOSEN: Mapping[str, Mover] = MappingProxyType({})


@dataclass(frozen=True)
class SceneWorld:
    """It holds references to Blender's data, so it must not be kept across an undo."""

    space: Space  # the floor is z = 0, and the first thing stands over the origin
    things: tuple[Thing, ...]
    obstacles: dict[str, Mesh]
    acts: tuple[Act, ...]  # with the names of things in place of nouns
    movers: dict[str, Mover]  # by thing: what gets the keys
    pieces: dict[str, list[Piece]]  # by thing, in the scene's space
    matches: dict[str, tuple[str, ...]]  # by noun: its things; none for a mere marker
    notices: tuple[str, ...]
    ground: Ground | None
    reach: float  # of the ground


@dataclass(frozen=True)
class Match:
    """What a noun means, or else the question that it raises."""

    movers: tuple[Mover, ...] = ()
    question: str = ""
    candidates: tuple[Mover, ...] = ()
    guesses: tuple[float, ...] = ()  # kilograms of each of `movers`, if they are loose things


def read_world(
    scene: bpy.types.Scene,
    acts: Sequence[Act],
    it: Mover | None = None,
    chosen: Mapping[str, Mover] = NONE_CHOSEN,
    start: np.ndarray | None = None,
    floor: float | None = None,
    end: np.ndarray | None = None,
) -> SceneWorld:
    """start, end: (4,) the person's x, y and z in the scene, and heading. floor: its height in the scene."""
    view, setting = _setting(scene, acts, it, chosen, start)
    _check_picked(setting, acts)
    cast, unit = Cast(setting, acts), view.metres.unit
    origin = find_floor(setting, next(iter(cast.members), setting.given.it)) / unit
    names = {node: member.name for node, member in cast.members.items()}
    pieces = _pieces(view, setting.models, names)
    if first := next(iter(pieces.values()), None):  # as the solver centres a shot that it turns
        origin[:2] = bounds(joined(first).vertices).mean(0)[:2]
    space = Space(origin if floor is None else np.append(origin[:2], floor), unit)

    def joint_in(joint: Joint | None) -> Joint | None:
        return joint and space.joint_in(view.metres.joint_out(joint))

    def act_in(act: Act) -> Act:
        if act.place is None or act.place.point is None:
            return act
        return replace(act, place=replace(act.place, point=space.points_in(act.place.point / unit)))

    for name in (name for name in names.values() if not pieces[name]):
        raise CodaError(f"'{name}' has no faces but those of its parts; name one of them, or pick another.")
    things = tuple(
        Thing(
            m.name,
            _mesh(pieces[m.name], space),
            joint_in(m.joint),
            m.hangs_from,
            m.rests_on,
            tuple(m.shut_by),
            space.points_in(view.movers[m.mover].world()[:3, 3]),
            stated_kilograms(view.movers[m.mover]),
        )
        for m in cast.members.values()
    )
    played, places = tuple(map(act_in, cast.acts)), _to_get_to(things, start, space)
    places |= {} if end is None else {"The end pose": space.points_in(end[:3])}
    goals = [act.place for act in played if act.place]
    walks = sum(goal.distance or 0 for goal in goals)
    reach = min(FURTHEST, reach_for([*places.values(), *(goal.point for goal in goals)], walks + STROLL))
    around, ground = read_room(view, setting.models, names, space, reach if floor is None else None, places)
    return SceneWorld(
        space,
        things,
        around,
        played,
        {member.name: view.movers[member.mover] for member in cast.members.values()},
        pieces,
        cast.matches,
        cast.notices,
        ground,
        reach,
    )


def _to_get_to(things: Sequence[Thing], start: np.ndarray | None, space: Space) -> dict[str, np.ndarray]:
    boxes = {f"'{thing.name}'": bounds(thing.mesh.vertices) for thing in things}
    feet = {name: np.append(box.mean(0)[:2], box[0, 2]) for name, box in boxes.items()}
    return feet if start is None else {"The start": space.points_in(start[:3])} | feet


def read_world_again(
    scene: bpy.types.Scene, movers: Mapping[str, Mover], space: Space, reach: float | None = None
) -> tuple[dict[str, Mesh], dict[str, Mesh], Ground | None]:
    """The meshes of a take's things, with their vertices in the same order, the obstacles and the ground."""
    view = SceneOutline(scene, list(movers.values()))
    names = {view.numbers[mover]: name for name, mover in movers.items()}
    models = Models(view.outline, names)
    pieces = _pieces(view, models, names)
    for name in (name for name in movers if not pieces.get(name)):
        raise CodaError(f"The take's '{name}' is hidden or deleted; bring it back, or generate a new take.")
    meshes = {name: _mesh(own, space) for name, own in pieces.items()}
    return meshes, *read_room(view, models, names, space, reach, {})


def match_nouns(
    scene: bpy.types.Scene,
    acts: Sequence[Act],
    it: Mover | None = None,
    chosen: Mapping[str, Mover] = NONE_CHOSEN,
    start: np.ndarray | None = None,
) -> dict[str, Match]:
    """In the prompt's order. Joints are sought only to break a tie, so "the fridge" is not yet its door."""
    view, setting = _setting(scene, acts, it, chosen, start)
    finder, found = Finder(setting, acts), {}
    for noun, use in finder.uses.items():
        doubt = finder.doubts.get(noun)
        nodes = doubt.candidates if doubt else finder.found[noun]
        movers = tuple(view.movers[node] for node in nodes)
        if doubt:
            found[noun] = Match(question=str(doubt), candidates=movers)
        elif "loose" in use.roles and all(map(view.outline.is_solid, nodes)):
            meshes = map(view.outline.whole_mesh, nodes)
            found[noun] = Match(movers, guesses=tuple(guess_kilograms(mesh.vertices) for mesh in meshes))
        else:
            found[noun] = Match(movers)
    return found


def _setting(
    scene: bpy.types.Scene,
    acts: Sequence[Act],
    it: Mover | None,
    chosen: Mapping[str, Mover],
    start: np.ndarray | None,
) -> tuple[SceneOutline, Setting]:
    settings, nouns = scene.coda, uses_of(acts)
    chosen = {noun: mover for noun, mover in chosen.items() if noun in nouns}
    part = picked_part(settings) if it else None
    joint = read_joint(settings) if it and not settings.find_joint else None
    view = SceneOutline(scene, [mover for mover in (it, part, *chosen.values()) if mover])
    given = Given(
        view.numbers[it] if it else None,
        {noun: view.numbers[mover] for noun, mover in chosen.items()},
        None if start is None else np.append(view.metres.points_in(start[:3]), start[3]),
        view.numbers[part] if part else None,
        joint and view.metres.joint_in(joint),
        rigid=bool(it) and not ((settings.find_part or part) and (settings.find_joint or joint)),
    )
    return view, Setting(view.outline, given)


def _check_picked(setting: Setting, acts: Sequence[Act]) -> None:
    given, uses = setting.given, uses_of(acts)
    handled = [node for noun, node in given.chosen.items() if not uses[noun].may_be_empty]
    for node in (given.it, given.part, *handled):
        if node is not None and not setting.outline.is_solid(node):
            name = setting.outline.nodes[node].name
            raise CodaError(f"'{name}' has no visible faces; pick a mesh, or an object with meshes under it.")


def _pieces(view: SceneOutline, models: Models, names: dict[int, str]) -> dict[str, list[Piece]]:
    carriers = owners(models, names)
    return {
        name: view.pieces(node for node, owner in enumerate(carriers) if owner == thing)
        for thing, name in names.items()
    }


def _mesh(pieces: list[Piece], space: Space) -> Mesh:
    whole = space.mesh_in(joined(pieces))
    cropped = standing(whole, np.ptp(whole.vertices, axis=0))
    return cropped if len(cropped.faces) else whole
