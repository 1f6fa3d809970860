"""The twelve joints that every skeleton has, brought to one size."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from ....coda_core.body.skeleton import SIDES
from ....coda_core.contract import MODEL_FPS
from ...training.body.posing import bone
from ...training.curves import smooth

JITTER = 1.0  # frames of blur, which take out the markers' noise

Figures = dict[str, float]  # of one clip or one stroke; what it does not show is left out


class Joints(NamedTuple):
    """Each is (T, 2, 3), left and right, in metres at 30 fps, with Z up."""

    hip: np.ndarray
    knee: np.ndarray
    ankle: np.ndarray
    shoulder: np.ndarray
    elbow: np.ndarray
    wrist: np.ndarray

    def cut(self, frames: slice) -> Joints:
        return Joints._make(pair[frames] for pair in self)


def joints_of(places: Mapping[str, np.ndarray]) -> Joints:
    """From paths (T, 3) by our joints' names, in any unit. The legs become as long as the free body's."""
    raw = Joints._make(np.stack([places[f"{side}_{name}"] for side in SIDES], 1) for name in Joints._fields)
    leg = np.linalg.norm([raw.hip - raw.knee, raw.knee - raw.ankle], axis=-1).sum(0).mean()
    scale = (bone("hip", "knee") + bone("knee", "ankle")) / leg
    return Joints._make(smooth(scale * pair, JITTER) for pair in raw)


def speed_of(path: np.ndarray) -> np.ndarray:
    """(T, ...) in m/s, of points (T, ..., 3)."""
    return np.linalg.norm(np.gradient(path, axis=0), axis=-1) * MODEL_FPS


def degrees_between(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """(...) of vectors (..., 3)."""
    cosine = (first * second).sum(-1) / np.linalg.norm(first, axis=-1) / np.linalg.norm(second, axis=-1)
    return np.degrees(np.arccos(cosine.clip(-1, 1)))
