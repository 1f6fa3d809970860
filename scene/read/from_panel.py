"""From the scene to a Request. Reading leaves the scene as it was."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

import bpy
import numpy as np

from ...coda_core.contract import Request
from ...coda_core.errors import CodaError
from ...coda_core.geometry.rigid import joint_poses, yaw
from ...coda_core.language import read_for_pack, read_prompt
from ...coda_core.script.limits import LONGEST, validate
from ..blender.actions import check_can_key
from ..blender.changes import in_scene
from ..blender.meshes import read_pieces
from ..blender.space import Space, frame_rate, metres_per_unit
from ..blender.turnable import check_can_turn
from ..stored import takes
from ..stored.panel_settings import picked_prop
from ..stored.take_list import others_edited
from .order import Order, order_for, reading, request_for
from .props import SceneProp, check_part, floor_setting, read_prop
from .recorded_hands import hands_on, recorded_objects
from .resting import find_rest
from .start_pose import from_rig_pose, from_saved_pose
from .surroundings import obstacles, read_neighbours, read_surroundings
from .target_poses import lone_keys, read_targets, target_frames
from .tracks import joint_moved, joint_shown, key_span, sample_track

SAME_PLACE = 1.0  # metres that a prop may be moved before the last solve is set up around it afresh


def edits_at_stake(scene: bpy.types.Scene, reoptimizing: bool, recorded: bool = False) -> bool:
    """Whether a run would overwrite something that she has changed by hand. recorded: it is from hands."""
    take = scene.coda.take
    if reoptimizing:
        return takes.edited_pose(take)
    loses_keys = (recorded or not _follows_same_prop(scene)) and takes.edited_keys(take)
    return loses_keys or takes.edited_pose(take) or others_edited(scene.coda)


def order_generate(scene: bpy.types.Scene, free_prompt: bool = False) -> Order:
    """free_prompt: whether the worker's pack has CLIP."""
    picked_prop(scene.coda)
    prompted = scene.coda.prompt.strip()
    return from_rig_pose(scene, _order_prompted(scene, free_prompt) if prompted else _order_following(scene))


def _order_prompted(scene: bpy.types.Scene, free_prompt: bool) -> Order:
    settings, first = scene.coda, scene.frame_start
    prompt = read_for_pack(settings.prompt, free_prompt)
    with reading(scene, first, keeps_keys=False):
        prop, rest = read_prop(scene, prompt.part_words), None
        keyed = target_frames(prop, first) if settings.use_targets else {}
        last = max((frames[-1] for frames in keyed.values()), default=first)
        request = _request(scene, prop, _reaching(scene, first, _duration(scene), last))
        request = replace(request, steps=prompt.steps)
        if keyed:
            rest = find_rest(prop, prompt.steps, lone_keys(prop, first))
            request = replace(request, prop=rest.prop, targets=read_targets(scene, prop, keyed, first, rest))
        validate(request)
        _check_can_move(prop, request)
        return replace(order_for(scene, prop, request, first), rest=rest)


def _order_following(scene: bpy.types.Scene) -> Order:
    """With no prompt, the character follows the animation that she has given the prop."""
    take, keeps_keys = scene.coda.take, _follows_same_prop(scene)
    with reading(scene, scene.frame_start, keeps_keys):
        prop = read_prop(scene, (), animated=True)
        ours = [] if takes.edited_keys(take) else [takes.mover_of(record) for record in take.keyed]
        if key_span(mover for mover in prop.carriers() if not (keeps_keys and mover in ours)) is None:
            read_prompt("")  # refuses, and lists what is understood
        frames = _covering(scene, prop, scene.frame_start, _duration(scene))
        request = _with_track(scene, prop, _request(scene, prop, len(frames)), frames)
        return replace(order_for(scene, prop, request, frames.start), keeps_keys=keeps_keys)


