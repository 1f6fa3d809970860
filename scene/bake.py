"""From a Result to the scene. Either all of it lands, or nothing does."""

from __future__ import annotations

import json
from contextlib import ExitStack
from dataclasses import replace
from typing import Any

import bpy
import numpy as np

from ..coda_core.body.skeleton import JOINTS
from ..coda_core.contract import Problem, Request, Result
from ..coda_core.errors import CodaError
from ..coda_core.geometry.rigid import transform
from . import takes
from .actions import action_of, check_can_key, play_copy, remove_curve, slot_of
from .changes import in_scene, keeping_frame, object_mode, transaction
from .keys import moves, write_keys
from .meshes import box_corners, digest, read_pieces
from .movers import Mover, find_mover
from .orders import Order, scene_state
from .poses import key_character
from .props import SceneProp
from .rig import add_character, adopt_character
from .settings import picked_prop, show_found
from .tracks import key_span
from .turning import prepare_to_turn

TOLERANCE = 0.00028  # metres between the keys and the track, with room for Blender's single precision
STRAYED = 0.002


def bake(scene: bpy.types.Scene, order: Order, result: Result, notices: list[str]) -> None:
    """notices: sentences to keep with the take."""
    _check_sound(order.request, result)
    settings, take = scene.coda, scene.coda.take
    with object_mode(), keeping_frame(scene):
        with transaction() as undo:
            if not order.keeps_keys:
                takes.take_off(undo, take)
            scene.frame_set(order.first_frame)
            prop = _find_prop(scene, order)
            saved = takes.pack(_to_save(prop, order.request, result))
            keyed: list[takes.Keyed] = []
            problems = list(result.check.problems)
            if order.request.track is None:
                notices = notices + _set_aside_notices(prop)
                keyed, strays = _key_prop(undo, scene, prop, order, result)
                problems += strays
            rig = (
                settings.rig
                if in_scene(scene, settings.rig)
                else add_character(undo, scene, order.space.unit)
            )
            check_can_key(rig)
            displaced = action_of(rig)
            action = key_character(undo, rig, result, order.request.start, order.space, order.first_frame)

        adopt_character(settings, rig)
        takes.replace_action(take, action, displaced)
        if not order.keeps_keys:
            takes.replace_keyed(take, keyed)
        take.format, take.saved = takes.FORMAT, saved
        take.first_frame, take.frames = order.first_frame, order.request.frames
        _record_prop(take, prop)
        _record_check(take, result.check.figures, problems, notices)
        if in_scene(scene, settings.prop) and picked_prop(settings) == prop.root:
            scene.frame_set(order.first_frame)
            show_found(settings, prop.part, prop.joint and prop.space.joint_out(prop.joint))
        scene.frame_end = max(scene.frame_end, order.first_frame + order.request.frames - 1)


def _check_sound(request: Request, result: Result) -> None:
    arrays = result.pelvis, result.rotations, result.track.base, result.track.part
    shapes = (3,), (len(JOINTS), 3, 3), (4, 4), (4, 4)
    for array, shape in zip(arrays, shapes, strict=True):
        if array.shape != (request.frames, *shape) or not np.isfinite(array).all():
            raise CodaError("The solver returned a broken motion; try another seed.")


def _find_prop(scene: bpy.types.Scene, order: Order) -> SceneProp:
    root, part = find_mover(scene, order.prop), find_mover(scene, order.part) if order.part else None
    if root is None or (order.part and part is None):
        raise CodaError("The prop was deleted during the run, so the result was dropped.")
    prop = SceneProp(root, part, read_pieces(root, part), order.space, None, order.request.prop.joint)
    if digest(prop.pieces) != order.shape or scene_state(scene, prop.carriers()) != order.state:
        raise CodaError(
            "The prop or the take changed during the run, so the result was dropped; run it again."
        )
    return prop


def _to_save(prop: SceneProp, request: Request, result: Result) -> dict[str, Any]:
    """What Re-optimize starts from. The joint is in the scene's space, where the leaders had `worlds`."""
    return {
        "steps": request.steps,
        "seed": request.seed,
        "memory": result.memory,
        "origin": prop.space.origin,
        "unit": prop.space.unit,
        "joint": prop.joint and prop.space.joint_out(prop.joint),
        "worlds": np.array([mover.world() for mover in prop.leaders()]),
    }


