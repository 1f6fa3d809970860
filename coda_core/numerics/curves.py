"""Easing, runs and resampling over time."""

from __future__ import annotations

from functools import lru_cache

import numpy as np
import roma
import torch
from scipy.interpolate import CubicHermiteSpline, CubicSpline
from torch import Tensor

from ..contract import Track

BLURRED_AT_ONCE = 400  # frames; one dense product is quickest, and pieces keep its cost linear


def ease(share: np.ndarray) -> np.ndarray:
    """Minimum-jerk progress from 0 to 1; flat outside that range."""
    u = np.clip(share, 0, 1)
    return u**3 * (10 - 15 * u + 6 * u * u)


def runs(mask: np.ndarray, bridge: int = 0) -> list[tuple[int, int]]:
    """First and last index of each run of True, joining runs at most `bridge` apart."""
    on = np.flatnonzero(mask)
    if not len(on):
        return []
    breaks = np.flatnonzero(np.diff(on) > bridge + 1)
    firsts, lasts = on[np.r_[0, breaks + 1]], on[np.r_[breaks, -1]]
    return list(zip(firsts.tolist(), lasts.tolist(), strict=True))


@lru_cache(maxsize=16)
def _blurring(frames: int, sigma: float, device: torch.device, dtype: torch.dtype) -> Tensor:
    """(frames, frames)"""
    offsets = np.arange(-round(2.5 * sigma), round(2.5 * sigma) + 1)
    kernel, clock, matrix = (
        np.exp(-0.5 * (offsets / sigma) ** 2),
        np.arange(frames),
        np.zeros((frames, frames)),
    )
    np.add.at(matrix, (clock[:, None], (clock[:, None] + offsets).clip(0, frames - 1)), kernel / kernel.sum())
    return torch.tensor(matrix, dtype=dtype, device=device)


def smooth(values: Tensor, sigma: float) -> Tensor:
    """A Gaussian blur along the first axis, in frames, that holds the end values."""
    flat, radius = values.reshape(len(values), -1), round(2.5 * sigma)
    if len(flat) <= BLURRED_AT_ONCE + 2 * radius:
        return _blurring(len(flat), sigma, flat.device, flat.dtype).mm(flat).view(values.shape)
    pieces = []
    for first in range(0, len(flat), BLURRED_AT_ONCE):
        lead = min(first, radius)
        piece = smooth(flat[first - lead : first + BLURRED_AT_ONCE + radius], sigma)
        pieces.append(piece[lead : lead + BLURRED_AT_ONCE])
    return torch.cat(pieces).view(values.shape)


def interpolate(at: np.ndarray, known: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Straight lines through `values` (K, C) at rising times `known` (K,), held at the ends."""
    return np.stack([np.interp(at, known, column) for column in values.T], 1)


def through_keys(keys: np.ndarray, values: np.ndarray, slopes: np.ndarray) -> CubicHermiteSpline:
    """The cubic through `values` (K, C) at fractional frames `keys`, which never overshoots a key."""
    secants = np.pad(np.diff(values, axis=0) / np.diff(keys)[:, None], ((1, 1), (0, 0)))
    most = 3 * np.minimum(np.abs(secants[1:]), np.abs(secants[:-1])) * (secants[1:] * secants[:-1] > 0)
    return CubicHermiteSpline(keys, values, np.clip(slopes, -most, most))


def resample(values: np.ndarray, frames: np.ndarray) -> np.ndarray:
    """Values (T, ...) at fractional `frames`, held at the ends."""
    return CubicSpline(np.arange(len(values)), values)(np.clip(frames, 0, len(values) - 1))


def resample_rotations(rotations: np.ndarray, frames: np.ndarray) -> np.ndarray:
    return roma.special_gramschmidt(torch.from_numpy(resample(rotations[..., :2], frames))).numpy()


def resample_poses(poses: np.ndarray, frames: np.ndarray) -> np.ndarray:
    result = resample(poses, frames)
    result[:, :3, :3] = resample_rotations(poses[:, :3, :3], frames)
    return result


def resample_track(track: Track, frames: np.ndarray) -> Track:
    return Track(resample_poses(track.base, frames), resample_poses(track.part, frames))
