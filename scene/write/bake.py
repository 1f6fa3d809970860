"""From a Result to the scene. Either all of it lands, or nothing does."""

from __future__ import annotations

import json
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from typing import Any

import bpy
import numpy as np

from ...coda_core.body.shape import shape_text
from ...coda_core.body.skeleton import JOINTS
from ...coda_core.contract import Check, Request, Result
from ...coda_core.errors import CodaError
from ..blender.actions import action_of, check_can_key, slot_of
from ..blender.changes import in_scene, keeping_frame, object_mode, transaction
from ..blender.meshes import digest, read_pieces
from ..blender.movers import find_mover
from ..character.bodies import HER_RIG, rig_for
from ..character.match import show_match
from ..character.rig import adopt_character
from ..read.hand_file import Recording
from ..read.order import Order, scene_state
from ..read.props import SceneProp
from ..read.recorded_hands import add_recorded, hands_against
from ..read.tracks import jump_notices
from ..stored import take_list, takes
from ..stored.panel_settings import picked_prop, show_found
from .body_keys import disobedience, key_character
from .prop_keys import key_notices, key_prop


def bake(
    scene: bpy.types.Scene, order: Order, result: Result, notices: list[str], others: Sequence[Result] = ()
) -> None:
    """notices: sentences to keep with the take. others: further takes, from the seeds that follow."""
    settings, results, prop = scene.coda, (result, *others), None
    for each in results:
        _check_sound(order.request, each)
    with object_mode(), keeping_frame(scene):
        for number, each in enumerate(results):
            with transaction() as undo:
                if number:
                    take_list.note_how_it_stands(settings)
                if not order.keeps_keys:
                    takes.take_off(undo, settings.take)
                scene.frame_set(order.first_frame)
                prop = prop or _find_prop(undo, scene, order)
                landed = _land(undo, scene, prop, order.for_take(number), each)
            if number or not settings.takes:
                take_list.add_take(settings, order.keeps_keys)
            elif not order.revises:
                take_list.drop_others(settings)
            scene.frame_set(order.first_frame)
            _record(settings, prop, order.for_take(number), landed, notices)
        if others:
            take_list.flip(settings, 0)
        scene.frame_end = max(scene.frame_end, order.first_frame + order.request.frames - 1)


@dataclass(frozen=True)
class Landed:
    """A result that plays in the scene, but is not yet recorded as a take."""

    rig: bpy.types.Object
    action: bpy.types.Action
    displaced: bpy.types.Action | None  # what the rig played before
    keyed: list[takes.Keyed]
    saved: str
    check: Check


def _land(undo: ExitStack, scene: bpy.types.Scene, prop: SceneProp, order: Order, result: Result) -> Landed:
    saved = takes.pack(_to_save(prop, order.request, result))
    keyed, strays = key_prop(undo, scene, prop, order, result) if order.request.track is None else ([], [])
    rig = rig_for(undo, scene, order.body)
    check_can_key(rig)
    displaced = action_of(rig)
    action = key_character(undo, rig, order, result)
    check = Check(
        result.check.figures, (*result.check.problems, *strays, *disobedience(scene, rig, order, result))
    )
    return Landed(rig, action, displaced, keyed, saved, check)


def _record(settings: Any, prop: SceneProp, order: Order, landed: Landed, notices: list[str]) -> None:
    take = settings.take
    adopt_character(settings, landed.rig)
    takes.replace_action(take, landed.action, landed.displaced)
    if not order.keeps_keys:
        takes.replace_keyed(take, landed.keyed)
    take.format, take.saved, take.seed = takes.FORMAT, landed.saved, order.request.seed
    take.body = shape_text(order.body.shape) if order.body.shape else HER_RIG
    take.slot = slot_of(landed.rig)
    take.first_frame, take.frames = order.first_frame, order.request.frames
    _record_prop(take, prop)
    jumps = jump_notices(prop.carriers()) if landed.check.problems else []
    if character := order.body.character:
        show_match(landed.rig)
        notices = [*character.notices, *notices]
    _record_check(take, landed.check, notices + jumps + key_notices(order, landed.keyed))
    if in_scene(settings.id_data, settings.prop) and picked_prop(settings) == prop.root:
        show_found(settings, prop.part, prop.joint and prop.space.joint_out(prop.joint))


def _check_sound(request: Request, result: Result) -> None:
    arrays = result.pelvis, result.rotations, result.track.base, result.track.part
    shapes = (3,), (len(JOINTS), 3, 3), (4, 4), (4, 4)
    for array, shape in zip(arrays, shapes, strict=True):
        if array.shape != (request.frames, *shape) or not np.isfinite(array).all():
            raise CodaError("The solver returned a broken motion; try another seed.")


def _find_prop(undo: ExitStack, scene: bpy.types.Scene, order: Order) -> SceneProp:
    source = order.source
    if isinstance(source, Recording):
        _check_same(scene_state(scene, []), order.state)
        return add_recorded(undo, scene, source, order)
    root, part = find_mover(scene, source.root), find_mover(scene, source.part) if source.part else None
    if root is None or (source.part and part is None):
        raise CodaError("The prop was deleted during the run, so the result was dropped.")
    joint = order.rest.joint if order.rest else order.request.prop.joint
    prop = SceneProp(root, part, read_pieces(root, part), order.space, None, joint)
    _check_same(digest(prop.pieces), source.shape)
    _check_same(scene_state(scene, prop.carriers()), order.state)
    return prop


def _check_same(now: object, ordered: object) -> None:
    if now != ordered:
        raise CodaError(
            "The prop or the take changed during the run, so the result was dropped; run it again."
        )


def _to_save(prop: SceneProp, request: Request, result: Result) -> dict[str, Any]:
    """What Re-optimize starts from. The joint is in the scene's space, where the leaders had `worlds`."""
    return {
        "steps": request.steps,
        "seed": request.seed,
        "memory": result.memory,
        "hands": hands_against(prop, request),
        "origin": prop.space.origin,
        "unit": prop.space.unit,
        "joint": prop.joint and prop.space.joint_out(prop.joint),
        "start_pose": request.start_pose,
        "worlds": np.array([mover.world() for mover in prop.leaders()]),
    }


def _record_prop(take: Any, prop: SceneProp) -> None:
    takes.refer_to(take.prop, prop.root)
    takes.refer_to(take.part, prop.part)
    take.watched.clear()
    for mover in prop.carriers():
        takes.refer_to(take.watched.add(), mover)
    take.motion_print = takes.motion_print(prop.carriers())


def _record_check(take: Any, check: Check, notices: list[str]) -> None:
    take.figures, take.notices = json.dumps(check.figures), "\n".join(notices)
    take.problems.clear()
    for problem in check.problems:
        record = take.problems.add()
        record.message = problem.message
        record.first, record.last = take.first_frame + problem.first, take.first_frame + problem.last
