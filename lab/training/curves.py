"""Curves in time that the synthetic data is made of. Time is the first axis, at 30 fps."""

from __future__ import annotations

import numpy as np
from scipy.ndimage import gaussian_filter1d

from ...coda_core.geometry.rigid import direction as unit  # noqa: F401 (released here)
from ...coda_core.numerics import curves


def smooth(values: np.ndarray, frames: float) -> np.ndarray:
    """A Gaussian blur of arrays; the solver's `smooth` is for tensors."""
    return gaussian_filter1d(np.asarray(values, float), frames, axis=0, mode="nearest")


def ramp(values: np.ndarray, low: float, high: float) -> np.ndarray:
    """0 at `low`, easing to 1 at `high`."""
    return curves.ease((values - low) / (high - low))


def wander(rng: np.random.Generator, frames: int, count: int, period: float) -> np.ndarray:
    """Smooth noise (frames, count) of about unit size, which forgets itself over `period` frames."""
    knots = np.arange(-2, frames / period + 3) + rng.random()
    basis = np.exp(-((np.arange(frames)[:, None] / period - knots) ** 2))
    return basis @ rng.normal(size=(len(knots), count)) / 1.12


def through_keys(frames: int, times: np.ndarray, values: np.ndarray) -> np.ndarray:
    """(frames, ...) that moves from values[k] to values[k + 1] between the two frames in times[k]."""
    shares = curves.ease((np.arange(frames)[:, None] - times[:, 0]) / (times[:, 1] - times[:, 0]))
    return values[0] + np.tensordot(shares, np.diff(values, axis=0), 1)


def run_slices(mask: np.ndarray) -> list[slice]:
    """The stretches where `mask` (T,) is true."""
    return [slice(first, last + 1) for first, last in curves.runs(mask)]


def minimum_jerk(phase: np.ndarray) -> np.ndarray:
    """The released name of `ease`."""
    return curves.ease(phase)


def runs(mask: np.ndarray) -> list[slice]:
    """The released name of `run_slices`, which the solver's `runs` is easily taken for."""
    return run_slices(mask)
