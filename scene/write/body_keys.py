"""A result's body motion as a new action on the rig."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import replace

import bpy
import numpy as np

from ...coda_core.body.posing import joint_motions
from ...coda_core.body.skeleton import JOINTS
from ...coda_core.body.skin import free_skin
from ...coda_core.contract import Problem, Result
from ...coda_core.geometry.rigid import compose, transform
from ...coda_core.shot import ShotResult
from ..blender.actions import action_of, curves_of, play, play_new, slot_name, slot_of
from ..blender.animation import keys_of
from ..blender.causes import hindrance
from ..blender.changes import assign, keeping_frame, object_mode
from ..blender.layers import seat, seat_of, unlayered
from ..blender.movers import Mover
from ..blender.rotations import quaternions
from ..blender.slices import Steps, finish, pause
from ..blender.splicing import Stretch, splice
from ..character.bodies import rig_for
from ..character.contacts import FREE, Contacts, find_contacts
from ..character.keying import (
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
from ..character.rig_bones import ROOT
from ..character.sparse import Channels, Poses, find_poses, key_series
from ..read.order import Order
from ..read.played import played_motions
from .carrying_on import stretch_of
from .drafts import Context, Draft, remove_drafts, write_draft
from .our_keys import channels_to_hold, footing_for, our_series, take_footing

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


def draft_actions(
    scene: bpy.types.Scene, order: Order, results: Sequence[Result | ShotResult], rehearsed: Sequence[RigKeys]
) -> Steps[list[Draft]]:
    """Nothing may touch the scene meanwhile; see `remove_drafts`."""
    remove_drafts()
    yield from pause(always=True)
    orders = [order.lasting(len(result.pelvis)) for result in results]
    if not order.body.character:
        return (yield from _draft_ours(scene, orders, results, rehearsed))
    return (yield from _draft_hers(scene, orders, rehearsed)) if rehearsed else []


@contextmanager
def _as_at_landing(scene: bpy.types.Scene, order: Order) -> Iterator[bpy.types.Object]:
    """The rig on the first frame. One of ours that is yet to be added or reshaped is so only meanwhile."""
    with object_mode(), keeping_frame(scene), ExitStack() as undo:
        rig = rig_for(undo, scene, order.body)
        with unlayered(rig, scene.coda.take.action):
            scene.frame_set(order.first_frame)
            yield rig


def _draft_hers(
    scene: bpy.types.Scene, orders: list[Order], rehearsed: Sequence[RigKeys]
) -> Steps[list[Draft]]:
    """There are none if the keys no longer fit her rig."""
    character, drafts = orders[0].body.character, []
    assert character
    with _as_at_landing(scene, orders[0]) as rig:
        if not all(found.fit(rig) for found in rehearsed):
            return []
        contexts, animated = _contexts(rig, orders), animated_channels(rig)
        astray, held = bones_astray(rig, character.follows, animated), held_values(rig, animated)
    for order, found in zip(orders, rehearsed, strict=True):
        yield from pause()
        series = series_of(rig, character, found, astray)
        draft = yield from write_draft(series, order.first_frame, found.poses, contexts[order.frames], held)
        drafts.append(replace(draft, astray=astray))
    return drafts


def _draft_ours(
    scene: bpy.types.Scene,
    orders: list[Order],
    results: Sequence[Result | ShotResult],
    rehearsed: Sequence[RigKeys],
) -> Steps[list[Draft]]:
    with _as_at_landing(scene, orders[0]) as rig:
        footings = [footing_for(rig, *take) for take in zip(orders, results, strict=True)]
        contexts, animated = _contexts(rig, orders), channels_to_hold(rig, orders[0])
        held, drafts = held_values(rig, animated), []
    for number, (order, result, footing) in enumerate(zip(orders, results, footings, strict=True)):
        yield from pause()
        series = yield from our_series(footing, order, result, animated)
        poses = rehearsed[number].poses if rehearsed else {}
        draft = yield from write_draft(series, order.first_frame, poses, contexts[order.frames], held)
        drafts.append(replace(draft, footing=footing))
    return drafts


def _contexts(rig: bpy.types.Object, orders: list[Order]) -> dict[int, Context]:
    """By length, which takes of one prop share."""
    return {frames: _context(rig, order) for frames, order in {each.frames: each for each in orders}.items()}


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
        if draft and (action := draft.action()) and _pose_for(undo, rig, order, result, rehearsed, draft):
            assign(undo, action, "name", "CoDA Take")
            play(undo, rig, action, draft.slot)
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


def _pose_for(
    undo: ExitStack,
    rig: bpy.types.Object,
    order: Order,
    result: Result | ShotResult,
    rehearsed: RigKeys | None,
    draft: Draft,
) -> bool:
    """Readies the rig to play the draft. False, with nothing changed, if that no longer fits it."""
    if (character := order.body.character) and rehearsed and rehearsed.fit(rig):
        take_first_pose(undo, rig, series_of(rig, character, rehearsed, draft.astray))
    elif draft.footing and draft.footing.matches(footing_for(rig, order, result)):
        take_footing(undo, rig, order, result)
    else:
        return False
    return True


def _context(rig: bpy.types.Object, order: Order) -> Context:
    unkeyed = pose_values(rig) if order.seams.joins or order.seams.resumes else {}
    return Context(
        curves_of(rig), *_around(rig, stretch_of(bpy.context.scene, order)), unkeyed, slot_name(rig)
    )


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
    if character := order.body.character:
        turns = order.body.rig_rotations(result.rotations.astype(float))
        contacts = contacts_of(order, result) if order.sparse and not (found and found.fit(rig)) else None
        return key_rig(
            undo, rig, character, order.space, order.first_frame, result.pelvis, turns, found, contacts
        )
    footing, animated = footing_for(rig, order, result), channels_to_hold(rig, order)
    poses = found.poses if found else finish(_our_poses(order, result)) if order.sparse else {}
    held, action = held_values(rig, animated), play_new(undo, rig, "CoDA Take")
    hold_settings(rig, held, order.first_frame)
    take_footing(undo, rig, order, result)
    key_series(finish(our_series(footing, order, result, animated)), order.first_frame, poses, rig)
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
