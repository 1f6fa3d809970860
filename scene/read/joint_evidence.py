"""What a mover's origin, locks, driver and limit constraints say about its joint."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
from mathutils import Matrix

from ...coda_core.geometry.joints import Evidence
from ..blender.animation import driving
from ..blender.movers import Mover
from ..blender.rotations import matrices, quaternions
from ..blender.space import Space

Limits = tuple[float, float] | None


def evidence_of(mover: Mover, space: Space) -> Evidence:
    world = mover.world()
    hints = Evidence(origin=space.points_in(world[:3, 3]), axes=world[:3, :3], name=mover.name)
    found = [rigged for rigged in (_hinge(mover, hints), _slide(mover, hints, space)) if rigged]
    return max(found, key=lambda rigged: rigged.limits is not None, default=hints)


def _hinge(mover: Mover, hints: Evidence) -> Evidence | None:
    holder, limit = mover.holder, _constraint(mover, "LIMIT_ROTATION")
    ranges = [
        (getattr(limit, f"min_{a}"), getattr(limit, f"max_{a}"))
        if getattr(limit, f"use_limit_{a}", False)
        else None
        for a in "xyz"
    ]
    channel = _only_free(ranges, _locks(mover, "rotation_euler", holder.lock_rotation))
    if channel is None:
        return None
    frame, matrix = _measured_in(mover, limit)
    order = next((o for o in (getattr(limit, "euler_order", ""), holder.rotation_mode) if len(o) == 3), "XYZ")
    angles = np.array(Matrix(matrix).to_euler(order))
    if mover.rotation == "rotation_euler":
        angles = np.array(Matrix(matrix).to_euler(order, holder.rotation_euler))
    before, after = matrices(order, np.array([angles, angles + np.eye(3)[channel]]))
    axis = frame @ quaternions((after @ before.T)[None])[0, 1:] * np.sign(np.linalg.det(frame))
    limits = _from_here(ranges[channel], angles[channel], 1.0)
    return replace(hints, kind="hinge", axis=axis / np.linalg.norm(axis), pivot=hints.origin, limits=limits)


def _slide(mover: Mover, hints: Evidence, space: Space) -> Evidence | None:
    limit = _constraint(mover, "LIMIT_LOCATION")
    ranges = [
        (getattr(limit, f"min_{a}"), getattr(limit, f"max_{a}"))
        if getattr(limit, f"use_min_{a}", False) and getattr(limit, f"use_max_{a}")
        else None
        for a in "xyz"
    ]
    channel = _only_free(ranges, _locks(mover, "location", mover.holder.lock_location))
    if channel is None:
        return None
    frame, matrix = _measured_in(mover, limit)
    length = float(np.linalg.norm(frame[:, channel]))
    limits = _from_here(ranges[channel], matrix[channel, 3], length * space.unit)
    return replace(hints, kind="slide", axis=frame[:, channel] / length, limits=limits)


def _locks(mover: Mover, name: str, locks: Any) -> Any:
    """A property that drives one channel leaves only that one to move."""
    if not (driven := driving(mover)):
        return locks
    return [(mover.path(name), i) != (driven[0].data_path, driven[0].array_index) for i in range(3)]


def _constraint(mover: Mover, kind: str) -> Any:
    return next((c for c in mover.holder.constraints if c.type == kind and c.enabled and c.influence), None)


def _only_free(ranges: list[Limits], locks: Any) -> int | None:
    """The one channel that has a range to move in, or else the one that is neither locked nor pinned."""
    free = [
        i for i, limits in enumerate(ranges) if not locks[i] and (limits is None or limits[1] > limits[0])
    ]
    chosen = [i for i in free if ranges[i]] or free
    return chosen[0] if len(chosen) == 1 else None


def _measured_in(mover: Mover, limit: Any) -> tuple[np.ndarray, np.ndarray]:
    """The world axes (3, 3) of the space that the limits are given in, and the mover's matrix there."""
    if limit and limit.owner_space == "WORLD":
        return np.eye(3), mover.world()
    return mover.parent_frame()[:3, :3], np.array(mover.holder.matrix_basis, float)


def _from_here(limits: Limits, now: float, factor: float) -> Limits:
    return limits and (min(limits[0] - now, 0.0) * factor, max(limits[1] - now, 0.0) * factor)
