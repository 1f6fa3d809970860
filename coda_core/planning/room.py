"""The room above and below a prop that is lifted, carried or put down."""

from __future__ import annotations

import numpy as np

from ..geometry.rigid import transform
from ..geometry.scenery import Scenery
from ..numerics.curves import ease

CARRIED_TOP, ABOVE_THIGHS = 1.06, 0.82


def fall_below(scenery: Scenery, pose: np.ndarray) -> float:
    """How far the base can sink from `pose` before it rests on something."""
    vertices = scenery.prop.base.vertices
    bottom = vertices[vertices[:, 2] < vertices[:, 2].min() + 0.005]
    points, fall = transform(pose, np.r_[bottom[:: 1 + len(bottom) // 200], [bottom.mean(0)]]), 0.0
    for _ in range(30):
        room = scenery.terrain.above(points).min() - fall
        if "obstacles" in scenery.fields:
            room = min(room, scenery.fields["obstacles"].exact(points - [0, 0, fall])[0].min())
        fall += max(room, 0)
    return fall


def headroom(scenery: Scenery, pose: np.ndarray) -> float:
    """How far the prop can rise from `pose` with room for a hand under a shelf above it."""
    if "obstacles" not in scenery.fields:
        return np.inf
    corners = np.concatenate([field.corners for name, field in scenery.fields.items() if name != "obstacles"])
    top = transform(pose, np.array([[*corners.mean(0)[:2], corners[:, 2].max()]]))
    rises = np.arange(0.02, 1.5, 0.01)
    blocked = scenery.fields["obstacles"].exact(top + rises[:, None] * [0, 0, 1])[0] < 0.006
    return float(rises[blocked.argmax()] - 0.05) if blocked.any() else np.inf


def lowering(scenery: Scenery, poses: np.ndarray) -> np.ndarray:
    """(n,) how far a carried prop comes down to an easy height, once there is nothing beneath it."""
    heights, clock = (
        scenery.terrain.above(transform(poses[0], scenery.prop.base.vertices)),
        np.arange(len(poses)),
    )
    drop = max(0.0, min(heights.max() - CARRIED_TOP, heights.min() - ABOVE_THIGHS))
    blocked = [t for t in clock[::6] if fall_below(scenery, poses[t]) < drop + 0.05]
    clear = max(blocked, default=0) + 4
    if len(poses) - clear <= 25:
        return np.zeros(len(poses))
    return drop * ease((clock - clear) / min(40, len(poses) - 1 - clear))
