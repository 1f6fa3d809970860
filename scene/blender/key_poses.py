"""The few frames on which a body's channels need keys, chosen by the miss in the world. NumPy only."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .slices import Steps, pause

STRIDE = 3  # of the keys that are tried at once: a change hardly reaches beyond the next but one
EASING = 1.3  # of the tolerance, each time that the keys are still too many


@dataclass(frozen=True)
class Linkage:
    """Channels, and what a small error in each does to some points."""

    values: np.ndarray  # (T, C)
    twists: np.ndarray  # (T, 6, C) the turn about the world's origin and the shift, for a unit of error
    carries: np.ndarray  # (C, P) how much of that the point gets
    points: np.ndarray  # (T, P, 3)
    allowed: np.ndarray  # (T, P) the miss that each may have

    def shifts(self, columns: np.ndarray, frames: np.ndarray) -> np.ndarray:
        """(T, P, 3) in allowed misses, when those channels have keys on `frames` only."""
        values = self.values[:, columns]
        errors = (curve_through(values, frames, fit_slopes(values, frames)) - values).astype(np.float32)
        twists = (self.twists[:, :, columns] * errors[:, None]).reshape(-1, len(columns))
        turn, shift = np.split((twists @ self.carries[columns]).reshape(len(values), 6, -1), 2, axis=1)
        return (np.cross(turn, self.points, axisa=1) + shift.swapaxes(1, 2)) / self.allowed[..., None]


def _spans(frames: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """Each frame's span, and the weights (T, 1) of its second value and of its two slopes."""
    times = np.arange(count)
    span = (np.searchsorted(frames, times, side="right") - 1).clip(0, len(frames) - 2)
    length = np.diff(frames)[span, None]
    u = (times - frames[span])[:, None] / length
    return span, u * u * (3 - 2 * u), length * u * (1 - u) ** 2, length * u * u * (u - 1)


def curve_through(values: np.ndarray, frames: np.ndarray, slopes: np.ndarray) -> np.ndarray:
    """(T, C) as Blender plays keys with these slopes (K, C), and handles a third of their spans long."""
    span, rise, leaving, arriving = _spans(frames, len(values))
    keys = values[frames]
    return (
        keys[span] + rise * np.diff(keys, axis=0)[span] + leaving * slopes[span] + arriving * slopes[span + 1]
    )


def fit_slopes(values: np.ndarray, frames: np.ndarray) -> np.ndarray:
    """(K, C) by least squares. The frames include both ends. Each slope meets only its two neighbours'."""
    _, _, leaving, arriving = _spans(frames, len(values))
    left = values - curve_through(values, frames, np.zeros((len(frames), values.shape[1])))

    def summed(terms: np.ndarray) -> np.ndarray:
        return np.add.reduceat(terms, frames[:-1])

    lean = 1e-2  # toward the samples' own slopes, which settles keys that have few frames between them
    middle, beside = np.full(len(frames), lean), summed(leaving * arriving)[:, 0]
    middle[:-1] += summed(leaving**2)[:, 0]
    middle[1:] += summed(arriving**2)[:, 0]
    slopes = lean * np.gradient(values, axis=0)[frames]
    slopes[:-1] += summed(leaving * left)
    slopes[1:] += summed(arriving * left)
    for key in range(1, len(frames)):
        share = beside[key - 1] / middle[key - 1]
        middle[key] -= share * beside[key - 1]
        slopes[key] -= share * slopes[key - 1]
    slopes[-1] /= middle[-1]
    for key in reversed(range(len(frames) - 1)):
        slopes[key] = (slopes[key] - beside[key] * slopes[key + 1]) / middle[key]
    return slopes


def choose_frames(
    linkage: Linkage,
    events: np.ndarray,
    extremes: np.ndarray,
    parts: Sequence[np.ndarray],
    always: int,
    most: int,
) -> Steps[list[np.ndarray]]:
    """The frames of each of `parts`, which share out the channels. There are `most` keys if that can be.

    All have keys on the `events`, and on `extremes` rather than on other frames. The first `always` parts
    keep only those of the shared frames that they need, and the others do so if the keys are too many.
    """
    everything, ends = np.arange(linkage.values.shape[1]), np.array([0, len(linkage.values) - 1])
    events, limit = np.union1d(events, ends), 1.0
    shared = yield from _filled(linkage, everything, np.union1d(events, extremes))
    while True:
        for kept in (np.union1d(events, extremes), events):
            shared = yield from _thinned(linkage, everything, shared, kept, 0.0, limit)
        chosen, total = [shared] * len(parts), linkage.shifts(everything, shared)
        for number, columns in enumerate(parts):
            if len(columns) and (number < always or _count(parts, chosen) > most):
                others = total - linkage.shifts(columns, shared)
                chosen[number] = yield from _thinned(linkage, columns, shared, ends, others, limit)
                total = others + linkage.shifts(columns, chosen[number])
        if _count(parts, chosen) <= most or len(shared) == 2 or 2 * len(everything) > most:
            return chosen
        events, limit = events if len(shared) > len(events) else ends, limit * EASING


def _count(parts: Sequence[np.ndarray], chosen: Sequence[np.ndarray]) -> int:
    return sum(len(columns) * len(frames) for columns, frames in zip(parts, chosen, strict=True))


def _misses(
    linkage: Linkage, columns: np.ndarray, frames: np.ndarray, others: np.ndarray | float
) -> np.ndarray:
    """(T,) the worst of any point, in allowed misses."""
    return np.linalg.norm(linkage.shifts(columns, frames) + others, axis=-1).max(1)


def _filled(linkage: Linkage, columns: np.ndarray, frames: np.ndarray) -> Steps[np.ndarray]:
    """With a further key in the middle of each span that misses, until none does."""
    while True:
        yield from pause()
        bad = np.maximum.reduceat(_misses(linkage, columns, frames, 0.0), frames[:-1]) > 1
        more = np.union1d(frames, (frames[:-1] + frames[1:])[bad] // 2)
        if len(more) == len(frames):
            return frames
        frames = more


def _thinned(
    linkage: Linkage,
    columns: np.ndarray,
    frames: np.ndarray,
    kept: np.ndarray,
    others: np.ndarray | float,
    limit: float,
) -> Steps[np.ndarray]:
    """Without the keys that it can spare. others: the shifts that the remaining channels cause."""
    bound, idle, turn = np.maximum(_misses(linkage, columns, frames, others), limit), 0, 0
    while idle < STRIDE:
        tried, turn, idle = np.setdiff1d(frames[turn % STRIDE :: STRIDE], kept), turn + 1, idle + 1
        while len(tried):
            yield from pause()
            fewer = np.setdiff1d(frames, tried)
            bad = np.flatnonzero(_misses(linkage, columns, fewer, others) > bound)
            if not len(bad):
                frames, idle = fewer, 0
                break
            tried = np.delete(tried, np.abs(bad[:, None] - tried).argmin(1))
    return frames
