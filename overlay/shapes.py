"""A joint as lines and triangles. NumPy only."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..coda_core.contract import Joint
from ..coda_core.geometry.rigid import joint_poses, transform

STATIONS = 33  # along the sweep


class Shapes(NamedTuple):
    axis: np.ndarray  # (2, 3) its ends
    path: np.ndarray  # (N, 3) of the part's far edge, from closed to open
    arrow: np.ndarray  # (N, 3) pairs of points, at the open end
    fill: np.ndarray  # (N, 3) triples of points: what a hinge sweeps


def shapes_of(joint: Joint, points: np.ndarray) -> Shapes:
    """points: (N, 3) of the part at joint value 0, in the joint's space."""
    size = float(np.linalg.norm(np.ptp(points, axis=0)))
    origin = joint.pivot if joint.kind == "hinge" else (points.min(0) + points.max(0)) / 2
    along = (points - origin) @ joint.axis
    low, high = along.min() - 0.15 * size, along.max() + 0.15 * size
    axis = origin + np.outer([low, high], joint.axis)
    centre = axis.mean(0)
    if joint.kind == "hinge":
        outward = points - origin - np.outer(along, joint.axis)
        tip = centre + outward[np.linalg.norm(outward, axis=1).argmax()]
    else:
        tip = origin + along.max() * joint.axis
    path = transform(joint_poses(joint, np.linspace(joint.closed, joint.opened, STATIONS)), tip[None])[:, 0]
    fan = np.stack(np.broadcast_arrays(centre, path[:-1], path[1:]), 1).reshape(-1, 3)
    return Shapes(axis, path, _arrow(path, 0.07 * size), fan if joint.kind == "hinge" else fan[:0])


def _arrow(path: np.ndarray, length: float) -> np.ndarray:
    """Four barbs, so that it reads from any side."""
    forward, *sideways = np.linalg.svd((path[-1] - path[-2])[None])[2]
    forward *= np.sign(forward @ (path[-1] - path[-2]))
    barbs = path[-1] + length * (0.4 * np.concatenate([sideways, np.negative(sideways)]) - forward)
    return np.stack(np.broadcast_arrays(path[-1], barbs), 1).reshape(-1, 3)
