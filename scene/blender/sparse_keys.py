"""A rigid motion as few, editable keys on a mover's own location and rotation."""

from __future__ import annotations

from contextlib import ExitStack

import bpy
import numpy as np

from ...coda_core.geometry.rigid import transform
from .actions import add_curve
from .changes import preserve
from .curve_fitting import Keys, fit_few_keys, fit_keys
from .movers import Mover
from .rotations import channel_values, matrices


def moves(motion: np.ndarray, points: np.ndarray, tolerance: float) -> bool:
    return bool(np.linalg.norm(transform(motion, points) - points, axis=-1).max() > tolerance)


def write_keys(
    undo: ExitStack,
    mover: Mover,
    motion: np.ndarray,
    points: np.ndarray,
    wanted: np.ndarray,
    first_frame: int,
    tolerance: float,
    respaced: bool = False,
) -> None:
    """Keys the action that the mover plays, which must have no curves on its transform.

    motion: (T, 4, 4) in the world, from where the mover stands, as if its parent stood still.
    points: (P, 3) in the world, around all that it carries; they keep within `tolerance` of the motion.
    wanted: frames, from 0, at which to begin the fit.
    respaced: whether to look for fewer keys than halving finds, for a motion that is not made of cubics.
    """
    holder, frame = mover.holder, mover.parent_frame()
    mode, basis = holder.rotation_mode, np.array(holder.matrix_basis, float)
    rest = np.array([*holder.location, *getattr(holder, mover.rotation)])
    rest_turn = matrices(mode, rest[None, 3:])[0]
    # An object's delta transforms lie between its channels and its parent.
    scale = np.multiply(holder.scale, getattr(holder, "delta_scale", 1.0))
    delta_turn, delta_shift = basis[:3, :3] / scale @ rest_turn.T, basis[:3, 3] - rest[:3]

    local = np.linalg.inv(frame) @ motion @ frame
    left, _, right = np.linalg.svd(delta_turn.T @ local[:, :3, :3] @ delta_turn @ rest_turn)
    locations = transform(local, basis[None, :3, 3])[:, 0] - delta_shift
    values = np.column_stack([locations, channel_values(mode, left @ right, rest[3:])])
    arms = (transform(np.linalg.inv(frame), points) - basis[:3, 3]) @ delta_turn @ rest_turn

    def place(values: np.ndarray) -> np.ndarray:
        turned = arms @ np.swapaxes(delta_turn @ matrices(mode, values[:, 3:]), 1, 2)
        return (turned + values[:, None, :3]) @ frame[:3, :3].T

    target, moving = place(values), np.ones(len(rest), bool)
    for channel in range(len(rest)):  # leave out each channel whose keys would change next to nothing
        moving[channel] = False
        missed = np.linalg.norm(place(np.where(moving, values, rest)) - target, axis=-1).max()
        moving[channel] = missed > tolerance / 8
    if not moving.any():
        return
    values = np.where(moving, values, rest)
    metric = np.tile(np.eye(len(rest)), (len(values), 1, 1))
    if mode == "QUATERNION":  # Blender normalises it, so a miss along the quaternion costs almost nothing
        unit = values[:, 3:] / np.linalg.norm(values[:, 3:], axis=1, keepdims=True)
        metric[:, 3:, 3:] -= 0.9999 * unit[:, :, None] * unit[:, None]
    metric *= np.outer(moving, moving)
    keys = (fit_few_keys if respaced else fit_keys)(values, wanted, place, tolerance * 7 / 8, metric)

    preserve(undo, holder, "location", mover.rotation)  # playing the keys will overwrite these
    for channel in np.flatnonzero(moving).tolist():
        name, index = ("location", channel) if channel < 3 else (mover.rotation, channel - 3)
        group, frames = mover.bone or "Object Transforms", keys.frames + first_frame
        curve = add_curve(mover.owner, mover.path(name), index, group, frames, keys.values[:, channel])
        _set_handles(curve, keys, channel)


def _set_handles(curve: bpy.types.FCurve, keys: Keys, channel: int) -> None:
    gaps, rises = np.diff(keys.frames) / 3, np.diff(keys.values[:, channel])
    before, after = np.append(gaps[0], gaps), np.append(gaps, gaps[-1])
    turning = np.append(0, rises) * np.append(rises, 0) <= 0
    for index, key in enumerate(curve.keyframe_points):
        slope, (frame, value) = keys.slopes[index, channel], key.co
        if slope or not turning[index]:  # otherwise automatic handles are the same, and follow a dragged key
            key.handle_left_type = key.handle_right_type = "FREE"
            key.handle_left = frame - before[index], value - before[index] * slope
            key.handle_right = frame + after[index], value + after[index] * slope
            key.handle_left_type = key.handle_right_type = "ALIGNED"
    curve.update()
