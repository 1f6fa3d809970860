"""The directions along which a shape was built."""

from __future__ import annotations

import numpy as np

from ..rigid import direction
from .surface import Surface

SAME = np.radians(1.5)  # normals this close belong to one flat face
ON_SIDE = 0.06  # of the part's width, between an origin and the side that it is on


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
    """The second axis, by flat sides, else by the tightest rectangle, else, if several are, by the hints."""
    angles = normal_angles(surface.normals, first)
    for angle, count in peaks(angles, np.pi / 2, 1):
        if count > max(20, 0.4 * len(angles)):
            return angle
    flat = surface.points @ plane_basis(first).T
    tried = np.radians(np.arange(0, 180, 0.5))
    compass = np.stack([np.cos(tried), np.sin(tried)]).astype(np.float32)
    widths = np.ptp((flat - flat.mean(0)).astype(np.float32) @ compass, axis=0)
    areas = np.prod(widths.reshape(2, -1), axis=0)
    x, y = plane_basis(first) @ hints[np.abs(hints @ first).argmin()]
    hinted = float(np.arctan2(y, x))
    is_as_tight = areas[round(2 * np.degrees(hinted)) % len(areas)] < 1.01 * areas.min()
    is_off = abs(wrapped(np.array(hinted - tried[areas.argmin()]), np.pi / 2)) > 10 * SAME
    is_round = areas.min() >= 0.93 * areas.max()
    return hinted if is_round or (is_as_tight and is_off) else float(tried[areas.argmin()])


def _side_at(surface: Surface, first: np.ndarray, origin: np.ndarray, hints: np.ndarray) -> float | None:
    """The angle that the side faces on which `origin` lies: a flat one, or on a round part its tangent."""
    basis, angles = plane_basis(first), normal_angles(surface.normals, first)
    flat = [angle for angle, count in peaks(angles, 2 * np.pi, 12) if count > 0.06 * len(angles)]
    tried = np.array(flat) if flat else np.radians(np.arange(360))
    ways = np.c_[np.cos(tried), np.sin(tried)] @ basis
    depths = (surface.points[::4] - origin) @ ways.T
    gaps = depths.max(0) / np.ptp(depths, axis=0).clip(1e-9)
    if np.abs(gaps).min() > ON_SIDE:
        return None
    # A corner lies on two sides, and the object's own axes tell which is meant.
    miss = np.abs(gaps) + ON_SIDE * (1 - np.abs(ways @ hints.T).max(1)) if flat else gaps
    return float(tried[miss.argmin()])


def own_axes(
    surface: Surface,
    first: np.ndarray | None,
    local_axes: np.ndarray | None,
    origin: np.ndarray | None = None,
) -> np.ndarray:
    """A right-handed frame (3, 3), as rows, that starts with `first` when that is given.

    A part with six sides, or none, fits several frames. The side that its `origin` is on then decides.
    """
    hints = np.eye(3)[::-1] if local_axes is None else direction(np.asarray(local_axes, float).T)
    is_given, first = first is not None, _main_normal(surface) if first is None else first
    spin = _spin(surface, first, hints)
    side = None if is_given or origin is None else _side_at(surface, first, origin, hints)
    if side is not None and abs(wrapped(np.array(side - spin), np.pi / 2)) > 2 * SAME:
        spin = side
    second = np.array([np.cos(spin), np.sin(spin)]) @ plane_basis(first)
    return np.stack([first, second, np.cross(first, second)])
