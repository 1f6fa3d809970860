"""The starter pack's text encoder: a code of the step, which each model's first layer embeds."""

from __future__ import annotations

from typing import get_args

import numpy as np

from ..contract import Action, Step

TEXT_ENCODER = "step"
ACTIONS: tuple[Action, ...] = get_args(Action)
STEP_FEATURES = len(ACTIONS)


def encode_steps(steps: tuple[Step, ...] | list[Step]) -> np.ndarray:
    """Which actions occur, as (STEP_FEATURES,) of 0 and 1.

    Hand, amount and pace reach the models as holding flags, goal and duration.
    """
    return np.array([any(step.action == action for step in steps) for action in ACTIONS], float)
