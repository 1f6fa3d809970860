"""How a rig's rest pose lies in its own armature: its size, its up and its front."""

from __future__ import annotations

import bpy
import numpy as np

from ...coda_core.body.skeleton import INDEX, JOINTS, PARENTS
from ...coda_core.errors import CodaError
from ...coda_core.geometry.rigid import direction
from ..blender.rotations import nearest_turn
from .match import matched_bones
from .rig import is_ours

ALONG_AXIS = np.cos(np.radians(20))  # a rest pose that leans or turns less than this is meant to be straight


def world_scale(rig: bpy.types.Object) -> float:
    linear = np.array(rig.matrix_world, float)[:3, :3]
    scales = np.linalg.svd(linear, compute_uv=False)
    if np.linalg.det(linear) <= 0 or np.ptp(scales) > 1e-3 * scales[0]:
        raise CodaError(f"'{rig.name}' is mirrored or unevenly scaled; give it one positive scale.")
    return float(scales[0])


def joint_heads(rig: bpy.types.Object, matched: dict[str, str]) -> np.ndarray:
    """(52, 3) in the armature. A joint with no bone lies on its parent."""
    heads = np.zeros((len(JOINTS), 3))
    for joint, name in enumerate(JOINTS):
        heads[joint] = rig.data.bones[matched[name]].head_local if name in matched else heads[PARENTS[joint]]
    return heads


def standing_turn(rig: bpy.types.Object) -> np.ndarray:
    """`upright_turn` of any character. Ours is built upright."""
    return np.eye(3) if is_ours(rig) else upright_turn(rig, joint_heads(rig, matched_bones(rig)))


def upright_turn(rig: bpy.types.Object, heads: np.ndarray) -> np.ndarray:
    """(3, 3) from the armature's axes to those in which the rest pose stands along Z and faces -Y."""
    left = heads[[INDEX[name] for name in ("left_ankle", "left_hip", "left_shoulder")]]
    right = heads[[INDEX[name] for name in ("right_ankle", "right_hip", "right_shoulder")]]
    ankles, _, shoulders = left + right
    _, across_hips, across_shoulders = left - right
    world_up = nearest_turn(np.array(rig.matrix_world, float)[:3, :3])[2]
    up = _snapped(shoulders - ankles, np.vstack([np.eye(3), world_up]))
    back = direction(np.cross(up, _snapped(across_hips + across_shoulders, np.eye(3))))
    return np.array([np.cross(back, up), back, up])


def _snapped(vector: np.ndarray, axes: np.ndarray) -> np.ndarray:
    """The vector's direction, or the first of the axes (N, 3) that it nearly lies along, either way."""
    along = direction(vector)
    return next((axis * np.sign(axis @ along) for axis in axes if abs(axis @ along) > ALONG_AXIS), along)
