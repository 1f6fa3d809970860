"""Gets an object's transform ready to hold a turn. Nothing here moves anything on screen."""

from __future__ import annotations

from contextlib import ExitStack

import numpy as np
from mathutils import Matrix

from ...coda_core.errors import CodaError
from .changes import assign, set_rotation_mode
from .movers import Mover
from .rotations import channel_values

WORST_SKEW = 0.02  # beyond this, a turn under an unevenly scaled parent would visibly deform the mesh
NEAR_LOCK = np.sin(np.radians(60))  # the sine of a middle Euler angle beyond which the other two race


def prepare_to_turn(undo: ExitStack, mover: Mover, motion: np.ndarray) -> None:
    """motion: (T, 4, 4) in the world, as if the mover's parent stood still."""
    check_can_turn(mover, motion)
    if _skew_of_turning(mover, motion) > 1e-4 and _can_square_up(mover):
        _square_up(undo, mover)
    if mover.holder.rotation_mode == "QUATERNION" and not _relies_on_quaternion(mover):
        _prefer_one_angle(undo, mover, motion)


def avoid_gimbal_lock(undo: ExitStack, mover: Mover, motion: np.ndarray) -> None:
    """Switches to a quaternion for a turn, such as a pour, that Euler angles follow only with many keys."""
    obj, mode = mover.owner, mover.holder.rotation_mode
    if mover.rotation != "rotation_euler" or mover.bone or any(obj.delta_rotation_euler):
        return
    if obj.animation_data and (obj.animation_data.drivers or obj.animation_data.nla_tracks):
        return
    frame = mover.parent_frame()[:3, :3]
    turns = np.linalg.inv(frame) @ motion[:, :3, :3] @ frame @ np.array(obj.rotation_euler.to_matrix())
    angles = channel_values(mode, turns, np.array(obj.rotation_euler))
    several = np.count_nonzero(np.ptp(angles, axis=0) > 1e-4) > 1
    if several and np.abs(np.sin(angles[:, "XYZ".index(mode[1])])).max() > NEAR_LOCK:
        set_rotation_mode(undo, obj, "QUATERNION")


def check_can_turn(mover: Mover, motion: np.ndarray) -> None:
    if _skew_of_turning(mover, motion) > WORST_SKEW and not _can_square_up(mover):
        raise CodaError(
            f"'{mover.name}' would be skewed as it turns, since a parent of it is scaled unevenly; "
            "apply that scale first (Object > Apply > Scale)."
        )


def _skew_of_turning(mover: Mover, motion: np.ndarray) -> float:
    frame = mover.parent_frame()[:3, :3]
    return _skew(np.linalg.inv(frame) @ motion[..., :3, :3] @ frame)


def _skew(turns: np.ndarray) -> float:
    return float(np.abs(np.swapaxes(turns, -1, -2) @ turns - np.eye(3)).max())


def _can_square_up(mover: Mover) -> bool:
    axes = mover.world()[:3, :3]
    return (
        not mover.bone
        and mover.owner.parent is not None
        and _skew(axes / np.linalg.norm(axes, axis=0)) < 1e-4
    )


def _square_up(undo: ExitStack, mover: Mover) -> None:
    """Moves a parent's uneven scale into the object's own, where it turns along."""
    obj, basis = mover.owner, np.array(mover.owner.matrix_basis, float)
    stretch = np.linalg.norm(mover.world()[:3, :3], axis=0) / np.linalg.norm(basis[:3, :3], axis=0)
    shrink = basis @ np.diag([*(1 / stretch), 1]) @ np.linalg.inv(basis)
    assign(undo, obj, "matrix_parent_inverse", Matrix(np.array(obj.matrix_parent_inverse) @ shrink))
    assign(undo, obj, "scale", stretch * np.array(obj.scale))


def _relies_on_quaternion(mover: Mover) -> bool:
    obj, data = mover.owner, mover.owner.animation_data
    animated = data is not None and (data.action or data.drivers or data.nla_tracks)
    return bool(mover.bone or animated or obj.delta_rotation_quaternion.angle)


def _prefer_one_angle(undo: ExitStack, mover: Mover, motion: np.ndarray) -> None:
    """Switches from a quaternion, which imported objects have, to Euler angles if the turn is one of those.

    A quaternion needs five keys for a swing that is two keys on one angle, and only two drag freely.
    """
    obj, frame = mover.owner, mover.parent_frame()[:3, :3]
    rest = obj.rotation_quaternion.normalized()
    turns = np.linalg.inv(frame) @ motion[:, :3, :3] @ frame @ np.array(rest.to_matrix())
    for order in ("XYZ",) if obj.constraints else ("XYZ", "YXZ", "XZY"):  # limits depend on the order
        spans = np.ptp(channel_values(order, turns, np.array(rest.to_euler(order))), axis=0)
        if np.count_nonzero(spans > 1e-4) == 1:
            set_rotation_mode(undo, obj, order)
            return
