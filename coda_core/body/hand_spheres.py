"""Spheres (x, y, z, radius) fitted inside a hand's skin, in metres."""

from __future__ import annotations

import numpy as np
from scipy.cluster.vq import kmeans2

from ..geometry.rigid import direction

PALM_SPHERES = 16


def bone_spheres(points: np.ndarray, head: np.ndarray, tail: np.ndarray, last: bool) -> list[np.ndarray]:
    """Two spheres inside one phalanx, fitted to slices of the finger's skin."""
    length, along = np.linalg.norm(tail - head), direction(tail - head)
    reach = (points - head) @ along
    spheres = []
    for place in (0.2 * length, length - 0.007) if last else (0.4 * length, 0.9 * length):
        ring = points[np.argsort(np.abs(reach - place))[:24]] - head
        ring -= (ring @ along)[:, None] * along
        fit = np.linalg.lstsq(np.c_[2 * ring, np.ones(len(ring))], (ring**2).sum(1), rcond=1e-6)[0][:3]
        radius = np.linalg.norm(ring - fit, axis=1).mean()
        spheres.append(np.r_[head + place * along + fit, radius])
    return spheres


def thumb_ball_spheres(vertices: np.ndarray, head: np.ndarray, tail: np.ndarray) -> list[np.ndarray]:
    """Two for the first bone of the thumb, which lies inside its ball with no ring of skin round it."""
    centres = [head + share * (tail - head) for share in (0.2, 0.8)]
    return [np.r_[centre, _room(vertices, centre, 12)] for centre in centres]


def palm_spheres(points: np.ndarray) -> np.ndarray:
    """Spheres (PALM_SPHERES, 4) that fill the palm's thickness."""
    middle = points.mean(0)
    spots = kmeans2(points[:, :2], PALM_SPHERES, minit="++", seed=0)[0]
    spheres = []
    for spot in middle[:2] + (spots - middle[:2]) * [0.95, 0.75]:
        heights = points[np.argsort(np.linalg.norm(points[:, :2] - spot, axis=1))[:14], 2]
        centre = np.r_[spot, (heights.max() + heights.min()) / 2]
        spheres.append(np.r_[centre, _room(points, centre, 4)])
    return np.array(spheres)


def _room(points: np.ndarray, centre: np.ndarray, nearest: int) -> float:
    return np.sort(np.linalg.norm(points - centre, axis=1))[:nearest].mean()
