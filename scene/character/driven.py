"""Which joints a rig's controls drive. They are nudged to find out, which holds for any rig and switch."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import ExitStack

import bpy
import numpy as np
from mathutils import Quaternion, Vector

from ...coda_core.body.completion import packed
from ...coda_core.body.posing import against_parents
from ...coda_core.body.skeleton import INDEX, JOINTS, PARENTS
from ...coda_core.geometry.rigid import direction, inverse, rotation_vectors, transform
from ..blender.changes import CHANNELS, preserve
from ..blender.movers import Mover
from ..blender.rotations import nearest_turn
from .frame import joint_heads
from .match import matched_bones
from .rig import is_ours

TURN, SHIFT, SHRINK = 0.2, 0.05, 0.1  # of a nudge: radians, leg lengths, and a share, which curls a finger
TURNED, SHIFTED = 0.02, 0.005  # radians and leg lengths from which a joint has answered


def bones_of(rig: bpy.types.Object) -> dict[str, str]:
    """By joint."""
    return {name: name for name in JOINTS} if is_ours(rig) else packed(matched_bones(rig))


def shown_moves(rig: bpy.types.Object, bones: dict[str, str]) -> np.ndarray:
    """(52, 4, 4) from the armature at rest to the scene. A joint with no bone goes with its parent."""
    moves = np.empty((len(JOINTS), 4, 4))
    for joint, name in enumerate(JOINTS):
        if bone := bones.get(name):
            moves[joint] = Mover(rig, bone).world() @ np.linalg.inv(rig.data.bones[bone].matrix_local)
        else:
            moves[joint] = moves[PARENTS[joint]]
    return moves


def driven_joints(rig: bpy.types.Object, bones: dict[str, str], controls: Sequence[str]) -> set[int]:
    """Those that both bend and move. One that is only carried does not count, nor one that IK holds still."""
    heads, before = joint_heads(rig, bones), shown_moves(rig, bones)
    leg = float(np.linalg.norm(heads[INDEX["left_hip"]] - heads[INDEX["left_ankle"]]))
    far = SHIFTED * leg * np.linalg.norm(before[0, :3, 0])
    bends, moves = np.zeros(len(JOINTS), bool), np.ones(len(JOINTS), bool)
    for sign in (1, -1):  # a straight leg bends only one way, and the other way its foot is pulled along
        with ExitStack() as undo:
            undo.callback(bpy.context.view_layer.update)
            rng = np.random.default_rng(0)
            for name in controls:
                _nudge(undo, rig.pose.bones[name], sign * direction(rng.normal(size=(2, 3))), SHIFT * leg)
            bpy.context.view_layer.update()
            after = shown_moves(rig, bones)
        old, new = nearest_turn(before[:, :3, :3]), nearest_turn(after[:, :3, :3])
        shifts = np.linalg.norm(transform(after - before, heads[:, None])[:, 0], axis=1) > far
        bends |= _angles(against_parents(old), against_parents(new)) > TURNED
        bends[0] |= shifts[0]
        moves &= shifts | (_angles(old, new) > TURNED)
    return {int(joint) for joint in np.flatnonzero(bends & moves) if JOINTS[joint] in bones}


def _angles(old: np.ndarray, new: np.ndarray) -> np.ndarray:
    return np.linalg.norm(rotation_vectors(inverse(old) @ new), axis=-1)


def _nudge(undo: ExitStack, bone: bpy.types.PoseBone, ways: np.ndarray, distance: float) -> None:
    """As far as its locks would let her. ways: (2, 3) to shift it along, and to turn it about."""
    preserve(undo, bone, *CHANNELS)
    place, turn, size = bone.matrix_basis.decompose()
    shift, spin = (distance * ways[0], TURN * ways[1]) * ~np.array([bone.lock_location, bone.lock_rotation])
    size = Vector(np.array(size) * (1 - SHRINK * ~np.array(bone.lock_scale)))
    bone.matrix_basis = bone.matrix_basis.LocRotScale(place + Vector(shift), turn @ Quaternion(spin), size)
