"""From the scene to a request, for one prop or a shot. Reading leaves the scene as it was."""

from __future__ import annotations

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import bpy
import numpy as np

from ...coda_core.contract import Request
from ...coda_core.errors import CodaError
from ...coda_core.geometry.rigid import joint_poses, yaw
from ...coda_core.language import Reading, ShotReading, read_prompt
from ...coda_core.script.limits import SHORTEST, natural_seconds, validate
from ...coda_core.script.timeline import walk_length
from ..blender.actions import check_can_key
from ..blender.changes import in_scene
from ..blender.meshes import read_pieces, split
from ..blender.slices import Steps, pause, sliceable, within
from ..blender.space import Space, frame_rate, metres_per_unit
from ..blender.turnable import check_can_turn
from ..stored import takes
from ..stored.panel_settings import optional_prop, picked_prop
from ..stored.take_list import others_edited
from .ends import Ends, ends_and_body, from_saved_pose, saved_ends, with_ends
from .ground import NEARBY, reach_for
from .length import frames_covering, frames_reaching, set_frames
from .order import Order, first_frame, marked_start, order_for, reading, reading_start, request_for, start_in
from .props import SceneProp, check_part, floor_setting, read_prop
from .recorded_hands import hands_on, recorded_objects
from .resting import find_rest
from .routing import read_either
from .shot_order import order_shot, order_shot_again
from .surroundings import read_room, read_surroundings
from .target_poses import lone_keys, read_targets, target_frames
from .tracks import joint_moved, joint_shown, key_span, sample_track
from .unusable import check_one_leaf, check_opens
from .world_room import FURTHEST

SPARSELY = 12  # frames at which her animation is asked how far it goes
SAME_PLACE = 1.0  # metres that a prop may be moved before the last solve is set up around it afresh
NOTHING_TO_DO = (
    'No object is picked and the prompt is empty; type what to do, such as "put the mug on the shelf", '
    "or choose a prop that you have animated in the panel's Object field."
)


def edits_at_stake(scene: bpy.types.Scene, reoptimizing: bool, recorded: bool = False) -> bool:
    """Whether a run would overwrite something that she has changed by hand. recorded: it is from hands."""
    take = scene.coda.take
    if reoptimizing:
        return takes.edited_pose(take)
    if scene.coda.start_at_frame and not recorded:
        actions = filter(None, (record.action for record in (take, *take.keyed)))
        if all(action.curve_frame_range[1] <= first_frame(scene) for action in actions):
            return others_edited(scene.coda)  # all of the shown take goes on playing
    loses_keys = (recorded or not _follows_same_prop(scene)) and takes.edited_keys(take)
    return loses_keys or takes.edited_pose(take) or others_edited(scene.coda)


@sliceable
def order_generate(scene: bpy.types.Scene, free_prompt: bool = False) -> Steps[Order]:
    """free_prompt: whether the worker's pack has CLIP."""
    settings, has_object = scene.coda, optional_prop(scene.coda) is not None
    if not settings.prompt.strip():
        if not has_object:
            raise CodaError(NOTHING_TO_DO)
        first, ends = first_frame(scene), (yield from ends_and_body(scene))
        keeps_keys = _follows_same_prop(scene) or ends.seams.joins
        following = _order_following(scene, first, ends, keeps_keys)
        return (yield from within(lambda: reading(scene, first, keeps_keys), following))
    prompt = read_either(settings.prompt, has_object, free_prompt)
    if isinstance(prompt, ShotReading):
        return (yield from order_shot.steps(scene, prompt))
    ends = yield from ends_and_body(scene)
    return (yield from within(lambda: reading_start(scene), _order_prompted(scene, prompt, ends)))


