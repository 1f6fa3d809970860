"""Curves in time that the synthetic data is made of. Time is the first axis, at 30 fps."""

from __future__ import annotations

import numpy as np
from scipy.ndimage import gaussian_filter1d


def smooth(values: np.ndarray, frames: float) -> np.ndarray:
    return gaussian_filter1d(np.asarray(values, float), frames, axis=0, mode="nearest")


def minimum_jerk(phase: np.ndarray) -> np.ndarray:
    """From rest at 0 to rest at 1 as `phase` goes from 0 to 1, and flat outside."""
    phase = np.clip(phase, 0, 1)
    return phase**3 * (10 - 15 * phase + 6 * phase**2)


def ramp(values: np.ndarray, low: float, high: float) -> np.ndarray:
    """0 at `low`, easing to 1 at `high`."""
    return minimum_jerk((values - low) / (high - low))


def wander(rng: np.random.Generator, frames: int, count: int, period: float) -> np.ndarray:
    """Smooth noise (frames, count) of about unit size, which forgets itself over `period` frames."""
    knots = np.arange(-2, frames / period + 3) + rng.random()
    basis = np.exp(-((np.arange(frames)[:, None] / period - knots) ** 2))
    return basis @ rng.normal(size=(len(knots), count)) / 1.12


def through_keys(frames: int, times: np.ndarray, values: np.ndarray) -> np.ndarray:
    """(frames, ...) that moves from values[k] to values[k + 1] between the two frames in times[k]."""
    shares = minimum_jerk((np.arange(frames)[:, None] - times[:, 0]) / (times[:, 1] - times[:, 0]))
    return values[0] + np.tensordot(shares, np.diff(values, axis=0), 1)


def runs(mask: np.ndarray) -> list[slice]:
    """The stretches where `mask` (T,) is true."""
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False))
    return [slice(first, last) for first, last in edges.reshape(-1, 2)]


def unit(vectors: np.ndarray) -> np.ndarray:
    return vectors / np.maximum(np.linalg.norm(vectors, axis=-1, keepdims=True), 1e-9)
