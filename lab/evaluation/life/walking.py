"""A walk, stride by stride. A stride runs from one heel strike to the same foot's next."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import pairwise

import numpy as np
from scipy.signal import find_peaks

from ....coda_core.contract import MODEL_FPS
from ....coda_core.geometry.rigid import Z, direction
from ...training.curves import smooth
from .joints import Figures, Joints, degrees_between

SHORTEST_STEP = 0.15  # metres by which a striking foot is ahead of the other
LONGEST_STRIDE = 2.0  # seconds; a longer one has a halt in it
SLOWEST = 0.4  # m/s
STRAIGHT = 25.0  # degrees that the hips may turn in a stride, or face away from where they go
FACING_BLUR = 8  # frames, which hide the hips' own swing
LEVEL = 1 - Z


def walk_figures(joints: Joints, carrying: bool) -> Figures:
    """Medians over the strides that go straight ahead. The hand that swings less is the one that carries."""
    strides = [_stride_figures(joints.cut(frames), carrying) for frames in _strides(joints)]
    return (
        {name: float(np.median([each[name] for each in strides])) for name in strides[0]} if strides else {}
    )


def _strides(joints: Joints) -> Iterator[slice]:
    facing = direction(np.cross(smooth(joints.hip[:, 0] - joints.hip[:, 1], FACING_BLUR), Z))
    lead = ((joints.ankle[:, 0] - joints.ankle[:, 1]) * facing).sum(1)
    for sign in (1, -1):
        strikes = find_peaks(sign * lead, height=SHORTEST_STEP, prominence=SHORTEST_STEP)[0]
        for first, last in pairwise(strikes):
            way, seconds = _way(joints.hip[first : last + 1]), (last - first) / MODEL_FPS
            if seconds > LONGEST_STRIDE or np.linalg.norm(way) < SLOWEST * seconds:
                continue
            if (
                degrees_between(facing[[first, last, last]], np.array([way, way, facing[first]])).max()
                < STRAIGHT
            ):
                yield slice(first, last + 1)


def _way(hips: np.ndarray) -> np.ndarray:
    return (hips[-1] - hips[0]).mean(0) * LEVEL


def _stride_figures(stride: Joints, carrying: bool) -> Figures:
    way, across = _way(stride.hip), stride.hip[:, 0] - stride.hip[:, 1]
    length, seconds = float(np.linalg.norm(way)), (len(across) - 1) / MODEL_FPS
    swings = _swing((stride.wrist - stride.shoulder) @ direction(way))
    figures = {
        "step_cm": 100 * length / 2,
        "speed_m_s": length / seconds,
        "heel_lift_cm": 100 * np.ptp(stride.ankle[..., 2], axis=0).mean(),
        "hip_turn_deg": np.degrees(_swing(np.unwrap(np.arctan2(across[:, 1], across[:, 0])))).item(),
    }
    if carrying:
        return figures | {"carried_bob_cm": 100 * _swing(stride.wrist[..., 2])[swings.argmin()]}
    return figures | {"arm_swing_cm": 100 * swings.max()}


def _swing(values: np.ndarray) -> np.ndarray:
    """(...) the range of values (T, ...) in a stride, without the drift from its start to its end."""
    return np.ptp(values - np.linspace(values[0], values[-1], len(values)), axis=0)
