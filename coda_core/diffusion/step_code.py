"""The code of a prompt's actions, which every text encoder begins with."""

from __future__ import annotations

from collections.abc import Sequence
from typing import cast, get_args

import numpy as np

from ..contract import Action, Step, Stroke

CLIP = "clip"  # the kind of encoder that adds the prompt's own words to this code
ACTIONS: tuple[Action, ...] = get_args(Action)
STEP_FEATURES = len(ACTIONS)
STROKES: tuple[Stroke, ...] = get_args(Stroke)  # weights depend on the order
# What stands in for a stroke with a model that knows only the actions.
NEAREST: dict[Stroke, Action] = {"slide": "lift", "turn": "open", "press": "open", "tilt": "lift"}


def stroke_step(stroke: str, text: str = "") -> Step:
    """A stroke as the two task models take it. The steps of a Request hold actions only."""
    if stroke not in STROKES:
        raise ValueError(f"There is no stroke {stroke!r}; choose from {', '.join(STROKES)}.")
    return Step(cast(Action, stroke), text=text)


def nearest_action(step: Step) -> Action:
    return NEAREST.get(step.action, step.action)


def encode_steps(steps: Sequence[Step]) -> np.ndarray:
    """Which actions occur, as (STEP_FEATURES,) of 0 and 1.

    Hand, amount and pace reach the models as holding flags, goal and duration.
    """
    return np.array([any(nearest_action(step) == action for step in steps) for action in ACTIONS], float)


def encode_strokes(steps: Sequence[Step]) -> np.ndarray:
    """Which strokes occur, as (len(STROKES),) of 0 and 1."""
    return np.array([any(step.action == stroke for step in steps) for stroke in STROKES], float)
