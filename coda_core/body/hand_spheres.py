"""Spheres (x, y, z, radius) fitted inside a hand's skin, in metres."""

from __future__ import annotations

import numpy as np
from scipy.cluster.vq import kmeans2
from scipy.spatial import KDTree

from ..geometry.rigid import direction

PALM_SPHERES = 16
SNUG_STEPS = 60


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


def inner_spheres(points: np.ndarray, spots: np.ndarray) -> np.ndarray:
    """Spheres (N, 4) near `spots` (N, 3) that fill the thickness of a flat part, such as a mitten."""
    flat = points[:, :2]
    columns = KDTree(flat).query(flat[:: 1 + len(flat) // 600], min(14, len(points)))[1]
    heights = points[columns, 2]
    centres = np.c_[flat[columns].mean(1), (heights.max(1) + heights.min(1)) / 2]
    radii = KDTree(points).query(centres, 2)[0].mean(1)
    best = (np.linalg.norm(centres[:, :2] - spots[:, None, :2], axis=-1) - 0.5 * radii).argmin(1)
    return np.c_[centres, radii][best]


def snug(spheres: np.ndarray, points: np.ndarray) -> np.ndarray:
    """`spheres` (N, 4), moved and sized until their surface is the skin's. Skin left outside counts most."""
    spheres, points = spheres.copy(), points[:: 1 + len(points) // 1500]
    for _ in range(SNUG_STEPS):
        away = points[:, None] - spheres[:, :3]
        lengths = np.linalg.norm(away, axis=-1)
        nearest = (lengths - spheres[:, 3]).argmin(1)
        own = np.arange(len(points)), nearest
        gaps = lengths[own] - spheres[nearest, 3]
        weights = np.eye(len(spheres))[nearest].T * (1 + (gaps.clip(0) / 0.003) ** 2)
        pulls = gaps[:, None] * np.c_[direction(away[own]), np.ones(len(points))]
        spheres += 0.4 * weights @ pulls / (weights.sum(1, keepdims=True) + 1)
    return spheres


def _room(points: np.ndarray, centre: np.ndarray, nearest: int) -> float:
    return np.sort(np.linalg.norm(points - centre, axis=1))[:nearest].mean()
