"""A result's body motion as a new action on the rig."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import ExitStack

import bpy
import numpy as np

from ...coda_core.body.posing import joint_motions
from ...coda_core.body.skeleton import JOINTS
from ...coda_core.body.skin import free_skin
from ...coda_core.contract import Problem, Result
from ...coda_core.geometry.rigid import compose, transform
from ...coda_core.shot import ShotResult
from ..blender.actions import action_of, curves_of, play, play_new, slot_of
from ..blender.animation import keys_of
from ..blender.causes import hindrance
from ..blender.changes import assign, keeping_frame, object_mode, set_rotation_mode
from ..blender.layers import seat, seat_of, unlayered
from ..blender.movers import Mover
from ..blender.rotations import channel_values, nearest_turn, quaternions
from ..blender.slices import Steps, finish, pause
from ..blender.splicing import Stretch, splice
from ..character.bodies import rig_for
from ..character.contacts import FREE, Contacts, find_contacts
from ..character.keying import (
    UNTURNED,
    RigKeys,
    find_keys,
    hold_settings,
    is_carried,
    key_rig,
    place_now,
    rotation_modes,
    series_of,
    take_first_pose,
)
from ..character.leftovers import animated_channels, bones_astray, held_values, pose_values
from ..character.puppet import Puppet
from ..character.rig import rest_scale, stand_at
from ..character.rig_bones import ROOT
from ..character.sparse import STILL, Channels, Poses, Series, find_poses, key_series
from ..read.order import Order
from ..read.played import played_motions
from .carrying_on import stretch_of
from .drafts import Context, Draft, remove_drafts, write_draft

ENDS = [joint for joint, name in enumerate(JOINTS) if name.endswith(("ankle", "wrist", "index3", "thumb3"))]
MOST_MISS = 0.004  # metres


def rehearse(
    scene: bpy.types.Scene, order: Order, results: Sequence[Result | ShotResult]
) -> Steps[list[RigKeys]]:
    """What takes long to find of the keys, ahead of the landing. After the first slice it needs no scene."""
    character, found = order.body.character, list[RigKeys]()
    if not character:
        for result in results if order.sparse else ():
            found.append(RigKeys(np.zeros((0, 4, 4)), {}, {}, (yield from _our_poses(order, result))))
        return found
    with ExitStack() as undo:
        if is_carried(rig := rig_for(undo, scene, order.body)):
            return found  # a carried rig's way may hang on keys that have yet to land
        with object_mode(), keeping_frame(scene):
            scene.frame_set(order.first_frame)
            places, modes = place_now(rig), rotation_modes(rig)
            puppet = Puppet(undo, rig, character.unit)
        for result in results:
            yield from pause()
            motion = result.pelvis, order.body.rig_rotations(result.rotations.astype(float))
            contacts = contacts_of(order, result) if order.sparse else None
            found.append(
                (yield from find_keys(puppet, modes, places, character, order.space, *motion, contacts))
            )
    return found


def draft_actions(scene: bpy.types.Scene, order: Order, rehearsed: Sequence[RigKeys]) -> Steps[list[Draft]]:
    """For her rig, if the keys still fit it. Nothing may touch the scene meanwhile; see `remove_drafts`."""
    remove_drafts()
    if not (rehearsed and (character := order.body.character)):
        return []
    yield from pause(always=True)
    rig, drafts = rig_for(ExitStack(), scene, order.body), []
    with object_mode(), keeping_frame(scene), unlayered(rig, scene.coda.take.action):
        scene.frame_set(order.first_frame)
        if not all(found.fit(rig) for found in rehearsed):
            return []
        lengths = [len(next(iter(found.channels.values()))[0]) for found in rehearsed]
        contexts = {frames: _context(rig, order.lasting(frames)) for frames in set(lengths)}
        animated = animated_channels(rig)
        astray, held = bones_astray(rig, character.follows, animated), held_values(rig, animated)
    for found, frames in zip(rehearsed, lengths, strict=True):
        yield from pause()
        writing = write_draft(rig, character, order.first_frame, found, contexts[frames], astray, held)
        drafts.append((yield from writing))
    return drafts


def contacts_of(order: Order, result: Result | ShotResult) -> Contacts:
    request = order.request
    tracks = (
        [result.track.base, result.track.part] if isinstance(result, Result) else list(result.tracks.values())
    )
    motion = result.pelvis.astype(float), result.rotations.astype(float)
    pinned = [pin.frame for pin in request.directions.pins]
    return find_contacts(request.skin or free_skin(), *motion, tracks, request.fps, result.check, pinned)


def _our_poses(order: Order, result: Result | ShotResult) -> Steps[Poses]:
    """Our bones' quaternions are the joints' own in other axes, so they need keys on the same frames."""
    contacts, joints = contacts_of(order, result), (order.request.skin or free_skin()).joints
    yield from pause()
    rotations = result.rotations.astype(float)
    worlds = joint_motions(joints, result.pelvis, rotations) @ compose(np.eye(3), joints)
    spins = quaternions(rotations)
    bones = {
        name: Channels(joint, "QUATERNION", result.pelvis * (joint == 0), spins[:, joint], worlds[:, joint])
        for joint, name in enumerate(JOINTS)
    }
    poses = yield from find_poses(bones, contacts)
    return poses | {ROOT: poses["pelvis"]}


def key_character(
    undo: ExitStack,
    rig: bpy.types.Object,
    order: Order,
    result: Result | ShotResult,
    rehearsed: RigKeys | None = None,
    draft: Draft | None = None,
) -> bpy.types.Action:
    """It takes the shown take's place, also under her layers. The scene must be on the first frame."""
    scene = bpy.context.scene
    if strip := seat_of(rig, shown := scene.coda.take.action):
        play(undo, rig, action_of(rig), slot_of(rig))  # after a failure her layer is active again
    with unlayered(rig, shown):
        if strip:
            scene.frame_set(order.first_frame)
        character = order.body.character
        if draft and rehearsed and character and rehearsed.fit(rig) and (action := draft.action()):
            assign(undo, action, "name", "CoDA Take")
            play(undo, rig, action, draft.slot)
            take_first_pose(undo, rig, series_of(rig, character, rehearsed, draft.astray))
            extrapolation = draft.extrapolation
        else:
            context = _context(rig, order)
            action, extrapolation = _key_alone(undo, rig, order, result, rehearsed), context.extrapolation
            splice(rig, context.earlier, context.stretch, context.unkeyed)
        slot = slot_of(rig)
    if strip:
        seat(undo, strip, action, slot)
        assign(undo, strip, "extrapolation", extrapolation)
    else:
        assign(undo, rig.animation_data, "action_extrapolation", extrapolation)
    return action


