"""The code of a prompt's actions, which every text encoder begins with."""

from __future__ import annotations

from collections.abc import Sequence
from typing import get_args

import numpy as np

from ..contract import Action, Step

CLIP = "clip"  # the kind of encoder that adds the prompt's own words to this code
ACTIONS: tuple[Action, ...] = get_args(Action)
STEP_FEATURES = len(ACTIONS)


def encode_steps(steps: Sequence[Step]) -> np.ndarray:
    """Which actions occur, as (STEP_FEATURES,) of 0 and 1.

    Hand, amount and pace reach the models as holding flags, goal and duration.
    """
    return np.array([any(step.action == action for step in steps) for action in ACTIONS], float)