def order_reoptimize(scene: bpy.types.Scene) -> Order:
    take = scene.coda.take
    if not take.format:
        raise CodaError("There is no take to re-optimize; generate one first.")
    with reading(scene, take.first_frame, keeps_keys=True):
        saved = takes.unpack(take)
        prop = _read_again(scene, saved)
        frames = _covering(scene, prop, take.first_frame, take.frames)
        request = replace(
            request_for(scene, prop.plain(), prop.space, len(frames), revises=True),
            steps=saved["steps"],
            seed=saved["seed"],
            memory=saved["memory"],
        )
        request = _with_track(scene, prop, request, frames)
        request = replace(request, hands=hands_on(prop, request, saved["hands"]))
        order = order_for(scene, prop, request, frames.start, revises=True)
        return from_saved_pose(replace(order, keeps_keys=True), saved)


def _follows_same_prop(scene: bpy.types.Scene) -> bool:
    settings = scene.coda
    same = in_scene(scene, settings.prop) and takes.mover_of(settings.take.prop) == picked_prop(settings)
    return same and not settings.prompt.strip()


def _request(scene: bpy.types.Scene, prop: SceneProp, frames: int) -> Request:
    return request_for(scene, prop.plain(), prop.space, frames)


def _duration(scene: bpy.types.Scene) -> int:
    return round(scene.coda.seconds * frame_rate(scene))


def _check_can_move(prop: SceneProp, request: Request) -> None:
    """Finds now what would otherwise stop the bake, after the long run."""
    if prop.part and prop.joint:
        check_can_key(prop.part.owner)
        check_can_turn(prop.part, joint_poses(prop.joint, 1.0))
    if not prop.part or any(step.action not in ("open", "close") or step.walk for step in request.steps):
        check_can_key(prop.root.owner)
        check_can_turn(prop.root, yaw(1.0))


def _covering(scene: bpy.types.Scene, prop: SceneProp, first: int, count: int) -> range:
    span = key_span(prop.carriers())
    return range(first, first + _reaching(scene, first, count, span[1] if span else first))


def _reaching(scene: bpy.types.Scene, first: int, count: int, last_key: float) -> int:
    """`count` frames from `first`, or more if her keys go on: the hand then needs a second to let go."""
    if last_key > max(first, first + count - 1):
        count = math.ceil(last_key + frame_rate(scene)) - first + 1
        if count > LONGEST * frame_rate(scene):  # told now, before every frame of it is played
            raise CodaError(
                f"The prop has a key at frame {last_key:.0f}, and a clip lasts {LONGEST:g} seconds at most; "
                "move or delete that key."
            )
    return count


def _with_track(scene: bpy.types.Scene, prop: SceneProp, request: Request, frames: range) -> Request:
    track = sample_track(scene, prop.leaders(), frames, prop.space)
    scene.frame_set(frames.start)
    plain = request.prop
    if plain.part:
        plain = replace(plain, joint=joint_shown(track, plain.part.vertices.mean(0), plain.joint))
    request = replace(request, prop=plain, track=track)
    validate(request)
    return request


def _read_again(scene: bpy.types.Scene, saved: dict[str, Any]) -> SceneProp:
    """The take's prop, in the space of the last solve, so that its memory still fits."""
    take = scene.coda.take
    root, part = takes.mover_of(take.prop), takes.mover_of(take.part)
    if root is None or (part is None and saved["joint"]):
        raise CodaError("The take's prop or its part is no longer in the scene; generate a new take.")
    pieces = read_pieces(root, part)
    before, own = Space(saved["origin"], saved["unit"]), {piece.owner for piece in pieces}
    floor = floor_setting(scene.coda)
    if saved["hands"]:  # a recording brought its own floor
        floor, own = float(before.origin[2]), own | recorded_objects(scene)
    space, around = read_surroundings(pieces, metres_per_unit(scene), floor)
    moved = before.points_in(space.origin)
    if before.unit == space.unit and np.linalg.norm(moved) < SAME_PLACE and abs(moved[2]) < 0.002:
        space, around = before, obstacles(read_neighbours(own, before))
    prop = SceneProp(root, part, pieces, space, around)
    if part is None:
        return prop
    check_part(root, part, pieces)
    base, own = (
        m.world() @ np.linalg.inv(then) for m, then in zip(prop.leaders(), saved["worlds"], strict=True)
    )
    return replace(prop, joint=space.joint_in(joint_moved(saved["joint"], base, own)))
