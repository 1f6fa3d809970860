"""From the scene to a ShotRequest. Reading leaves the scene as it was."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import bpy
import numpy as np

from ...coda_core.errors import CodaError
from ...coda_core.geometry.rigid import joint_poses, yaw
from ...coda_core.language import ShotReading
from ...coda_core.script.verbs import VERBS
from ...coda_core.shot import ShotRequest, Thing
from ..blender.actions import check_can_key
from ..blender.slices import Steps, pause, sliceable, within
from ..blender.space import Space, metres_per_unit
from ..blender.turnable import check_can_turn
from ..character.bodies import Body, read_body
from ..stored import takes
from ..stored.matches import chosen_matches
from ..stored.panel_settings import optional_prop
from ..stored.weights import stated_kilograms
from .ends import Ends, ends_and_body, from_saved_pose, saved_ends, with_ends
from .length import frames_covering, set_frames
from .order import (
    Cast,
    Order,
    check_request,
    completed,
    marked_start,
    panel_fields,
    reading,
    reading_start,
    scene_state,
)
from .props import floor_setting
from .things import SceneThings, joint_worlds, read_things
from .tracks import joint_moved, sample_motions
from .unusable import check_one_leaf, naming_instances
from .world import read_world, read_world_again


@sliceable
def order_shot(scene: bpy.types.Scene, shot: ShotReading) -> Steps[Order[ShotRequest]]:
    frames, ends = set_frames(scene), (yield from ends_and_body(scene))
    return (yield from within(lambda: reading_start(scene), _order_new(scene, shot, frames, ends)))


def _order_new(
    scene: bpy.types.Scene, shot: ShotReading, frames: int | None, ends: Ends
) -> Steps[Order[ShotRequest]]:
    settings = scene.coda
    start = ends.place_of(ends.start) if ends.start else marked_start(scene)
    it, chosen = optional_prop(settings), chosen_matches(settings)
    with naming_instances(scene):
        world = read_world(
            scene, shot.acts, it, chosen, start, floor_setting(settings), ends.place_of(ends.end)
        )
    yield from pause()
    fields, things = panel_fields(scene, world.space), read_things(world.movers)
    fields["ground"] = world.ground
    request = ShotRequest(world.things, world.obstacles, world.acts, frames, **fields)
    check_request(request)
    _check_can_move(things, request)
    order = yield from _order_for(
        scene, things, request, world.space, (*shot.notices, *world.notices), body=ends.body
    )
    return with_ends(replace(order, reach=world.reach), ends)


@sliceable
def order_shot_again(scene: bpy.types.Scene) -> Steps[Order[ShotRequest]]:
    """To re-optimize: the shown take's things as they move now, in the space that its memory is in."""
    first = scene.coda.take.first_frame
    return (yield from within(lambda: reading(scene, first, keeps_keys=True), _order_again(scene)))


def _order_again(scene: bpy.types.Scene) -> Steps[Order[ShotRequest]]:
    take = scene.coda.take
    saved = takes.unpack(take)
    space, things = _space_again(scene, saved), _things_again(take)
    yield from pause()
    reach = saved.get("reach") if scene.coda.find_floor else None
    meshes, obstacles, ground = read_world_again(scene, things.movers, space, reach)
    plain = tuple(
        replace(thing, mesh=meshes[thing.name], kilograms=stated_kilograms(things.movers[thing.name]))
        for thing in _jointed(things, saved, space)
    )
    frames = frames_covering(
        scene, things.carriers(), take.first_frame, take.frames, saved_ends(saved).seams.resumes
    )
    leaders = things.leaders()
    motions = yield from sample_motions.steps(scene, list(leaders.values()), frames, space)
    tracks = dict(zip(leaders, motions, strict=True))
    yield from pause()
    scene.frame_set(frames.start)
    fields: dict[str, Any] = panel_fields(scene, space, revises=True) | {
        "seed": saved["seed"],
        "ground": ground,
    }
    # The acts are not played again, but they hold what the prompt said of weight.
    request = ShotRequest(
        plain, obstacles, saved["acts"], len(frames), tracks=tracks, memory=saved["memory"], **fields
    )
    check_request(request)
    order = yield from _order_for(scene, things, request, space, (), revises=True)
    return from_saved_pose(replace(order, reach=saved.get("reach", order.reach)), saved)


def _order_for(
    scene: bpy.types.Scene,
    things: SceneThings,
    request: ShotRequest,
    space: Space,
    notices: tuple[str, ...],
    revises: bool = False,
    body: Body | None = None,
) -> Steps[Order[ShotRequest]]:
    """The scene must be on the first frame."""
    cast = Cast({name: mover.id for name, mover in things.movers.items()}, things.shape(), notices)
    state, body = scene_state(scene, things.carriers()), body or (yield from read_body.steps(scene, revises))
    order = Order(request, space, scene.frame_current, cast, state, body, keeps_keys=revises, revises=revises)
    return (yield from completed.steps(scene, order))


def may_move(request: ShotRequest) -> set[str]:
    moved = {name for act in request.acts if VERBS[act.verb].uses_hands for name in act.things}
    moved |= {name for thing in request.things for name in thing.shut_by}
    for _ in request.things:
        moved |= {thing.name for thing in request.things if thing.rests_on in moved}
    return moved


def _check_can_move(things: SceneThings, request: ShotRequest) -> None:
    """Finds now what would otherwise stop the bake, after the long run. A mere place may be linked."""
    moved = may_move(request)
    for thing in request.things:
        if thing.name in moved and (mover := things.movers.get(thing.name)):
            check_can_key(mover.owner)
            if thing.joint:
                check_one_leaf(things.pieces[thing.name])
            check_can_turn(mover, joint_poses(thing.joint, 1.0) if thing.joint else yaw(1.0))


def _space_again(scene: bpy.types.Scene, saved: dict[str, Any]) -> Space:
    if saved["unit"] != metres_per_unit(scene):
        raise CodaError("The scene's unit scale has changed since this shot was made; generate a new take.")
    floor = floor_setting(scene.coda)
    return Space(saved["origin"] if floor is None else np.append(saved["origin"][:2], floor), saved["unit"])


def _things_again(take: Any) -> SceneThings:
    things = read_things({record.name: mover for record in take.things if (mover := takes.mover_of(record))})
    for record in take.things:
        if record.name not in things.movers:
            raise CodaError(
                f"The take's '{record.name}' is hidden or deleted; bring it back, or generate a new take."
            )
    return things


def _jointed(things: SceneThings, saved: dict[str, Any], space: Space) -> list[Thing]:
    """The saved things, with each joint where it is now and counted from its thing's present pose."""
    worlds, found = joint_worlds(things, saved["things"]), []
    for thing in saved["things"]:
        if thing.joint:
            carrier, own = worlds[thing.name] @ np.linalg.inv(saved["worlds"][thing.name])
            thing = replace(thing, joint=space.joint_in(joint_moved(thing.joint, carrier, own)))
        found.append(thing)
    return found
