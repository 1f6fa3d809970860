"""The way of a thing, with the hand on it, out of where it stands. Reversed, it is the way in."""

from __future__ import annotations

import itertools
from dataclasses import dataclass

import numpy as np

from ..geometry.rigid import Z, yaw
from ..numerics.curves import interpolate
from .approach import Room

RISES, PULLS = (0.02, 0.07, 0.13, 0.2, 0.3, 0.45, 0.65), (0.0, 0.05, 0.14, 0.25, 0.38, 0.52)
CARRIED = 0.85  # the height that a low thing's middle is brought to
MARGIN, HAND = 0.025, 0.05  # round the thing once it is under way, and the room that fingers want
STRIDE = 0.015  # metres of a way that count as one overlap
CLEAR = 0.006  # a way is blocked if it goes deeper than this


@dataclass(frozen=True)
class Passage:
    shifts: np.ndarray  # (n, 3) from zero, evenly spaced
    depth: float  # metres by which it still hits something
    worst: np.ndarray  # (3,) where
    from_above: bool  # it is sunk among things, so that no hand comes from the side

    @property
    def length(self) -> float:
        return float(np.linalg.norm(np.diff(self.shifts, axis=0), axis=1).sum())

    def at(self, progress: np.ndarray) -> np.ndarray:
        return interpolate(progress, np.linspace(0, 1, len(self.shifts)), self.shifts)


def _curve(rise: float, pull: np.ndarray, top: float, count: int) -> np.ndarray:
    """Up, out, and on up to `top`, as one Bezier curve."""
    controls = np.array([0 * Z, rise * Z, rise * Z + 0.7 * pull, pull + max(top, rise) * Z])
    s = np.linspace(0, 1, 200)[:, None]
    line = np.c_[(1 - s) ** 3, 3 * s * (1 - s) ** 2, 3 * s**2 * (1 - s), s**3] @ controls
    along = np.r_[0, np.linalg.norm(np.diff(line, axis=0), axis=1).cumsum()]
    return interpolate(np.linspace(0, along[-1], count), along, line)


def way_out(room: Room, points: np.ndarray, spot: np.ndarray, rise: float | None) -> Passage:
    """For a thing's `points` (N, 3) and a person on `spot`. It ends `rise` higher, or ready to be carried."""
    low, high = points.min(0), points.max(0)
    middle, back = (low + high) / 2, yaw(spot[2])[:, 1]
    floor = float(room.world.terrain.level(spot))
    top = max(0.1, CARRIED + floor - middle[2]) if rise is None else rise
    radius = float(np.linalg.norm((points - middle)[:, :2], axis=1).max())
    ring = yaw(spot[2] + np.radians([0, 60, -60, 90, -90]))[:, :, 1] * (radius + HAND)
    fingers = np.r_[middle + ring, [middle + Z * (high[2] - middle[2] + HAND)]]
    chest = np.r_[spot[:2], 0] - (radius + 0.2) * back
    given, options = room.distance(points), []
    for up, out, full in itertools.product(RISES, PULLS, (True, False)):
        if not full and (rise is not None or middle[2] - floor < CARRIED - 0.15 or up >= top):
            continue  # only under a shelf does a thing come out lower than it would like
        shifts = _curve(up, out * back, top if full else up, 14)
        travelled = np.linalg.norm(shifts, axis=1)[:, None]
        gaps = room.distance(points + shifts[:, None])
        cost = 40 * np.maximum(0, np.minimum(MARGIN, given + 0.3 * travelled - 0.004) - gaps).max(1).sum()
        cost += 4 * np.maximum(0, 0.02 - room.distance(fingers + shifts[1:, None])).max(1).sum()
        cost *= np.linalg.norm(shifts[1]) / STRIDE  # by the length that is blocked, not by the samples
        if rise is None:  # from its end it must come freely to the chest
            end = middle + shifts[-1]
            onward = (
                np.linspace(0, chest + Z * np.clip(end[2], floor + 1.0, floor + 1.3) - end, 5) + shifts[-1]
            )
            cost += 20 * np.maximum(0, MARGIN - room.distance(points + onward[:, None])).max(1).sum()
        cost += 1.5 * max(up - top, 0) + 0.3 * abs(up - min(top, 0.2)) + abs(out - 0.05 * (rise is None))
        depths = np.minimum(given, 0) - gaps
        worst = (points + shifts[:, None]).reshape(-1, 3)[depths.argmax()]
        options.append((cost + 0.1 * (not full), (up, out * back, top if full else up), depths.max(), worst))
    _, shape, depth, worst = min(options, key=lambda option: option[0])
    level = middle + np.linspace(radius + 0.01, radius + 0.22, 12)[:, None] * back
    return Passage(_curve(*shape, 200), float(depth), worst, bool(room.distance(level).min() < 0.012))
