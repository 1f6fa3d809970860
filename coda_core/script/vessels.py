"""Where a cup is drunk from, and where a kettle pours."""

from __future__ import annotations

import numpy as np

from ..contract import Mesh
from ..geometry.rigid import direction, sample_surface, yaw

STANDS_OUT = 1.25  # how much further from the axis than the body a spout or a handle reaches
FINGER_ROOM = 0.03  # metres; a handle has a gap of this height, and a spout has none


def brim_toward(mesh: Mesh, upright: np.ndarray, way: np.ndarray) -> np.ndarray:
    """(3,) the point of a vessel's top that lies in a level direction when it has the turn `upright`."""
    points = mesh.vertices @ upright.T
    top = points[points[:, 2] > points[:, 2].max() - 0.03 * np.ptp(points[:, 2])]
    middle = (top.min(0) + top.max(0)) / 2
    return upright.T @ (np.r_[middle[:2], top[:, 2].max()] + way * ((top - middle) @ way).max())


def spout_of(mesh: Mesh) -> tuple[np.ndarray, np.ndarray] | None:
    """The tip (3,) of a standing vessel's spout and its level direction (3,), if it has one."""
    points = sample_surface(mesh, 6000, np.random.default_rng(0))[0]
    low, high = points[:, 2].min(), points[:, 2].max()
    base = points[points[:, 2] < low + 0.1 * (high - low)]
    offsets = (points - (base.min(0) + base.max(0)) / 2) * [1, 1, 0]
    ways = yaw(np.radians(np.arange(0, 360, 10)))[:, :, 0]
    out, aside = offsets @ ways.T, np.abs(offsets @ np.cross(ways, [0, 0, 1]).T)
    reaches = np.where(aside < 0.1 * out, out, 0).max(0)
    # A quarter turn away, a round body and a square one are alike.
    bodies = np.median([np.roll(reaches, len(ways) * quarter // 4) for quarter in (1, 2, 3)], axis=0)
    beyond = reaches - bodies
    is_narrow = np.maximum(np.roll(beyond, 3), np.roll(beyond, -3)) < beyond / 3
    is_narrow &= beyond >= np.maximum(np.roll(beyond, 1), np.roll(beyond, -1))
    spouts = []
    for i in np.flatnonzero(is_narrow & (reaches > STANDS_OUT * bodies)):
        body = bodies[i]
        share = (out[:, i] - body) / (reaches[i] - body)
        own = aside[:, i] < 0.3 * body
        heights, tip = np.sort(points[own & (np.abs(share - 0.38) < 0.1), 2]), own & (share > 0.85)
        is_handle = np.diff(heights).max(initial=0) > FINGER_ROOM
        if not is_handle and points[tip, 2].mean() > low + 0.25 * (high - low):
            spouts.append((points[tip].mean(0), direction(offsets[tip].mean(0))))
    return spouts[0] if len(spouts) == 1 else None  # two are a pot's lugs