def _context(rig: bpy.types.Object, order: Order) -> Context:
    unkeyed = pose_values(rig) if order.seams.joins or order.seams.resumes else {}
    return Context(curves_of(rig), *_around(rig, stretch_of(bpy.context.scene, order)), unkeyed)


def _around(rig: bpy.types.Object, stretch: Stretch) -> tuple[Stretch, str]:
    """Where the rig's action is to play on, and the extrapolation that leaves the rest to her strips."""
    data, action = rig.animation_data, action_of(rig)
    if not (data and any(not strip.mute for track in data.nla_tracks for strip in track.strips)):
        return stretch, data.action_extrapolation if data else "HOLD"
    (_, first, last, _), now = stretch, data.action_extrapolation
    if not (action and curves_of(rig)):
        leaving = "NOTHING" if last is not None else now if first is None else "HOLD_FORWARD"
        return stretch._replace(first=None, last=None), leaving
    if first is not None and now != "HOLD" and action.curve_frame_range[0] >= first:
        stretch = stretch._replace(first=None)
    if last is not None and now == "NOTHING" and action.curve_frame_range[1] <= last:
        stretch = stretch._replace(last=None)
    return stretch, "HOLD_FORWARD" if now == "NOTHING" and last is None else now


def _key_alone(
    undo: ExitStack, rig: bpy.types.Object, order: Order, result: Result | ShotResult, found: RigKeys | None
) -> bpy.types.Action:
    turns = order.body.rig_rotations(result.rotations.astype(float))
    if character := order.body.character:
        contacts = contacts_of(order, result) if order.sparse and not (found and found.fit(rig)) else None
        return key_rig(
            undo, rig, character, order.space, order.first_frame, result.pelvis, turns, found, contacts
        )
    rest_scale(rig)  # refuses one that she has scaled meanwhile
    poses = found.poses if found else finish(_our_poses(order, result)) if order.sparse else {}
    return _key_ours(undo, rig, order, result, turns, poses)


