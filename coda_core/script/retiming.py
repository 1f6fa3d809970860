"""The clock of a take whose steps have been dragged. NumPy only, so that refusals come before the run."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..contract import StepSpan
from ..errors import CodaError

QUICKEST, SLOWEST = 0.5, 4.0  # of a step's length in the take


def bounds_of(steps: Sequence[StepSpan]) -> np.ndarray:
    """(K + 1,) where each step begins, and where the last one ends."""
    return np.array([*(step.first for step in steps), steps[-1].last])


def retimed_clock(steps: Sequence[StepSpan], bounds: Sequence[int], frames: int) -> np.ndarray:
    """For each new frame, the frame of a take of `frames` that it shows, once its steps have new `bounds`.

    What comes after the last step keeps its length, so moving that bound changes the take's.
    """
    then, now = bounds_of(steps), np.array(bounds)
    if now[0] < 0:
        raise CodaError(f"The step '{steps[0].label}' begins before the take does; drag its marker back.")
    for step, old, new in zip(steps, np.diff(then), np.diff(now), strict=True):
        if not QUICKEST * old <= new <= SLOWEST * old:
            raise CodaError(
                f"The step '{step.label}' would last {new} frames; "
                f"drag its markers so that it has {np.ceil(QUICKEST * old):g} to {SLOWEST * old:g}."
            )
    count = frames + now[-1] - then[-1]
    return np.interp(np.arange(count), [-1e-9, *now, count], [0, *then, frames])


def new_frames(clock: np.ndarray, old: np.ndarray) -> np.ndarray:
    """Where the `old` frames, which may have fractions or lie outside the take, come to be."""
    inside = np.clip(old, 0, clock[-1])
    return np.interp(inside, clock, np.arange(len(clock))) + old - inside