def _set_aside_notices(prop: SceneProp) -> list[str]:
    return [
        f"The action '{action.name}' of '{mover.name}' is set aside, unchanged."
        for mover in (prop.root, prop.part)
        if mover and key_span([mover]) and (action := action_of(mover.owner))
    ]


def _key_prop(
    undo: ExitStack, scene: bpy.types.Scene, prop: SceneProp, order: Order, result: Result
) -> tuple[list[takes.Keyed], list[Problem]]:
    space, meshes = order.space, order.request.prop
    base, part = space.motions_out(result.track.base), space.motions_out(result.track.part)
    points = box_corners(space.points_out(meshes.base.vertices))
    tracks, jobs = [(prop.root, base, points)], []
    if prop.part and meshes.part:
        own = box_corners(space.points_out(meshes.part.vertices))
        tracks.append((prop.part, part, own))
        if prop.root in prop.part.lineage():
            part = np.linalg.inv(base) @ part
            points = np.concatenate([points, box_corners(transform(part, own))])
        jobs.append((prop.part, part, own))
    jobs.insert(0, (prop.root, base, points))
    worlds = [mover.world() for mover, _, _ in tracks]

    tolerance = TOLERANCE / space.unit
    jobs = [job for job in jobs if moves(job[1], job[2], tolerance / 8) or key_span(job[:1])]
    keyed: list[takes.Keyed] = []
    for mover, motion, points in jobs:
        keyed.append(_take_over(undo, mover, motion, keyed))
        write_keys(undo, mover, motion, points, result.key_frames, order.first_frame, tolerance / len(jobs))
    return keyed, _strays(scene, order, tracks, worlds)


def _take_over(undo: ExitStack, mover: Mover, motion: np.ndarray, keyed: list[takes.Keyed]) -> takes.Keyed:
    """Gives the mover an action of ours, which keeps all that its earlier one played but its transform."""
    check_can_key(mover.owner)
    earlier, slot = action_of(mover.owner), slot_of(mover.owner)
    before, always = takes.rest_values(mover), ("location", mover.rotation)
    prepare_to_turn(undo, mover, motion)
    after = takes.rest_values(mover)
    rest = {name: value for name, value in before.items() if name in always or value != after[name]}
    shared = next((entry for entry in keyed if entry.mover.owner == mover.owner), None)
    if shared:  # an armature and its bone
        entry = replace(shared, mover=mover, rest=rest)
    else:
        entry = takes.Keyed(mover, play_copy(undo, mover.owner, "CoDA"), earlier, slot, rest)
    for curve in mover.curves():
        remove_curve(mover.owner, curve)
    return entry


def _strays(
    scene: bpy.types.Scene,
    order: Order,
    tracks: list[tuple[Mover, np.ndarray, np.ndarray]],
    worlds: list[np.ndarray],
) -> list[Problem]:
    """Plays a few frames, since constraints, drivers and animated parents have the last word over keys."""
    missed: dict[Mover, list[int]] = {}
    for frame in np.linspace(0, order.request.frames - 1, 9).astype(int).tolist():
        scene.frame_set(order.first_frame + frame)
        for (mover, motion, points), world in zip(tracks, worlds, strict=True):
            astray = np.linalg.inv(motion[frame]) @ mover.world() @ np.linalg.inv(world)
            if moves(astray, points, STRAYED / order.space.unit):
                missed.setdefault(mover, []).append(frame)
    return [
        Problem(
            f"A constraint, a driver or a parent keeps '{mover.name}' from following the hand.", at[0], at[-1]
        )
        for mover, at in missed.items()
    ]


def _record_prop(take: Any, prop: SceneProp) -> None:
    takes.refer_to(take.prop, prop.root)
    takes.refer_to(take.part, prop.part)
    take.watched.clear()
    for mover in prop.carriers():
        takes.refer_to(take.watched.add(), mover)
    take.motion_print = takes.motion_print(prop.carriers())


def _record_check(take: Any, figures: dict[str, float], problems: list[Problem], notices: list[str]) -> None:
    take.figures, take.notices = json.dumps(figures), "\n".join(notices)
    take.problems.clear()
    for problem in problems:
        record = take.problems.add()
        record.message = problem.message
        record.first, record.last = take.first_frame + problem.first, take.first_frame + problem.last