def _order_prompted(scene: bpy.types.Scene, prompt: Reading, ends: Ends) -> Steps[Order[Request]]:
    first, frames = first_frame(scene), set_frames(scene)
    prop, rest = read_prop(scene, prompt.part_words), None
    prop = _jointed_as_at_rest(scene, prop, prompt) if ends.seams.joins and prop.joint else prop
    check_opens(prop, prompt.steps)
    keyed = _target_frames(scene, prop, first, ends)
    walks = sum(walk_length(step) for step in prompt.steps if step.walk or step.action == "carry")
    yield from pause()
    prop = _in_room(scene, prop, [first, *keyed.get("base", ())], ends, walks)
    yield from pause()
    last = max((frames[-1] for frames in keyed.values()), default=first)
    request = _request(scene, prop, frames_reaching(scene, first, frames or 0, last))
    request = replace(request, steps=prompt.steps, directions=ends.directions(prop.space, request.directions))
    if keyed:
        rest = find_rest(prop, prompt.steps, {} if ends.seams.joins else lone_keys(prop, first))
        request = replace(request, prop=rest.prop, targets=read_targets(scene, prop, keyed, first, rest))
    if frames is None:
        request = _lasting_naturally(request, start_in(prop.space, ends.place_of(ends.start)))
    validate(request)
    _check_can_move(prop, request)
    order = yield from order_for.steps(scene, prop, request, first, body=ends.body)
    return with_ends(replace(order, rest=rest), ends)


def _jointed_as_at_rest(scene: bpy.types.Scene, prop: SceneProp, prompt: Reading) -> SceneProp:
    """A part that has swung since the scene's start has the joint that it had then, found or hers."""
    now = [mover.world() for mover in prop.leaders()]
    with reading(scene, scene.frame_start, keeps_keys=False), suppress(CodaError):
        base, part = (world @ np.linalg.inv(m.world()) for m, world in zip(prop.leaders(), now, strict=True))
        then = None if np.allclose(base, part, atol=1e-5) else read_prop(scene, prompt.part_words)
        if then and then.joint and then.part == prop.part:
            joint = joint_moved(then.space.joint_out(then.joint), base, part)
            return replace(prop, joint=prop.space.joint_in(joint))
    return prop


def _target_frames(scene: bpy.types.Scene, prop: SceneProp, first: int, ends: Ends) -> dict[str, list[int]]:
    """Neither a take's keys, nor those of the animation that follows."""
    ours = {mover for _, mover in takes.playing(scene.coda.take)}
    if not scene.coda.use_targets or ours & set(prop.own_carriers()):
        return {}
    last = ends.seams.end_frame if ends.seams.resumes else None
    keyed = {
        name: [f for f in at if last is None or f < last] for name, at in target_frames(prop, first).items()
    }
    return {name: at for name, at in keyed.items() if at}


def _in_room(
    scene: bpy.types.Scene, prop: SceneProp, frames: Sequence[int], ends: Ends, walks: float = 0
) -> SceneProp:
    """With all that is near the two ends, the prop's places in those `frames`, and its way on from there."""
    start, places = ends.place_of(ends.start) if ends.start else marked_start(scene), None
    if len(frames) > 1:
        places = sample_track(scene, prop.leaders(), frames, prop.space).base[:, :3, 3]
        scene.frame_set(frames[0])
    spots = [start_in(prop.space, spot) for spot in (start, ends.place_of(ends.end))]
    reach = max(reach_for(spots), reach_for([places], walks))
    return prop.in_room(scene.coda, min(reach, FURTHEST), start)


def _lasting_naturally(request: Request, posed: np.ndarray | None) -> Request:
    """As long as a person would need, if her keys do not need longer. posed: (3,) where a start pose is."""
    request = request if posed is None else replace(request, start=posed)
    seconds = max(natural_seconds(request), SHORTEST)
    return replace(request, frames=max(request.frames, math.ceil(seconds * request.fps)))


