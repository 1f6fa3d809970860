"""A solved motion as a new action on her rig. Its rest pose, constraints and switches stay as they are."""

from __future__ import annotations

from contextlib import ExitStack

import bpy
import numpy as np

from ...coda_core.body.posing import joint_motions
from ...coda_core.geometry.rigid import compose, direction, transform
from ..blender.actions import add_curve, play_new
from ..blender.changes import assign, wake
from ..blender.movers import Mover
from ..blender.rotations import channel_values
from ..blender.space import Space
from .controls import FLOOR
from .leftovers import animated_channels, bones_astray, held_values
from .puppet import Puppet
from .reading import Character
from .twists import twist_motion, untwisted

UNTURNED = {"QUATERNION": (1.0, 0, 0, 0), "AXIS_ANGLE": (0.0, 0, 1, 0)}
STILL = 1e-4  # radians, and metres; a channel that moves less gets one key


def key_rig(
    undo: ExitStack,
    rig: bpy.types.Object,
    character: Character,
    space: Space,
    first_frame: int,
    pelvis: np.ndarray,
    rotations: np.ndarray,
) -> bpy.types.Action:
    """pelvis (T, 3) is in the pipeline's space; rotations (T, 52, 3, 3) count from the rig's rest pose."""
    frames, animated = first_frame + np.arange(len(pelvis)), animated_channels(rig)
    astray, held = bones_astray(rig, character.follows, animated), held_values(rig, animated)
    assign(undo, rig.data, "pose_position", "POSE")
    action = play_new(undo, rig, "CoDA Take")
    for (path, index), value in held.items():
        add_curve(rig, path, index, "Settings", frames[:1], np.array([value]))

    into_rig = np.linalg.inv(space.inward @ _places(rig, frames))
    unit = float(np.linalg.norm(character.upright[:3, 0]))
    with ExitStack() as trying:
        bases = Puppet(trying, rig, unit).bases_for(_moves(character, into_rig, pelvis, rotations))
    bases |= dict.fromkeys(sorted(astray - bases.keys()), np.eye(4)[None])
    for name, basis in bases.items():
        _key_bone(undo, Mover(rig, name), basis, frames, unit)
    return action


def _places(rig: bpy.types.Object, frames: np.ndarray) -> np.ndarray:
    """The object's world matrices (T or 1, 4, 4). The take has to make up for a parent that moves it."""
    scene = bpy.context.scene
    above = {mover.owner for mover in Mover(rig).lineage()} - {rig}
    carried = rig.constraints or any(obj.animation_data or obj.constraints for obj in above)
    places = []
    with ExitStack() as undo:
        wake(undo, scene, [rig])
        for frame in reversed(frames.tolist() if carried else frames[:1].tolist()):  # to end on the first
            scene.frame_set(frame)
            places.append(Mover(rig).world())
    return np.array(places[::-1])


def _moves(
    character: Character, into_rig: np.ndarray, pelvis: np.ndarray, rotations: np.ndarray
) -> dict[str, np.ndarray]:
    """Each keyed bone's motion (T, 4, 4) from its rest pose, in the armature."""
    joints, upright = character.rest.joints, character.upright
    rotations = untwisted(character.twists, joints, rotations)
    motions = into_rig[:, None] @ joint_motions(joints, pelvis, rotations)
    travel = transform(motions[:, 0], joints[:1])[:, 0] - transform(np.linalg.inv(upright), joints[:1])
    up = direction(upright[2, :3])
    floor = compose(np.eye(3), travel - np.outer(travel @ up, up))
    moves = {
        bone: floor if joint == FLOOR else motions[:, joint] @ upright
        for bone, joint in character.riders.items()
    }
    for twist in character.twists:
        if twist.keyed:
            moves[twist.bone] = motions[:, twist.joint] @ twist_motion(twist, joints, rotations) @ upright
    return moves


def _key_bone(undo: ExitStack, bone: Mover, basis: np.ndarray, frames: np.ndarray, unit: float) -> None:
    mode = bone.holder.rotation_mode
    spins = channel_values(mode, basis[:, :3, :3], np.array(UNTURNED.get(mode, (0.0, 0, 0))))
    for channel, values, still in (
        ("location", basis[:, :3, 3], STILL / unit),
        (bone.rotation, spins, STILL),
        ("scale", np.ones((1, 3)), STILL),
    ):
        assign(undo, bone.holder, channel, values[0])
        for index, column in enumerate(values.T):
            count = len(column) if np.ptp(column) > still else 1
            add_curve(bone.owner, bone.path(channel), index, bone.name, frames[:count], column[:count])
