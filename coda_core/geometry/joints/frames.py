"""The directions along which a shape was built."""

from __future__ import annotations

import numpy as np

from ..rigid import direction
from .surface import Surface

SAME = np.radians(1.5)  # normals this close belong to one flat face


def plane_basis(axis: np.ndarray) -> np.ndarray:
    """Two unit rows (2, 3) across `axis`; turning about it takes the first toward the second."""
    first = direction(np.cross(np.eye(3)[np.abs(axis).argmin()], axis))
    return np.stack([first, np.cross(axis, first)])


def wrapped(angles: np.ndarray, period: float = 2 * np.pi) -> np.ndarray:
    return (angles + period / 2) % period - period / 2


def peaks(angles: np.ndarray, period: float, most: int) -> list[tuple[float, int]]:
    """The commonest angles with their counts, commonest first."""
    found: list[tuple[float, int]] = []
    while len(angles) and len(found) < most:
        tried = angles[:: max(1, len(angles) // 64)]
        near = np.abs(wrapped(angles - tried[:, None], period)) < SAME
        best = near.sum(1).argmax()
        centre = tried[best] + np.median(wrapped(angles[near[best]] - tried[best], period))
        found.append((float(centre), int(near[best].sum())))
        angles = angles[~near[best]]
    return found


def normal_angles(normals: np.ndarray, axis: np.ndarray) -> np.ndarray:
    """Angles in `plane_basis(axis)` of the normals that lie across `axis`."""
    x, y = plane_basis(axis) @ normals[np.abs(normals @ axis) < 0.1].T
    return np.arctan2(y, x)


def _main_normal(surface: Surface) -> np.ndarray:
    """The normal of the largest flat area, or for a curved or rough shape its thinnest direction."""
    normals = surface.normals[:: max(1, len(surface.normals) // 2000)]
    cosines = normals[::16] @ normals.T
    flat = np.abs(cosines) > np.cos(SAME)
    best = flat.sum(1).argmax()
    if flat[best].mean() < 0.08:
        return np.linalg.eigh(np.cov(surface.points.T))[1][:, 0]
    return direction(np.median(normals[flat[best]] * np.sign(cosines[best, flat[best], None]), axis=0))


def _spin(surface: Surface, first: np.ndarray, hints: np.ndarray) -> float:
    """The second axis, by flat sides, else by the tightest rectangle, else (when round) by the hints."""
    angles = normal_angles(surface.normals, first)
    for angle, count in peaks(angles, np.pi / 2, 1):
        if count > max(20, 0.4 * len(angles)):
            return angle
    flat = surface.points @ plane_basis(first).T
    tried = np.radians(np.arange(0, 180, 0.5))
    compass = np.stack([np.cos(tried), np.sin(tried)]).astype(np.float32)
    widths = np.ptp((flat - flat.mean(0)).astype(np.float32) @ compass, axis=0)
    areas = np.prod(widths.reshape(2, -1), axis=0)
    if areas.min() < 0.93 * areas.max():
        return float(tried[areas.argmin()])
    x, y = plane_basis(first) @ hints[np.abs(hints @ first).argmin()]
    return float(np.arctan2(y, x))


def own_axes(surface: Surface, first: np.ndarray | None, local_axes: np.ndarray | None) -> np.ndarray:
    """A right-handed frame (3, 3), as rows, that starts with `first` when that is given."""
    hints = np.eye(3)[::-1] if local_axes is None else direction(np.asarray(local_axes, float).T)
    first = _main_normal(surface) if first is None else first
    spin = _spin(surface, first, hints)
    second = np.array([np.cos(spin), np.sin(spin)]) @ plane_basis(first)
    return np.stack([first, second, np.cross(first, second)])
