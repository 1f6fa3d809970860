"""The timing and the arc of one stroke from rest to rest, of a prop or of a captured hand."""

from __future__ import annotations

import numpy as np

from ....coda_core.geometry.rigid import Z, direction
from ....coda_core.numerics.curves import resample
from ...training.curves import smooth
from ...training.task.captured import AT_REST, POINTS, SHORTEST
from .joints import JITTER, Figures, degrees_between, speed_of

SUMMIT = 0.9  # of the peak speed; the peak is the middle of what is above it, as a plateau has no one top
STEEP = 45.0  # degrees from upright within which a stroke is a lift


def moving_part(path: np.ndarray) -> np.ndarray | None:
    """Of a prop's path (T, 3) at 30 fps, blurred and cut as captured strokes are. None if it is too short."""
    if np.linalg.norm(path[-1] - path[0]) < SHORTEST:
        return None
    path = smooth(path, JITTER)
    speed = speed_of(path)
    moving = np.flatnonzero(speed >= AT_REST[0] * speed.max())
    return resample(path, np.linspace(moving[0] - 1, moving[-1] + 1, POINTS))


def stroke_figures(path: np.ndarray, free: bool = True) -> Figures:
    """Of a path (N, 3) at even times. One that a joint guides is not `free`, and its bow says nothing."""
    speed, chord = speed_of(path), path[-1] - path[0]
    summit = (speed - SUMMIT * speed.max()).clip(0)
    figures = {"peak_at_pct": float(np.average(np.linspace(0, 100, len(path)), weights=summit))}
    if free and degrees_between(chord, Z) < STEEP:
        off_line = np.linalg.norm(np.cross(path - path[0], direction(chord)), axis=1)
        figures["lift_bow_pct"] = float(100 * off_line.max() / np.linalg.norm(chord))
    return figures
