"""From the scene to a Request. Reading leaves the scene as it was."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from typing import Any

import bpy
import numpy as np

from ..coda_core.contract import Request
from ..coda_core.errors import CodaError
from ..coda_core.geometry.rigid import joint_poses, yaw
from ..coda_core.language import read_prompt
from ..coda_core.limits import validate
from . import takes
from .actions import check_can_key, curves_in, fingerprint
from .changes import in_scene, keeping_frame, object_mode
from .meshes import digest, read_pieces
from .movers import Mover, MoverId
from .props import SceneProp, check_part, floor_setting, read_prop
from .rig import rest_scale, stance
from .settings import picked_prop
from .space import Space, frame_rate, metres_per_unit
from .surroundings import obstacles, read_neighbours, read_surroundings
from .tracks import joint_moved, joint_shown, key_span, sample_track
from .turning import check_can_turn

SAME_PLACE = 1.0  # metres that a prop may be moved before the last solve is set up around it afresh


@dataclass(frozen=True)
class Order:
    """A Request, and what its Result needs in order to land. It holds no reference to Blender's data."""

    request: Request
    space: Space
    first_frame: int
    prop: MoverId
    part: MoverId | None
    keeps_keys: bool  # the last take's keys stay on the prop
    state: tuple[Any, ...]  # see `scene_state`
    shape: bytes  # the digest of the prop's meshes


def scene_state(scene: bpy.types.Scene, carriers: list[Mover]) -> tuple[Any, ...]:
    """What must be the same when a result lands as when it was ordered, beside the prop's meshes."""
    take = scene.coda.take
    actions = [take.action, *(record.action for record in take.keyed)]
    curves = [curve for action in actions if action for curve in curves_in(action)]
    curves += [curve for mover in carriers for curve in mover.curves()]
    return frame_rate(scene), metres_per_unit(scene), fingerprint(curves)


def edits_at_stake(scene: bpy.types.Scene, reoptimizing: bool) -> bool:
    """Whether a run would overwrite something that she has changed by hand."""
    take = scene.coda.take
    keeps_keys = reoptimizing or _follows_same_prop(scene)
    return takes.edited_pose(take) or (not keeps_keys and takes.edited_keys(take))


def order_generate(scene: bpy.types.Scene) -> Order:
    settings = scene.coda
    picked_prop(settings)
    if not settings.prompt.strip():
        return _order_following(scene)
    reading = read_prompt(settings.prompt)
    with _reading(scene, scene.frame_start, keeps_keys=False):
        prop = read_prop(scene, reading.part_words)
        request = replace(
            _request(scene, prop, round(settings.seconds * frame_rate(scene))), steps=reading.steps
        )
        validate(request)
        _check_can_move(prop, request)
        return _order(scene, prop, request, scene.frame_start, keeps_keys=False)


def _order_following(scene: bpy.types.Scene) -> Order:
    """With no prompt, the character follows the animation that she has given the prop."""
    take, keeps_keys = scene.coda.take, _follows_same_prop(scene)
    with _reading(scene, scene.frame_start, keeps_keys):
        prop = read_prop(scene, (), animated=True)
        ours = [] if takes.edited_keys(take) else [takes.mover_of(record) for record in take.keyed]
        if key_span(mover for mover in prop.carriers() if not (keeps_keys and mover in ours)) is None:
            read_prompt("")  # refuses, and lists what is understood
        frames = _covering(scene, prop, scene.frame_start, round(scene.coda.seconds * frame_rate(scene)))
        request = _with_track(scene, prop, _request(scene, prop, len(frames)), frames)
        return _order(scene, prop, request, frames.start, keeps_keys)


def order_reoptimize(scene: bpy.types.Scene) -> Order:
    take = scene.coda.take
    if not take.format:
        raise CodaError("There is no take to re-optimize; generate one first.")
    with _reading(scene, take.first_frame, keeps_keys=True):
        saved = takes.unpack(take)
        prop = _read_again(scene, saved)
        frames = _covering(scene, prop, take.first_frame, take.frames)
        request = replace(
            _request(scene, prop, len(frames)),
            steps=saved["steps"],
            seed=saved["seed"],
            memory=saved["memory"],
        )
        return _order(scene, prop, _with_track(scene, prop, request, frames), frames.start, keeps_keys=True)


@contextmanager
def _reading(scene: bpy.types.Scene, frame: int, keeps_keys: bool) -> Iterator[None]:
    takes.check_format(scene.coda.take)
    with object_mode(), keeping_frame(scene), ExitStack() as undo:
        if not keeps_keys:
            takes.take_off(undo, scene.coda.take)
        scene.frame_set(frame)
        yield


def _follows_same_prop(scene: bpy.types.Scene) -> bool:
    settings = scene.coda
    same = in_scene(scene, settings.prop) and takes.mover_of(settings.take.prop) == picked_prop(settings)
    return same and not settings.prompt.strip()


def _request(scene: bpy.types.Scene, prop: SceneProp, frames: int) -> Request:
    settings, grip_hint, start = scene.coda, None, None
    if in_scene(scene, settings.grip):
        grip_hint = prop.space.points_in(np.array(settings.grip.matrix_world.translation, float))
    if in_scene(scene, settings.rig):
        check_can_key(settings.rig)
        rest_scale(settings.rig)
        start = stance(settings.rig, prop.space) if settings.start_at_rig else None
    elif settings.start_at_rig:
        raise CodaError("There is no character to start from; press Add Character and place it first.")
    quality = settings.quality.lower()
    return Request(prop.plain(), (), frames, frame_rate(scene), settings.seed, quality, grip_hint, start)


def _check_can_move(prop: SceneProp, request: Request) -> None:
    """Finds now what would otherwise stop the bake, after the long run."""
    if prop.part and prop.joint:
        check_can_key(prop.part.owner)
        check_can_turn(prop.part, joint_poses(prop.joint, 1.0))
    if not prop.part or any(step.action not in ("open", "close") or step.walk for step in request.steps):
        check_can_key(prop.root.owner)
        check_can_turn(prop.root, yaw(1.0))


def _covering(scene: bpy.types.Scene, prop: SceneProp, first: int, count: int) -> range:
    """`count` frames from `first`, and more if her keys go on: the hand then needs a second to let go."""
    span = key_span(prop.carriers())
    if span and span[1] > first + count - 1:
        count = math.ceil(span[1] + frame_rate(scene)) - first + 1
    return range(first, first + count)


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
    space, around = read_surroundings(pieces, metres_per_unit(scene), floor_setting(scene.coda))
    before = Space(saved["origin"], saved["unit"])
    moved = before.points_in(space.origin)
    if before.unit == space.unit and np.linalg.norm(moved) < SAME_PLACE and abs(moved[2]) < 0.002:
        space, around = before, obstacles(read_neighbours(pieces, before))
    prop = SceneProp(root, part, pieces, space, around)
    if part is None:
        return prop
    check_part(root, part, pieces)
    base, own = (
        m.world() @ np.linalg.inv(then) for m, then in zip(prop.leaders(), saved["worlds"], strict=True)
    )
    return replace(prop, joint=space.joint_in(joint_moved(saved["joint"], base, own)))


def _order(
    scene: bpy.types.Scene, prop: SceneProp, request: Request, first_frame: int, keeps_keys: bool
) -> Order:
    state = scene_state(scene, prop.carriers())
    part = prop.part.id if prop.part else None
    return Order(request, prop.space, first_frame, prop.root.id, part, keeps_keys, state, digest(prop.pieces))
