"""Few cubic keys that follow a sampled motion. NumPy only."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

Place = Callable[[np.ndarray], np.ndarray]  # channel values (T, C) to the points that they carry (T, P, 3)

AIMS = 0.8, 0.5, 0.3  # the shares of the tolerance that respaced keys are tried at


@dataclass(frozen=True)
class Keys:
    frames: np.ndarray  # (K,) int
    values: np.ndarray  # (K, C)
    slopes: np.ndarray  # (K, C) per frame


def fit_keys(
    values: np.ndarray, wanted: np.ndarray, place: Place, tolerance: float, metric: np.ndarray
) -> Keys:
    """Keys at the frames `wanted`, and at more only until every point is within `tolerance` in every frame.

    values: (T, C), with T of 2 or more. metric: (T, C, C) weighs a miss in them when the slopes are fitted.
    """
    points = place(values)

    def still(first: int, last: int) -> bool:
        return bool(np.linalg.norm(points[first : last + 1] - points[first], axis=-1).max() < tolerance / 8)

    ends = np.array([0, len(values) - 1])
    frames = np.union1d(np.clip(wanted, *ends), ends).astype(int)
    while True:
        holds = np.array([True, *(still(a, b) for a, b in pairwise(frames)), True])
        needed = ~(holds[:-1] & holds[1:])
        resting = (holds[:-1] & (frames > 0)) | (holds[1:] & (frames < ends[1]))
        if not needed.any():  # it creeps, by too little in any one span to count as moving
            needed = np.isin(frames, ends)
        keys, curve = _fit_slopes(values, frames[needed], resting[needed], metric)
        misses = np.linalg.norm(place(curve) - points, axis=-1).max(1)
        spans = pairwise(np.union1d(keys.frames, ends))
        added = [(a + b) // 2 for a, b in spans if b - a > 1 and misses[a : b + 1].max() > tolerance]
        if np.isin(added, frames).all():
            return keys
        frames = np.union1d(frames, added)


def fit_few_keys(
    values: np.ndarray, wanted: np.ndarray, place: Place, tolerance: float, metric: np.ndarray
) -> Keys:
    """As `fit_keys`, whose halving leaves some spans far closer than they need be. This evens them out."""
    best, points = fit_keys(values, wanted, place, tolerance, metric), place(values)
    for aim in AIMS:
        by_value, by_slope = _hermite(best.frames, len(values))
        misses = np.linalg.norm(place(by_value @ best.values + by_slope @ best.slopes) - points, axis=-1)
        frames = _respaced(best.frames, misses.max(1) / (aim * tolerance), wanted)
        if len(frames) < len(best.frames):
            keys = fit_keys(values, frames, place, tolerance, metric)
            best = keys if len(keys.frames) < len(best.frames) else best
    return best


def _respaced(frames: np.ndarray, misses: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    """Frames, with those `wanted`, between which `misses` (T,) would all be about 1."""
    # A cubic's miss grows with the fourth power of its span, which gives the spans that each one is worth.
    worth = [max(misses[a : b + 1].max(), 1e-6) ** 0.25 for a, b in pairwise(frames)]
    total = np.append(0, np.cumsum(worth))
    fixed = np.union1d(np.intersect1d(frames, wanted), frames[[0, -1]])
    levels = [
        np.linspace(a, b, int(np.ceil(b - a)) + 1) for a, b in pairwise(np.interp(fixed, frames, total))
    ]
    return np.union1d(fixed, np.interp(np.concatenate(levels), total, frames).round().astype(int))


def _fit_slopes(
    values: np.ndarray, frames: np.ndarray, resting: np.ndarray, metric: np.ndarray
) -> tuple[Keys, np.ndarray]:
    """The least-squares slopes, flat where `resting`, and the curve (T, C) that they give."""
    by_value, by_slope = _hermite(frames, len(values))
    level = by_value @ values[frames]
    free, channels = by_slope[:, ~resting], values.shape[1]
    count = free.shape[1]
    normal = np.zeros((channels, count, channels, count))
    for c, d in zip(*np.nonzero(metric.any(0)), strict=True):
        normal[c, :, d] = free.T @ (free * metric[:, c, d, None])
    target = np.einsum("tcd,td->ct", metric, values - level) @ free
    lean = 1e-7  # toward the samples' own slopes, which settles keys that have no frame between them
    target += lean * np.gradient(values, axis=0)[frames[~resting]].T
    size = channels * count
    solved = np.linalg.solve(normal.reshape(size, size) + lean * np.eye(size), target.ravel())
    slopes = np.zeros((len(frames), channels))
    slopes[~resting] = solved.reshape(channels, count).T
    slopes[np.abs(slopes) < 1e-6 * np.ptp(values, axis=0)] = 0
    return Keys(frames, values[frames], slopes), level + by_slope @ slopes


def _hermite(frames: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
    """The weights (count, K) of the keys' values and of their slopes. The curve is level beyond its ends."""
    times = np.arange(count)
    span = (np.searchsorted(frames, times, side="right") - 1).clip(0, len(frames) - 2)
    length = frames[span + 1] - frames[span]
    u = ((times - frames[span]) / length).clip(0, 1)
    by_value, by_slope = np.zeros((2, count, len(frames)))
    by_value[times, span + 1] = u * u * (3 - 2 * u)
    by_value[times, span] = 1 - by_value[times, span + 1]
    by_slope[times, span] = length * u * (1 - u) ** 2
    by_slope[times, span + 1] = length * u * u * (u - 1)
    return by_value, by_slope
