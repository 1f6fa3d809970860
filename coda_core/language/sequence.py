"""Adds steps to a list: one step for a thing said twice over, more for "twice" and "again"."""

from __future__ import annotations

from dataclasses import replace

from ..contract import Action, Step
from ..errors import CodaError
from .refusals import MAX_STEPS, too_many_steps

_UNDO: dict[Action, Action] = {"open": "close", "close": "open", "lift": "put_down", "put_down": "lift"}


def add(steps: list[Step], step: Step, again: bool = False) -> None:
    last = steps[-1] if steps else None
    if last and last.action == step.action and step.action in _UNDO:
        other_hand = "auto" not in (last.hand, step.hand) and last.hand != step.hand
        if (again or other_hand) and last.amount in (None, 1.0, step.amount):
            steps.append(Step(_UNDO[step.action], last.hand, pace=last.pace, walk=last.walk))
        elif last.amount is None:  # "grab it and lift it"
            steps.pop()
            hand = last.hand if step.hand == "auto" else step.hand
            pace = last.pace if step.pace == 1.0 else step.pace
            step = replace(step, hand=hand, pace=pace, walk=step.walk or last.walk)
    steps.append(step)
    if len(steps) > MAX_STEPS:
        raise too_many_steps()


def repeat(steps: list[Step], block: list[Step], extra: float) -> None:
    if not extra >= 0 or extra % 1:
        raise CodaError("A step can only be repeated a whole number of times, such as twice or 3 times.")
    for _ in range(int(min(extra, MAX_STEPS))):
        for index, step in enumerate(block):
            add(steps, step, again=index == 0)


def last_cycle(steps: list[Step]) -> list[Step]:
    """What "twice" covers: the last step, with the one before if it undoes that ("open and close twice")."""
    is_pair = len(steps) > 1 and _UNDO.get(steps[-1].action) == steps[-2].action
    return steps[-2:] if is_pair else steps[-1:]


def is_held(steps: list[Step]) -> bool:
    moves = [step.action for step in steps if step.action in ("lift", "carry", "put_down")]
    return bool(moves) and moves[-1] != "put_down"