def _key_ours(
    undo: ExitStack,
    rig: bpy.types.Object,
    order: Order,
    result: Result | ShotResult,
    turns: np.ndarray,
    poses: Poses,
) -> bpy.types.Action:
    """The root bone follows the pelvis over the floor, and the object is put where the clip starts.

    Within a longer animation, which counts on them, the object's place and the rotation modes stay.
    """
    start, space, bones = order.request.start, order.space, rig.data.bones
    is_within = (order.seams.joins and order.request.start_pose is not None) or order.seams.resumes
    if start is None:
        left = result.rotations[0, 0, :, 0]
        start = np.append(result.pelvis[0, :2], np.arctan2(left[1], left[0]))
    animated = animated_channels(rig) if is_within else set()
    held, action = held_values(rig, animated), play_new(undo, rig, "CoDA Take")
    hold_settings(rig, held, order.first_frame)
    if not is_within:
        stand_at(undo, rig, start, space)
    world = place_now(rig)[0] if is_within else np.array(rig.matrix_world, float)
    rests = np.array([bones[name].matrix_local for name in JOINTS], float)
    axes = rests[:, :3, :3]

    turns[:, 0] = nearest_turn(world[:3, :3]).T @ turns[:, 0]
    spins = dict(zip(JOINTS, (np.swapaxes(axes, 1, 2) @ turns @ axes).swapaxes(0, 1), strict=True))
    shift = transform(np.linalg.inv(world), space.points_out(result.pelvis)) - rests[0, :3, 3]
    places = {
        ROOT: (shift * (1, 1, 0)) @ np.array(bones[ROOT].matrix_local)[:3, :3],
        "pelvis": (shift * (0, 0, 1)) @ axes[0],
    }
    series = []
    for name in (ROOT, *JOINTS):
        bone = Mover(rig, name)
        if not is_within:
            set_rotation_mode(undo, bone.holder, "QUATERNION")
        mode = bone.holder.rotation_mode
        unturned = np.array(UNTURNED.get(mode, (0.0, 0, 0)))
        spun = channel_values(mode, spins[name], unturned) if name in spins else None
        for channel, rest, values, still in (
            ("location", np.zeros(3), places.get(name), STILL / space.unit),
            (bone.rotation, unturned, spun, STILL),
            ("scale", np.ones(3), None, STILL),
        ):
            # A pose that was left on channels without keys would spoil the contact.
            assign(undo, bone.holder, channel, rest)
            if values is not None:
                series.append(Series(bone, channel, values, still if poses else -np.inf))
            elif any((bone.path(channel), index) in animated for index in range(len(rest))):
                series.append(Series(bone, channel, rest[None], still))
    key_series(series, order.first_frame, poses, rig)
    return action


def solved_motions(order: Order, pelvis: np.ndarray, rotations: np.ndarray) -> np.ndarray:
    """(T, 52, 4, 4) of a Result's poses, as `played_motions` would have them."""
    body = order.body
    assert body.rest
    return joint_motions(body.rest.joints, pelvis, body.rig_rotations(rotations.astype(float)))


def end_misses(
    scene: bpy.types.Scene,
    rig: bpy.types.Object,
    order: Order,
    pelvis: np.ndarray,
    rotations: np.ndarray,
    frames: np.ndarray,
) -> np.ndarray:
    """The most metres by which each of ENDS is played off these poses, at `frames` from 0."""
    assert order.body.rest
    played = played_motions(scene, rig, order.body, order.space, order.first_frame + frames)
    apart = (played - solved_motions(order, pelvis, rotations))[:, ENDS]
    return np.linalg.norm(transform(apart, order.body.rest.joints[ENDS, None]), axis=-1).max((0, 2))


def keyed_frames(rig: bpy.types.Object, order: Order) -> np.ndarray:
    """Of each key that the rig has within the take, from 0."""
    frames = (
        np.concatenate([np.zeros(0), *(keys_of(curve)[:, 0] for curve in curves_of(rig))]) - order.first_frame
    )
    return frames[(frames >= 0) & (frames < order.frames)]


def disobedience(
    scene: bpy.types.Scene, rig: bpy.types.Object, order: Order, result: Result | ShotResult
) -> list[Problem]:
    """Whether the rig, as the scene plays it, has its hands and feet where they were solved."""
    body, last = order.body, order.frames - 1
    frames, allowed = np.linspace(0, last, 5).round().astype(int), MOST_MISS
    if order.sparse:  # on keys, where only fingers may be off; `check_sparse` plays all between them
        times, counts = np.unique(keyed_frames(rig, order), return_counts=True)
        fullest = times[counts >= np.median(counts)].astype(int) if len(times) else frames
        frames, allowed = fullest[np.linspace(0, len(fullest) - 1, 5).astype(int)], MOST_MISS + FREE
    misses = end_misses(scene, rig, order, result.pelvis[frames], result.rotations[frames], frames)
    if misses.max() < allowed:
        return []
    end = JOINTS[ENDS[misses.argmax()]]
    bone = body.character.matched.get(end, "") if body.character else end
    cause = next(filter(None, map(hindrance, Mover(rig, bone).lineage())), None)
    if order.sparse and not cause:
        return []
    why = f"{cause.what} overrides its keys; {cause.remedy}" if cause else "A constraint overrides its keys"
    miss = f"{misses.max() * 1e3:.0f} mm from where it was solved"
    return [Problem(f"'{bone or end}' is {miss}. {why}.", 0, last)]
