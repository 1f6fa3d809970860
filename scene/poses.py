"""A Result's body motion as a new action on the rig."""

from __future__ import annotations

from contextlib import ExitStack

import bpy
import numpy as np

from ..coda_core.body.skeleton import JOINTS
from ..coda_core.contract import Result
from ..coda_core.geometry.rigid import yaw
from .actions import add_curve, play_new
from .changes import assign, set_rotation_mode
from .rig import ROOT, rest_scale, stand_at
from .rotations import quaternions
from .space import Space


def key_character(
    undo: ExitStack,
    rig: bpy.types.Object,
    result: Result,
    start: np.ndarray | None,
    space: Space,
    first_frame: int,
) -> bpy.types.Action:
    """The rig's object stands where the clip starts; its root bone follows the pelvis over the floor."""
    if start is None:
        left = result.rotations[0, 0, :, 0]
        start = np.append(result.pelvis[0, :2], np.arctan2(left[1], left[0]))
    action = play_new(undo, rig, "CoDA Take")
    stand_at(undo, rig, start, space)
    heading, bones = yaw(start[2]), rig.data.bones
    rests = np.array([bones[name].matrix_local for name in JOINTS], float)
    axes = rests[:, :3, :3]

    turns = result.rotations.astype(float)
    turns[:, 0] = heading.T @ turns[:, 0]
    spins = quaternions(np.swapaxes(axes, 1, 2) @ turns @ axes)
    shift = (result.pelvis - np.append(start[:2], 0)) @ heading / rest_scale(rig) - rests[0, :3, 3]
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
    frames = first_frame + np.arange(len(shift))
    for (name, channel), values in channels.items():
        path = rig.pose.bones[name].path_from_id(channel)
        for index, column in enumerate(values.T):
            add_curve(rig, path, index, name, frames, column)
    return action
