"""Refusals that more than one stage of the reader gives."""

from __future__ import annotations

from difflib import get_close_matches

from ..errors import CodaError

MAX_CHARACTERS = 500
MAX_STEPS = 8
UNDERSTOOD = "open, close, lift, put down, carry or use"

_NEAREST = {"drop": "put down", "drops": "put down", "dropped": "put down", "run": "walk", "runs": "walk"}


def no_action() -> CodaError:
    return CodaError(f"The prompt names no action; say in English words what to do: {UNDERSTOOD}.")


def too_many_steps() -> CodaError:
    return CodaError(f"The prompt asks for more than {MAX_STEPS} steps; split it over several clips.")


def cannot(phrase: str) -> CodaError:
    """A near miss is only suggested: "lose" may be a slip for "close", but it is not ours to decide."""
    close = get_close_matches(phrase, ["open", "close", "shut", "lift", "carry", "use"], n=1, cutoff=0.74)
    guess = _NEAREST.get(phrase) or next(iter(close), "")
    hint = f' (did you mean "{guess}"?)' if guess else ""
    return CodaError(
        f'"{phrase[:40]}" is not an action that CoDA can do{hint}; the English verbs it knows mean '
        f"{UNDERSTOOD}."
    )
