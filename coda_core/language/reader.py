"""From text to a Reading."""

from __future__ import annotations

import re

from ..contract import Action, Step
from ..errors import CodaError
from .reading import Reading

_VERBS: dict[str, Action] = {
    "open": "open", "pull": "open", "clos": "close", "shut": "close", "lift": "lift", "pick": "lift",
    "put": "put_down", "carr": "carry", "use": "use",
}  # fmt: skip


def read_prompt(text: str) -> Reading:
    """Raises CodaError for a prompt that asks for nothing that can be done."""
    words = re.findall(r"[a-z]+", text.lower())
    actions = [action for word in words for stem, action in _VERBS.items() if word.startswith(stem)]
    if not actions:
        raise CodaError("The prompt names no action; try open, close, lift, put down, carry or use.")
    return Reading(tuple(Step(action, walk="forward" if action == "carry" else None) for action in actions))
