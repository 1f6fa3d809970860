"""A solved motion as a new action on her rig. Its rest pose, constraints and switches stay as they are."""

from __future__ import annotations

from contextlib import ExitStack, suppress

import bpy
import numpy as np

from ...coda_core.body.posing import joint_motions
from ...coda_core.body.skeleton import INDEX
from ...coda_core.geometry.rigid import compose
from ..actions import action_of, add_curve, curves_in, play_new
from ..changes import assign
from ..movers import Mover
from ..rotations import channel_values
from ..space import Space
from .controls import FLOOR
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
    unit = float(np.linalg.norm(character.upright[:3, 0]))
    with ExitStack() as trying:
        puppet = Puppet(trying, rig, unit)
        bases = puppet.bases_for(_targets(rig, character, puppet, space, pelvis, rotations))
    animated = _animated(rig)
    bases |= dict.fromkeys(_astray(rig, character, animated) - bases.keys(), np.eye(4)[None])
    held = _held(rig, animated)
    assign(undo, rig.data, "pose_position", "POSE")
    action, frames = play_new(undo, rig, "CoDA Take"), first_frame + np.arange(len(pelvis))
    for name, basis in bases.items():
        bone = Mover(rig, name)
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
                add_curve(rig, bone.path(channel), index, name, frames[:count], column[:count])
    for (path, index), value in held.items():
        add_curve(rig, path, index, "Settings", frames[:1], np.array([value]))
    return action


def _targets(
    rig: bpy.types.Object,
    character: Character,
    puppet: Puppet,
    space: Space,
    pelvis: np.ndarray,
    rotations: np.ndarray,
) -> dict[str, np.ndarray]:
    """Where each keyed bone must be (T, 4, 4), in the armature."""
    joints, upright = character.rest.joints, character.upright
    rotations = untwisted(character.twists, joints, rotations)
    into_rig = np.linalg.inv(np.array(rig.matrix_world, float)) @ compose(
        np.eye(3) / space.unit, space.origin
    )
    motions = into_rig @ joint_motions(joints, pelvis, rotations)
    up = upright[2, :3] / np.linalg.norm(upright[2, :3])
    travel = (
        motions[:, 0, :3] @ np.append(joints[0], 1) - np.linalg.solve(upright, np.append(joints[0], 1))[:3]
    )
    floor = compose(np.eye(3), travel - np.outer(travel @ up, up))
    moves = {
        bone: floor if joint == FLOOR else motions[:, joint] @ upright
        for bone, joint in character.riders.items()
    }
    for twist in (twist for twist in character.twists if twist.keyed):
        moves[twist.bone] = motions[:, twist.joint] @ twist_motion(twist, joints, rotations) @ upright
    return {bone: move @ puppet.rests[puppet.numbers[bone]] for bone, move in moves.items()}


def _animated(rig: bpy.types.Object) -> set[tuple[str, int]]:
    """The channels of the action that the take displaces, and of the NLA strips that play under it."""
    tracks = rig.animation_data.nla_tracks if rig.animation_data else ()
    actions = [action_of(rig), *(strip.action for track in tracks for strip in track.strips)]
    return {
        (curve.data_path, curve.array_index) for action in actions if action for curve in curves_in(action)
    }


def _astray(rig: bpy.types.Object, character: Character, animated: set[tuple[str, int]]) -> set[str]:
    """Bones that are posed or animated, though the skin was solved with them at rest. The face is hers."""
    owners = {path.rpartition(".")[0] for path, _ in animated}
    return {
        bone.name
        for bone in rig.pose.bones
        if character.follows[bone.name] != INDEX["head"]
        and (bone.path_from_id() in owners or not np.allclose(bone.matrix_basis, np.eye(4), atol=1e-6))
    }


def _held(rig: bpy.types.Object, animated: set[tuple[str, int]]) -> dict[tuple[str, int], float]:
    """The present values of what else she animates, such as the object's place and the rig's switches.

    The take is solved for these, and without keys it would play with whatever her action last left there.
    """
    held = {}
    for path, index in sorted(animated):
        if not (
            path.startswith("pose.bones")
            and path.rpartition(".")[2].startswith(("location", "rotation_", "scale"))
        ):
            with suppress(
                ValueError, TypeError, IndexError
            ):  # a curve whose property is gone, or is no number
                held[path, index] = float(np.ravel(rig.path_resolve(path))[index])
    return held
