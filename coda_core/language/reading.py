"""What was understood from a prompt, and how the panel and the command line show it."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

from ..contract import Step

CLIP_WORDS = 60  # it takes 75 tokens, and a comma or a piece of a rare word is one too


@dataclass(frozen=True)
class Reading:
    steps: tuple[Step, ...]
    ignored: tuple[str, ...] = ()  # meaningful words that had no effect
    corrected: tuple[tuple[str, str], ...] = ()  # (typo, word it was read as)
    part_words: tuple[str, ...] = ()  # what is opened or closed, such as ("top", "drawer")
    wordings: tuple[str, ...] = field(default=(), compare=False)  # of each step; empty for an implied one

    def summary(self) -> list[str]:
        """One short line per step."""
        return [_describe(step) for step in self.steps]

    def clip_note(self) -> str:
        """What a pack with CLIP does beyond the steps."""
        if sum(len(step.text.split()) for step in self.steps) > CLIP_WORDS:
            return f"Your words go to CLIP, which reads only about the first {CLIP_WORDS}."
        return "Your words go to CLIP, and shape the motion."


def steps_as_json(steps: Iterable[Step]) -> list[dict[str, Any]]:
    """Always "action" and "hand"; "amount" with "unit", "pace", "walk", "heft" and "text" when set."""
    rows = []
    for step in steps:
        row: dict[str, Any] = {"action": step.action, "hand": step.hand}
        if step.amount is not None:
            row.update(amount=step.amount, unit=step.unit)
        if step.pace != 1.0:
            row["pace"] = step.pace
        if step.walk:
            row["walk"] = step.walk
        if step.heft:
            row["heft"] = step.heft
        if step.text:
            row["text"] = step.text
        rows.append(row)
    return rows


def _describe(step: Step) -> str:
    details = [
        f"{step.action.replace('_', ' ').capitalize()} {describe_amount(step.amount, step.unit)}".strip()
    ]
    if step.hand != "auto":
        details.append("both hands" if step.hand == "both" else f"{step.hand} hand")
    if step.pace != 1.0:
        details.append("quickly" if step.pace > 1.0 else "slowly")
    if step.walk:
        details.append(f"walking {step.walk}")
    if step.heft:
        details.append(step.heft)
    return ", ".join(details)


def describe_amount(amount: float | None, unit: str) -> str:
    if amount is None:
        return ""
    if unit == "share":
        return f"{amount:.0%}"
    if unit == "radians":
        return f"{math.degrees(amount):.3g}°"
    return f"{amount * 100:.3g} cm" if amount < 1 else f"{amount:.3g} m"
