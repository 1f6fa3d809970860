"""A result's body motion as a new action on the rig."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import ExitStack

import bpy
import numpy as np

from ...coda_core.body.posing import joint_motions
from ...coda_core.body.skeleton import JOINTS
from ...coda_core.contract import Problem, Result
from ...coda_core.geometry.rigid import transform
from ...coda_core.shot import ShotResult
from ..blender.actions import add_curve, play_new
from ..blender.causes import hindrance
from ..blender.changes import assign, keeping_frame, object_mode, set_rotation_mode
from ..blender.movers import Mover
from ..blender.rotations import nearest_turn, quaternions
from ..blender.slices import Steps, pause
from ..character.bodies import rig_for
from ..character.keying import RigKeys, find_keys, is_carried, key_rig, place_now, rotation_modes
from ..character.puppet import Puppet
from ..character.rig import rest_scale, stand_at
from ..character.rig_bones import ROOT
from ..read.order import Order
from ..read.played import played_motions

ENDS = [joint for joint, name in enumerate(JOINTS) if name.endswith(("ankle", "wrist", "index3", "thumb3"))]
MOST_MISS = 0.004  # metres


def rehearse(
    scene: bpy.types.Scene, order: Order, results: Sequence[Result | ShotResult]
) -> Steps[list[RigKeys]]:
    """The keys for a rig of hers, found ahead of the landing. After the first slice it needs no scene."""
    character, found = order.body.character, list[RigKeys]()
    with ExitStack() as undo:
        if not character or is_carried(rig := rig_for(undo, scene, order.body)):
            return found  # a carried rig's way may hang on keys that have yet to land
        with object_mode(), keeping_frame(scene):
            scene.frame_set(order.first_frame)
            places, modes, puppet = place_now(rig), rotation_modes(rig), Puppet(undo, rig, character.unit)
        for result in results:
            yield from pause()
            motion = result.pelvis, order.body.rig_rotations(result.rotations.astype(float))
            found.append((yield from find_keys(puppet, modes, places, character, order.space, *motion)))
    return found


def key_character(
    undo: ExitStack,
    rig: bpy.types.Object,
    order: Order,
    result: Result | ShotResult,
    rehearsed: RigKeys | None = None,
) -> bpy.types.Action:
    turns = order.body.rig_rotations(result.rotations.astype(float))
    if character := order.body.character:
        return key_rig(undo, rig, character, order.space, order.first_frame, result.pelvis, turns, rehearsed)
    rest_scale(rig)  # refuses one that she has scaled meanwhile
    return _key_ours(undo, rig, order, result, turns)


def _key_ours(
    undo: ExitStack, rig: bpy.types.Object, order: Order, result: Result | ShotResult, turns: np.ndarray
) -> bpy.types.Action:
    """The root bone follows the pelvis over the floor, and the object is put where the clip starts."""
    start, space, bones = order.request.start, order.space, rig.data.bones
    if start is None:
        left = result.rotations[0, 0, :, 0]
        start = np.append(result.pelvis[0, :2], np.arctan2(left[1], left[0]))
    action = play_new(undo, rig, "CoDA Take")
    stand_at(undo, rig, start, space)
    world = np.array(rig.matrix_world, float)
    rests = np.array([bones[name].matrix_local for name in JOINTS], float)
    axes = rests[:, :3, :3]

    turns[:, 0] = nearest_turn(world[:3, :3]).T @ turns[:, 0]
    spins = quaternions(np.swapaxes(axes, 1, 2) @ turns @ axes)
    shift = transform(np.linalg.inv(world), space.points_out(result.pelvis)) - rests[0, :3, 3]
    channels = {
        (ROOT, "location"): (shift * (1, 1, 0)) @ np.array(bones[ROOT].matrix_local)[:3, :3],
        ("pelvis", "location"): (shift * (0, 0, 1)) @ axes[0],
    } | {(name, "rotation_quaternion"): spins[:, index] for index, name in enumerate(JOINTS)}

    for name in (ROOT, *JOINTS):  # a pose that was left on channels without keys would spoil the contact
        bone = rig.pose.bones[name]
        set_rotation_mode(undo, bone, "QUATERNION")
        for channel, value in (
            ("location", (0, 0, 0)),
            ("rotation_quaternion", (1, 0, 0, 0)),
            ("scale", (1, 1, 1)),
        ):
            assign(undo, bone, channel, value)
    frames = order.first_frame + np.arange(len(shift))
    for (name, channel), values in channels.items():
        path = rig.pose.bones[name].path_from_id(channel)
        for index, column in enumerate(values.T):
            add_curve(rig, path, index, name, frames, column)
    return action


def disobedience(
    scene: bpy.types.Scene, rig: bpy.types.Object, order: Order, result: Result | ShotResult
) -> list[Problem]:
    """Whether the rig, as the scene plays it, has its hands and feet where they were solved."""
    body, last = order.body, order.frames - 1
    assert body.rest
    frames = np.linspace(0, last, 5).round().astype(int)
    joints = (body.character.rest if body.character else body.rest).joints
    solved = joint_motions(joints, result.pelvis[frames], body.rig_rotations(result.rotations[frames]))
    played = played_motions(scene, rig, body, order.space, order.first_frame + frames)
    misses = np.linalg.norm(transform((played - solved)[:, ENDS], joints[ENDS, None]), axis=-1).max((0, 2))
    if misses.max() < MOST_MISS:
        return []
    end = JOINTS[ENDS[misses.argmax()]]
    bone = body.character.matched.get(end, "") if body.character else end
    cause = next(filter(None, map(hindrance, Mover(rig, bone).lineage())), None)
    why = f"{cause.what} overrides its keys; {cause.remedy}" if cause else "A constraint overrides its keys"
    miss = f"{misses.max() * 1e3:.0f} mm from where it was solved"
    return [Problem(f"'{bone or end}' is {miss}. {why}.", 0, last)]