def _order_following(
    scene: bpy.types.Scene, first: int, ends: Ends, keeps_keys: bool
) -> Steps[Order[Request]]:
    """With no prompt, the character follows the animation that she has given the prop."""
    take = scene.coda.take
    prop = read_prop(scene, (), animated=True)
    ours = [] if takes.edited_keys(take) else [takes.mover_of(record) for record in take.keyed]
    if key_span(mover for mover in prop.carriers() if not (keeps_keys and mover in ours)) is None:
        read_prompt("")  # refuses, and lists what is understood
    count = set_frames(scene)
    frames = frames_covering(scene, prop.carriers(), first, count or 0, ends.seams.resumes)
    if count is None and not frames:  # her keys all lie before the start
        frames = range(frames.start, frames.start + math.ceil(SHORTEST * frame_rate(scene)))
    prop = _in_room(scene, prop, frames[::SPARSELY], ends)
    request = yield from _with_track(scene, prop, _request(scene, prop, len(frames)), frames)
    order = yield from order_for.steps(scene, prop, request, frames.start, body=ends.body)
    return with_ends(replace(order, keeps_keys=keeps_keys), ends)


@sliceable
def order_reoptimize(scene: bpy.types.Scene) -> Steps[Order]:
    take = scene.coda.take
    if not take.format:
        raise CodaError("There is no take to re-optimize; generate one first.")
    if takes.is_shot(take):
        return (yield from order_shot_again.steps(scene))
    return (yield from within(lambda: reading(scene, take.first_frame, keeps_keys=True), _order_again(scene)))


def _order_again(scene: bpy.types.Scene) -> Steps[Order[Request]]:
    take = scene.coda.take
    saved = takes.unpack(take)
    prop = _read_again(scene, saved)
    frames = frames_covering(
        scene, prop.carriers(), take.first_frame, take.frames, saved_ends(saved).seams.resumes
    )
    request = replace(
        request_for(scene, prop.plain(), prop.space, len(frames), revises=True),
        steps=saved["steps"],
        seed=saved["seed"],
        memory=saved["memory"],
    )
    request = yield from _with_track(scene, prop, request, frames)
    request = replace(request, hands=hands_on(prop, request, saved["hands"]))
    order = yield from order_for.steps(scene, prop, request, frames.start, revises=True)
    return from_saved_pose(replace(order, keeps_keys=True), saved)


def _follows_same_prop(scene: bpy.types.Scene) -> bool:
    settings = scene.coda
    same = in_scene(scene, settings.prop) and takes.mover_of(settings.take.prop) == picked_prop(settings)
    return same and not settings.prompt.strip()


def _request(scene: bpy.types.Scene, prop: SceneProp, frames: int) -> Request:
    return request_for(scene, prop.plain(), prop.space, frames)


def moves_whole(request: Request) -> bool:
    steps = request.steps
    return not request.prop.part or any(step.action not in ("open", "close") or step.walk for step in steps)


def _check_can_move(prop: SceneProp, request: Request) -> None:
    """Finds now what would otherwise stop the bake, after the long run."""
    if prop.part and prop.joint:
        check_can_key(prop.part.owner)
        check_one_leaf(split(prop.pieces, prop.part)[1])
        check_can_turn(prop.part, joint_poses(prop.joint, 1.0))
    if moves_whole(request):
        check_can_key(prop.root.owner)
        check_can_turn(prop.root, yaw(1.0))


def _with_track(scene: bpy.types.Scene, prop: SceneProp, request: Request, frames: range) -> Steps[Request]:
    track = yield from sample_track.steps(scene, prop.leaders(), frames, prop.space)
    yield from pause()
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
    space = read_surroundings(pieces, metres_per_unit(scene), floor)[0]
    moved, reach = before.points_in(space.origin), saved.get("reach", NEARBY)
    if before.unit == space.unit and np.linalg.norm(moved) < SAME_PLACE and abs(moved[2]) < 0.002:
        space = before
    # A take from before there was a ground keeps the level floor that it was solved on.
    around, ground = read_room(own, space, reach, None, level=floor is not None or "reach" not in saved)
    prop = SceneProp(root, part, pieces, space, around, None, ground, reach)
    if part is None:
        return prop
    check_part(root, part, pieces)
    base, own = (
        m.world() @ np.linalg.inv(then) for m, then in zip(prop.leaders(), saved["worlds"], strict=True)
    )
    return replace(prop, joint=space.joint_in(joint_moved(saved["joint"], base, own)))
