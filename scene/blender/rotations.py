"""Rotation matrices to and from the values of Blender's rotation channels, many frames at a time."""

from __future__ import annotations

import numpy as np
from mathutils import Euler, Matrix

from ...coda_core.geometry.rigid import turn_about, unit_quaternions


def nearest_turn(linear: np.ndarray) -> np.ndarray:
    """Matrices (..., 3, 3) without their scale and skew. A mirror is undone on the axis that it reverses."""
    left, _, right = np.linalg.svd(linear)
    turns = left @ right
    reversed_axis = np.diagonal(turns, axis1=-2, axis2=-1).argmin(-1)[..., None] == np.arange(3)
    return turns * np.where(reversed_axis & (np.linalg.det(turns) < 0)[..., None], -1, 1)[..., None, :]


def quaternions(turns: np.ndarray) -> np.ndarray:
    """Rotations (T, ..., 3, 3) as (T, ..., 4) in w, x, y, z order, with no change of sign along T."""
    found = unit_quaternions(turns)
    agreement = np.concatenate([found[:1, ..., 0], (found[1:] * found[:-1]).sum(-1)])
    return found * np.cumprod(np.where(agreement < 0, -1, 1), 0)[..., None]


def matrices(mode: str, values: np.ndarray) -> np.ndarray:
    """Channel values (T, 3 or 4) of a rotation mode as rotations (T, 3, 3)."""
    if mode == "AXIS_ANGLE":
        axes = values[:, 1:] / np.maximum(np.linalg.norm(values[:, 1:], axis=1, keepdims=True), 1e-12)
        half = values[:, :1] / 2
        return matrices("QUATERNION", np.concatenate([np.cos(half), np.sin(half) * axes], 1))
    if mode == "QUATERNION":
        unit = values / np.maximum(np.linalg.norm(values, axis=1, keepdims=True), 1e-12)
        cross = np.cross(np.eye(3), unit[:, None, 1:])
        return np.eye(3) + 2 * unit[:, :1, None] * cross + 2 * cross @ cross
    first, second, third = (turn_about(np.eye(3)[i], values[:, i]) for i in map("XYZ".index, mode))
    return third @ second @ first


def channel_values(mode: str, turns: np.ndarray, rest: np.ndarray) -> np.ndarray:
    """Rotations (T, 3, 3) as continuous channel values that set out from the values `rest`."""
    if mode == "QUATERNION":
        found = quaternions(turns)
        return found * np.copysign(np.linalg.norm(rest), found[0] @ rest)
    if mode == "AXIS_ANGLE":
        return _axis_angles(quaternions(turns), rest)
    angles = [Euler(rest, mode)]
    for turn in turns:
        angles.append(Matrix(turn).to_euler(mode, angles[-1]))
    values = np.array(angles[1:])
    # A rest pose in gimbal lock has many spellings, and only the turned pose tells which one is needed.
    furthest = np.abs(turns - turns[0]).sum((1, 2)).argmax()
    singles = (_one_euler_angle(mode, turns, anchor) for anchor in (rest, values[furthest]))
    return next((single for single in singles if single is not None), values)


def _one_euler_angle(mode: str, turns: np.ndarray, rest: np.ndarray) -> np.ndarray | None:
    """A hinge that is one Euler angle stays one, even through gimbal lock."""
    start = matrices(mode, rest[None])[0]
    relative = quaternions(turns @ start.T)
    for channel in np.eye(3):
        axis = quaternions(matrices(mode, (rest + channel)[None]) @ start.T)[0, 1:] / np.sin(0.5)
        if np.abs(np.cross(relative[:, 1:], axis)).max() < 1e-5:
            return rest + 2 * np.unwrap(np.arctan2(relative[:, 1:] @ axis, relative[:, 0]))[:, None] * channel
    return None


def _axis_angles(found: np.ndarray, rest: np.ndarray) -> np.ndarray:
    found = found * np.copysign(1, found[0] @ np.append(np.cos(rest[0] / 2), np.sin(rest[0] / 2) * rest[1:]))
    lengths = np.linalg.norm(found[:, 1:], axis=1)
    turned = np.flatnonzero(lengths > 1e-5)
    if not len(turned):
        return np.tile(rest, (len(found), 1))
    # With no angle there is no axis, so those frames borrow the next one.
    source = turned[np.searchsorted(turned, np.arange(len(found))).clip(max=len(turned) - 1)]
    axes = found[source, 1:] / lengths[source, None]
    agreement = (axes * np.concatenate([rest[None, 1:], axes[:-1]])).sum(1)
    axes *= np.cumprod(np.where(agreement < 0, -1, 1))[:, None]
    angles = 2 * np.unwrap(np.arctan2((found[:, 1:] * axes).sum(1), found[:, 0]))
    return np.column_stack([angles, axes])
